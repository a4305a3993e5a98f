// Ties the count of samples to the node's clock: measures the true period and sizes gaps.
#ifndef OTL_TIMING_H
#define OTL_TIMING_H

#include <stdint.h>

// cffi: begin
typedef struct {
    uint32_t seconds, micros; // the node's clock
    uint32_t produced;        // samples that the IMU had made by then
} otl_sighting;

typedef struct {
    otl_sighting latest, reference;
    uint32_t period_ns;
    uint32_t span_samples; // over which the period is measured next
    uint32_t sighted, measured;
} otl_timing;
// cffi: end

void otl_timing_start(otl_timing *timing, uint32_t nominal_period_ns);
// Returns 1 if this sighting gave a new period.
int otl_timing_sight(otl_timing *timing, const otl_sighting *sighting);
// How many samples an unbroken IMU would have made by this time.
uint32_t otl_timing_expected(const otl_timing *timing, uint32_t seconds, uint32_t micros);
// The count has jumped by an estimate, so the period must not be measured across this point.
void otl_timing_break(otl_timing *timing);

#endif

// Whether a foot is on the ground with next to no velocity.
#ifndef OTL_STANCE_H
#define OTL_STANCE_H

#include "calibration.h"

// cffi: begin
typedef struct {
    int32_t unrest_q12; // smoothed; 1 is the edge of stance
    int32_t gain_q12;
    int32_t in_stance;
    int32_t rate_squared_q16, excess_q8; // of the last sample: |rate|² in rad²/s², and |a|² - 1 in g², within ±1
} otl_stance;
// cffi: end

void otl_stance_tune(otl_stance *stance, uint32_t period_ns);
void otl_stance_restart(otl_stance *stance);
void otl_stance_update(otl_stance *stance, const otl_motion *motion);

#endif

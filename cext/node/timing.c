#include "timing.h"

#include "fixed.h"

// A sighting is good to one sample, so the first span gives 0.4% and the longest 0.01%.
#define FIRST_SPAN_SAMPLES 256u
#define LONGEST_SPAN_SAMPLES 8192u
#define SHORTEST_PERIOD_NS 250000u
#define LONGEST_PERIOD_NS 31000000u

void otl_timing_start(otl_timing *timing, uint32_t nominal_period_ns) {
    otl_zero(timing, sizeof *timing);
    timing->period_ns = nominal_period_ns;
    timing->span_samples = FIRST_SPAN_SAMPLES;
}

static uint64_t nanoseconds_since(const otl_sighting *then, uint32_t seconds, uint32_t micros) {
    return ((uint64_t)(seconds - then->seconds) * 1000000u + micros - then->micros) * 1000u;
}

int otl_timing_sight(otl_timing *timing, const otl_sighting *sighting) {
    uint32_t samples = sighting->produced - timing->reference.produced;
    int measured = timing->sighted && samples >= timing->span_samples;
    if (measured) {
        uint64_t period_ns = nanoseconds_since(&timing->reference, sighting->seconds, sighting->micros) / samples;
        if (period_ns >= SHORTEST_PERIOD_NS && period_ns <= LONGEST_PERIOD_NS) {
            timing->period_ns = (uint32_t)period_ns;
            timing->measured = 1;
        }
        if (timing->span_samples < LONGEST_SPAN_SAMPLES) {
            timing->span_samples *= 2;
        }
    }
    if (measured || !timing->sighted) {
        otl_copy(&timing->reference, sighting, sizeof *sighting);
    }
    otl_copy(&timing->latest, sighting, sizeof *sighting);
    timing->sighted = 1;
    return measured;
}

uint32_t otl_timing_expected(const otl_timing *timing, uint32_t seconds, uint32_t micros) {
    uint64_t elapsed_ns = nanoseconds_since(&timing->latest, seconds, micros);
    return timing->latest.produced + (uint32_t)((elapsed_ns + timing->period_ns / 2) / timing->period_ns);
}

void otl_timing_break(otl_timing *timing) {
    timing->sighted = 0;
}

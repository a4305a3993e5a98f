// Whether the sensor moves, its steps and their rhythm, for summaries that need no host.
#ifndef OTL_ACTIVITY_H
#define OTL_ACTIVITY_H

#include "rhythm.h"
#include "stance.h"

// cffi: begin
enum { OTL_STEPS_NONE = 0, OTL_STEPS_FOOT = 1, OTL_STEPS_TRUNK = 2 };

typedef struct {
    uint32_t step_rule;
    uint32_t steps, moving_samples, from_index; // since the last summary
    uint32_t cycles, cadence_sum;               // of the rhythm, likewise
    uint32_t earlier_steps, earlier_cycles;
    otl_rhythm rhythm;
    uint32_t primed, step_index;
    int32_t bounce_q16, level_q16;
    // Derived from the sample period
    uint32_t shortest_step_samples, longest_step_samples;
    int32_t bounce_gain_q12, level_gain_q12;
} otl_activity;
// cffi: end

enum { OTL_SUMMARY_BYTES = 8 };

void otl_activity_tune(otl_activity *activity, uint32_t period_ns);
// `stance` has just seen the sample `index`. Returns whether that sample is one of movement.
int otl_activity_update(otl_activity *activity, const otl_stance *stance, uint32_t index);
// Writes the data of a summary record for the samples before `index`, and starts the next summary.
void otl_activity_summarise(otl_activity *activity, uint32_t index, uint8_t *summary);

#endif

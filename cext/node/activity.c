#include "activity.h"

#include "fixed.h"

// 0.2 rad/s: above any bias that the node can learn, below the sway of a slow walker's pelvis.
#define MOVING_RATE_SQUARED_Q16 2621
// 0.7 rad/s: a foot that goes anywhere turns faster than this, and one that fidgets mostly does not.
#define FOOT_MOVING_RATE_SQUARED_Q16 32113
// A quarter of g: a tap or a jolt, but not the scale error of an uncalibrated chip.
#define JOLT_EXCESS_Q8 128
// 1.5 rad/s: a swinging foot, but not one that shifts.
#define SWING_RATE_SQUARED_Q16 147456
// 0.03 g either side of the mean: the trunk's rise and fall in a slow walk.
#define BOUNCE_Q16 3932
#define BOUNCE_SMOOTHING_NS 60000000u
#define LEVEL_SMOOTHING_NS 800000000u
#define SHORTEST_STEP_NS 280000000u
#define LONGEST_STEP_NS 1250000000u
#define NOT_COUNTED 0xFFFFu

OTL_COLD void otl_activity_tune(otl_activity *activity, uint32_t period_ns) {
    otl_rhythm_tune(&activity->rhythm, period_ns);
    activity->shortest_step_samples = SHORTEST_STEP_NS / period_ns;
    activity->longest_step_samples = LONGEST_STEP_NS / period_ns;
    activity->bounce_gain_q12 = (int32_t)(period_ns / ((BOUNCE_SMOOTHING_NS + period_ns) >> 12));
    activity->level_gain_q12 = (int32_t)(period_ns / (LEVEL_SMOOTHING_NS >> 12));
}

// Only what follows another in a walking rhythm counts, so that a lone shift or bump does not.
static void count(otl_activity *activity, uint32_t index, uint32_t steps) {
    uint32_t interval = index - activity->step_index;
    activity->primed = 0;
    if (interval >= steps * activity->shortest_step_samples) {
        activity->steps += interval <= steps * activity->longest_step_samples ? steps : 0;
        activity->step_index = index;
    }
}

int otl_activity_update(otl_activity *activity, const otl_stance *stance, uint32_t index) {
    int32_t moving_rate_squared_q16 = MOVING_RATE_SQUARED_Q16;
    if (activity->step_rule == OTL_STEPS_FOOT) {
        moving_rate_squared_q16 = FOOT_MOVING_RATE_SQUARED_Q16;
        if (stance->rate_squared_q16 > SWING_RATE_SQUARED_Q16) {
            activity->primed = 1;
        } else if (activity->primed && stance->in_stance) {
            count(activity, index, 2); // the other foot has stepped meanwhile
        }
        if (otl_rhythm_update(&activity->rhythm, stance->rate_squared_q16)) {
            activity->cycles++;
            activity->cadence_sum += otl_rhythm_cadence(&activity->rhythm);
        }
    } else if (activity->step_rule == OTL_STEPS_TRUNK) {
        activity->bounce_q16 += ((stance->excess_q8 * 256 - activity->bounce_q16) * activity->bounce_gain_q12) >> 12;
        int32_t above_q16 = activity->bounce_q16 - activity->level_q16;
        activity->level_q16 += (above_q16 * activity->level_gain_q12 + 2048) >> 12;
        if (above_q16 < -BOUNCE_Q16) {
            activity->primed = 1;
        } else if (activity->primed && above_q16 > BOUNCE_Q16) {
            count(activity, index, 1);
        }
    }
    int moving = stance->rate_squared_q16 > moving_rate_squared_q16 || otl_abs(stance->excess_q8) > JOLT_EXCESS_Q8;
    activity->moving_samples += (uint32_t)moving;
    return moving;
}

OTL_COLD void otl_activity_summarise(otl_activity *activity, uint32_t index, uint8_t *summary) {
    uint32_t samples = index - activity->from_index, moving = activity->moving_samples;
    for (; samples > 0xFFFF; samples /= 2) {
        moving /= 2;
    }
    otl_put16(summary, activity->step_rule == OTL_STEPS_NONE ? NOT_COUNTED : activity->steps);
    otl_put16(summary + 2, moving);
    otl_put16(summary + 4, samples);
    // A cadence needs the observer and the count of landings to agree within a quarter.
    int agree = 4 * otl_abs((int32_t)(2 * activity->cycles - activity->steps)) < (int32_t)activity->steps;
    otl_put16(summary + 6, agree ? activity->cadence_sum / activity->cycles : 0);
    activity->earlier_steps += activity->steps;
    activity->earlier_cycles += activity->cycles;
    activity->steps = activity->moving_samples = activity->cycles = activity->cadence_sum = 0;
    activity->from_index = index;
}

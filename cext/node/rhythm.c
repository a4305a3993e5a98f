#include "rhythm.h"

#include "fixed.h"

#define TICK_NS 40000000u
#define CYCLE_Q16 65536
#define FULL_Q12 4096
// 1.5 rad/s: a swinging foot, but not one that shifts.
#define LOWEST_LEVEL_Q8 576
// 32 rad/s, which keeps every product inside 32 bits.
#define LARGEST_RATE_SQUARED_Q8 (1024 << 8)
// Clipped, |rate|² is a square wave that is high for about 60% of a stride, whatever the mounting and the speed.
#define USUAL_MEAN_Q12 OTL_Q(0.6, 12)
#define AMPLITUDE_Q12 OTL_Q(0.55, 12)
#define SWING_BEGINS_Q16 OTL_Q(0.2, 16)
#define SWING_ENDS_Q16 OTL_Q(0.85, 16)
// Per cycle, so that an error dies in about two strides at any cadence.
#define PHASE_GAIN_Q12 OTL_Q(1.1, 12)
#define FREQUENCY_GAIN_Q12 OTL_Q(0.5, 12)
// The rate passes through zero within a swing too, but for less than this.
#define REST_TICKS 2
#define MOST_STRIDES_PER_MINUTE 125
#define FEWEST_STRIDES_PER_MINUTE 20

OTL_COLD void otl_rhythm_tune(otl_rhythm *rhythm, uint32_t period_ns) {
    uint32_t samples = (TICK_NS + period_ns / 2) / period_ns;
    rhythm->samples_per_tick = (int32_t)samples;
    rhythm->ticks_per_minute = otl_divide(60000000, samples * period_ns / 1000);
}

// Two parabolas, within 0.06 of the sine.
static int32_t sine_q12(int32_t phase_q16) {
    int32_t within_half = phase_q16 & 0x7FFF, size = (within_half * (0x8000 - within_half)) >> 16;
    return phase_q16 & 0x8000 ? -size : size;
}

// The signal is modelled as mean - amplitude * cos(phase).
static void follow_phase(otl_rhythm *rhythm, int32_t signal_q12) {
    int32_t frequency_q16 = rhythm->frequency_q16, phase_q16 = rhythm->phase_q16 + frequency_q16;
    int32_t residual_q12 = signal_q12 - rhythm->mean_q12 + ((AMPLITUDE_Q12 * sine_q12(phase_q16 + CYCLE_Q16 / 4)) >> 12);
    int32_t error_q16 = (((residual_q12 * sine_q12(phase_q16)) >> 12) * frequency_q16) >> 12;
    rhythm->mean_q12 += (residual_q12 * frequency_q16 + CYCLE_Q16) >> 17;
    rhythm->phase_q16 = phase_q16 + ((error_q16 * PHASE_GAIN_Q12) >> 12);
    rhythm->frequency_q16 += (error_q16 * ((frequency_q16 * FREQUENCY_GAIN_Q12) >> 12) + CYCLE_Q16 / 2) >> 16;
}

OTL_INLINE int too_fast(const otl_rhythm *rhythm, int32_t frequency_q16) {
    return frequency_q16 * rhythm->ticks_per_minute > MOST_STRIDES_PER_MINUTE * CYCLE_Q16;
}

static OTL_COLD int tick(otl_rhythm *rhythm) {
    int32_t rate_squared_q8 = otl_divide(rhythm->sum_q8, (uint32_t)rhythm->samples);
    rhythm->sum_q8 = rhythm->samples = 0;
    // A runner's foot never comes as near to rest as a walker's, so the clipping level follows the vigour.
    rhythm->vigour_q8 += (rate_squared_q8 - rhythm->vigour_q8) >> 5;
    int32_t level_q8 = rhythm->vigour_q8 / 4 > LOWEST_LEVEL_Q8 ? rhythm->vigour_q8 / 4 : LOWEST_LEVEL_Q8;
    int swinging = rate_squared_q8 >= level_q8, swung_before = rhythm->swung, strides = 0;
    int32_t signal_q12 = swinging ? FULL_Q12 : otl_divide(rate_squared_q8 * FULL_Q12, (uint32_t)level_q8);
    rhythm->quiet_ticks = signal_q12 < FULL_Q12 / 3 ? otl_clamp(rhythm->quiet_ticks + 1, REST_TICKS) : 0;
    rhythm->rested |= rhythm->quiet_ticks == REST_TICKS;

    if (rhythm->state == OTL_RHYTHM_LOCKED) {
        follow_phase(rhythm, signal_q12);
        rhythm->swung |= swinging;
        if (rhythm->phase_q16 >= CYCLE_Q16) {
            rhythm->phase_q16 -= CYCLE_Q16;
            strides = rhythm->swung;
            rhythm->swung = 0;
        }
        // Half a cycle into a swing that has not come, the walk is over.
        int stopped = !rhythm->swung && rhythm->phase_q16 > SWING_BEGINS_Q16 + CYCLE_Q16 / 2;
        if (!strides && (stopped || too_fast(rhythm, rhythm->frequency_q16))) {
            rhythm->state = OTL_RHYTHM_SWUNG_ONCE;
        }
    }
    rhythm->ticks_since_swing += rhythm->state != OTL_RHYTHM_RESTING;
    if (!strides && rhythm->ticks_since_swing * FEWEST_STRIDES_PER_MINUTE > rhythm->ticks_per_minute) {
        rhythm->state = OTL_RHYTHM_RESTING;
    }
    if (!swinging || !rhythm->rested) {
        return strides;
    }
    rhythm->rested = 0;
    int locked = rhythm->state == OTL_RHYTHM_LOCKED;
    if (locked && swung_before && !strides && rhythm->phase_q16 < SWING_ENDS_Q16) {
        return 0; // a slow foot hesitates within its swing
    }
    if (rhythm->state == OTL_RHYTHM_RESTING) {
        rhythm->state = OTL_RHYTHM_SWUNG_ONCE;
    } else if (!locked || (swung_before && !strides)) {
        // Pulling in from afar would slip cycles, so it starts from the time between two swings: at first, and again
        // when a swing begins before the last cycle has ended.
        int32_t frequency_q16 = otl_divide(CYCLE_Q16, (uint32_t)rhythm->ticks_since_swing);
        if (too_fast(rhythm, frequency_q16)) {
            return 0;
        }
        strides = locked;
        rhythm->state = OTL_RHYTHM_LOCKED;
        rhythm->frequency_q16 = frequency_q16;
        rhythm->phase_q16 = SWING_BEGINS_Q16;
        rhythm->mean_q12 = USUAL_MEAN_Q12;
    }
    rhythm->swung = 1;
    rhythm->ticks_since_swing = 0;
    return strides;
}

int otl_rhythm_update(otl_rhythm *rhythm, int32_t rate_squared_q16) {
    rhythm->sum_q8 += otl_clamp(rate_squared_q16 >> 8, LARGEST_RATE_SQUARED_Q8);
    return ++rhythm->samples >= rhythm->samples_per_tick && tick(rhythm);
}

OTL_COLD uint32_t otl_rhythm_cadence(const otl_rhythm *rhythm) {
    uint32_t strides_per_minute_q16 = (uint32_t)(rhythm->frequency_q16 * rhythm->ticks_per_minute);
    return rhythm->state == OTL_RHYTHM_LOCKED ? (20 * strides_per_minute_q16 + CYCLE_Q16 / 2) >> 16 : 0;
}

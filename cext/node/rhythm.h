// Gait phase, cadence and strides from a foot: a phase observer with a frequency state, run at about 25 Hz.
#ifndef OTL_RHYTHM_H
#define OTL_RHYTHM_H

#include <stdint.h>

// cffi: begin
enum { OTL_RHYTHM_RESTING = 0, OTL_RHYTHM_SWUNG_ONCE = 1, OTL_RHYTHM_LOCKED = 2 };

typedef struct {
    int32_t sum_q8, samples; // of |rate|² since the last tick
    int32_t state;
    int32_t phase_q16, frequency_q16; // in cycles from the middle of the foot's rest, and in cycles per tick
    int32_t vigour_q8, mean_q12;      // running means of |rate|² and of the clipped signal
    int32_t quiet_ticks, rested, swung, ticks_since_swing;
    // Derived from the sample period
    int32_t samples_per_tick, ticks_per_minute;
} otl_rhythm;

void otl_rhythm_tune(otl_rhythm *rhythm, uint32_t period_ns);
// Takes each sample's |rate|² in rad²/s². Returns 1 when a stride is complete.
int otl_rhythm_update(otl_rhythm *rhythm, int32_t rate_squared_q16);
// In tenths of a step per minute; 0 unless locked.
uint32_t otl_rhythm_cadence(const otl_rhythm *rhythm);
// cffi: end

#endif

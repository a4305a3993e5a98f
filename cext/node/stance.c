#include "stance.h"

#include "fixed.h"

#define ONE_Q12 4096
// Capped so that the decay into stance takes the same 35 ms after a hard strike as after a soft one.
#define UNREST_LIMIT_Q12 (16 * ONE_Q12)
#define SMOOTHING_NS 12000000u

void otl_stance_tune(otl_stance *stance, uint32_t period_ns) {
    stance->gain_q12 = (int32_t)((uint64_t)period_ns * ONE_Q12 / (SMOOTHING_NS + period_ns));
}

void otl_stance_restart(otl_stance *stance) {
    stance->unrest_q12 = UNREST_LIMIT_Q12;
    stance->in_stance = 0;
}

OTL_INLINE int32_t squared_size(const int32_t *vector, int shift) {
    int32_t x = vector[0] >> shift, y = vector[1] >> shift, z = vector[2] >> shift;
    return x * x + y * y + z * z;
}

// Unrest reaches 1 at 0.71 rad/s (a flat foot still rolls at a few tenths), or 0.125 g from gravity's size.
void otl_stance_update(otl_stance *stance, const otl_motion *motion) {
    int32_t rate_squared_q16 = squared_size(motion->gyr_radps_q24, 16);
    int32_t excess_q8 = otl_clamp((squared_size(motion->acc_g_q24, 14) >> 12) - 256, 256); // |a|² - 1 g²
    stance->rate_squared_q16 = rate_squared_q16;
    stance->excess_q8 = excess_q8;
    int32_t unrest_q12 = otl_clamp((rate_squared_q16 >> 3) + excess_q8 * excess_q8, UNREST_LIMIT_Q12);
    stance->unrest_q12 += ((unrest_q12 - stance->unrest_q12) * stance->gain_q12) >> 12;
    stance->in_stance = stance->unrest_q12 < (stance->in_stance ? 2 * ONE_Q12 : ONE_Q12);
}

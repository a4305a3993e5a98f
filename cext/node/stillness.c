#include "stillness.h"

#include "fixed.h"
#include "observer.h"

#define WINDOW_NS 1000000000u
// 0.04 g and 2.3 °/s: several times the peak noise of the supported chips.
#define SPREAD_LIMIT_Q12 164

void otl_stillness_tune(otl_stillness *stillness, uint32_t period_ns) {
    stillness->window_samples = WINDOW_NS / period_ns;
}

void otl_stillness_restart(otl_stillness *stillness) {
    stillness->samples = 0;
    stillness->still = 0;
}

static void close_window(otl_stillness *stillness, int32_t *bias_radps_q30) {
    int32_t mean_q18[3], samples = (int32_t)stillness->samples;
    for (int axis = 0; axis < 3; axis++) {
        // Adding 32 makes up for the half step that truncation to Q12 drops.
        mean_q18[axis] = stillness->origin_q12[3 + axis] * 64 + stillness->sum_q12[3 + axis] * 64 / samples + 32;
        if (otl_abs(mean_q18[axis]) > OTL_BIAS_LIMIT_RADPS_Q30 >> 12) {
            otl_stillness_restart(stillness);
            return;
        }
    }
    for (int axis = 0; axis < 3; axis++) {
        bias_radps_q30[axis] += (mean_q18[axis] * 4096 - bias_radps_q30[axis]) / 4;
    }
    stillness->samples = 0;
    stillness->still = 1;
}

void otl_stillness_update(otl_stillness *stillness, const otl_motion *motion, int32_t *bias_radps_q30) {
    for (int channel = 0; channel < 6; channel++) {
        int32_t value_q12 = (channel < 3 ? motion->acc_g_q24 : motion->gyr_radps_q24)[channel % 3] >> 12;
        if (!stillness->samples) {
            stillness->origin_q12[channel] = value_q12;
            stillness->sum_q12[channel] = 0;
        }
        int32_t offset_q12 = value_q12 - stillness->origin_q12[channel];
        if (otl_abs(offset_q12) > SPREAD_LIMIT_Q12) {
            otl_stillness_restart(stillness);
            return;
        }
        stillness->sum_q12[channel] += offset_q12;
    }
    if (++stillness->samples >= stillness->window_samples) {
        close_window(stillness, bias_radps_q30);
    }
}

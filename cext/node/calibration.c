#include "calibration.h"

#include "fixed.h"

OTL_INLINE void apply(const otl_calibration *calibration, const int16_t *counts, int32_t limit_q24, int32_t *out_q24) {
    const int32_t *row = calibration->matrix_q14;
    int32_t x = counts[0], y = counts[1], z = counts[2];
    OTL_UNROLLED for (int axis = 0; axis < 3; axis++, row += 3) {
        int32_t counts_q14 = row[0] * x + row[1] * y + row[2] * z - calibration->offset_counts_q14[axis];
        out_q24[axis] = 4 * otl_clamp(otl_mul(counts_q14, calibration->unit_per_count_q40), limit_q24 / 4);
    }
}

void otl_calibrate(const otl_calibration *acc, const otl_calibration *gyr, const int16_t *counts, otl_motion *motion) {
    apply(acc, counts, OTL_ACC_LIMIT_G_Q24, motion->acc_g_q24);
    apply(gyr, counts + 3, OTL_GYR_LIMIT_RADPS_Q24, motion->gyr_radps_q24);
}

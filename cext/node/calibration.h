// Turns one sensor's counts into physical units.
#ifndef OTL_CALIBRATION_H
#define OTL_CALIBRATION_H

#include <stdint.h>

// cffi: begin
typedef struct {
    int32_t matrix_q14[9];        // by rows; the sizes in a row sum to less than 2
    int32_t offset_counts_q14[3]; // subtracted after the matrix; less than 2^15 counts
    int32_t unit_per_count_q40;   // g or rad/s
} otl_calibration;

typedef struct {
    int32_t acc_g_q24[3];
    int32_t gyr_radps_q24[3];
} otl_motion;

void otl_calibrate(const otl_calibration *acc, const otl_calibration *gyr, const int16_t *counts, otl_motion *motion);
// cffi: end

// Just past the widest ranges. The filters rely on these bounds to stay inside 32 bits.
#define OTL_ACC_LIMIT_G_Q24 (17 << 24)
#define OTL_GYR_LIMIT_RADPS_Q24 (41 << 24)

#endif

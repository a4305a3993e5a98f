// True standstill, judged window by window, and the gyro bias that it reveals.
#ifndef OTL_STILLNESS_H
#define OTL_STILLNESS_H

#include "calibration.h"

// cffi: begin
typedef struct {
    int32_t origin_q12[6], sum_q12[6]; // acceleration in g, then rate in rad/s
    uint32_t samples, window_samples;
    int32_t still;
} otl_stillness;
// cffi: end

void otl_stillness_tune(otl_stillness *stillness, uint32_t period_ns);
void otl_stillness_restart(otl_stillness *stillness);
// Moves the bias towards the mean rate at the end of each still window.
void otl_stillness_update(otl_stillness *stillness, const otl_motion *motion, int32_t *bias_radps_q30);

#endif

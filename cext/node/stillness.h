// True standstill, judged window by window from the statistics of the noise, and the gyro bias that it reveals.
#ifndef OTL_STILLNESS_H
#define OTL_STILLNESS_H

#include "calibration.h"
#include "moments.h"

// cffi: begin
enum { OTL_TEST_VARIANCE, OTL_TEST_THIRD_MOMENT, OTL_TEST_GRUBBS, OTL_TEST_THREE_SIGMA };

// In the chip's own counts, where the step of quantisation is known.
typedef struct {
    otl_moments window;
    int32_t reach;                    // no resting sample is farther from the window's first
    int32_t band_low, band_width;     // the level of rest ± 3σ
    int32_t outside;                  // how many of the window's samples left the band
    int32_t level_q8, noise_q8;       // the mean and σ of rest
    int32_t rests;                    // how many windows the noise was learnt from, up to a limit
    int32_t usual_q12[3];             // at rest, the mean score of each of the first three tests
} otl_still_channel;

typedef struct {
    otl_still_channel channels[6];
    int32_t rate_sums_radps_q20[3];
    int32_t normal_q12[3]; // the mean scores of white normal noise
    int32_t samples, window_samples, most_outside;
    int32_t level_known, bias_windows;
    uint32_t windows;
    uint32_t failed; // a bit for each test that the last whole window failed
    int32_t still;
} otl_stillness;
// cffi: end

void otl_stillness_tune(otl_stillness *stillness, const otl_calibration *acc, const otl_calibration *gyr,
                        uint32_t period_ns);
// Keeps what was learnt about the noise.
void otl_stillness_restart(otl_stillness *stillness);
// Moves the bias towards the mean rate at the end of each still window.
void otl_stillness_update(otl_stillness *stillness, const int16_t *counts, const otl_motion *motion,
                          int32_t *bias_radps_q30);

#endif

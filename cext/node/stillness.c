#include "stillness.h"

#include "observer.h"

#define WINDOW_NS 1000000000u
// Ten times the σ of the noisiest supported chip, or more: 0.0625 g and 3.6 °/s.
#define REACH_Q4 1
// A window whose σ is above a sixth of the reach is not noise.
#define REACH_SIGMAS 6
#define FASTEST_RADPS_Q24 ((OTL_BIAS_LIMIT_RADPS_Q30 >> 6) + (REACH_Q4 << 20))
#define FREE_FALL_G_Q24 (1 << 22) // on every axis
// A steady value on the edge of two counts flickers with this variance, however quiet the chip.
#define FLICKER_VARIANCE_Q8 64u
#define ONE_Q12 4096
enum { NOISE_MEMORY_WINDOWS = 16, BIAS_MEMORY_WINDOWS = 8, LEVEL_MEMORY_WINDOWS = 4 };
// Lets the learnt noise creep up under quiet windows that fail, so that a chip that became noisier rests again.
enum { CREEP_SHIFT = 10, CREEP_EVERY_WINDOWS = 4 };

// Critical values in quarters of the usual score. White noise exceeds each in about one window of 10,000.
static const uint8_t CRITICAL_Q2[3] = {22, 22, 7};

static OTL_COLD uint32_t square_root_q4(uint32_t value) {
    uint32_t root = 0;
    for (uint32_t bit = 1u << 19; bit; bit >>= 1) {
        root += (uint64_t)(root + bit) * (root + bit) <= (uint64_t)value << 8 ? bit : 0;
    }
    return root;
}

OTL_COLD void otl_stillness_tune(otl_stillness *stillness, const otl_calibration *acc, const otl_calibration *gyr,
                                 uint32_t period_ns) {
    int32_t samples = otl_clamp((int32_t)(WINDOW_NS / period_ns), OTL_MOMENTS_MOST_SAMPLES);
    uint32_t root_q4 = square_root_q4((uint32_t)samples);
    stillness->window_samples = samples;
    stillness->most_outside = 3 + (samples >> 5); // noise leaves the band with one sample in 370
    // The mean size of a normal error is 0.8 of its σ, which is 1 / √(2N) for a σ and √(6 / N) for a skewness.
    stillness->normal_q12[OTL_TEST_VARIANCE] = otl_divide(OTL_Q(0.564, 16), root_q4);
    stillness->normal_q12[OTL_TEST_THIRD_MOMENT] = otl_divide(OTL_Q(1.954, 16), root_q4);
    // The farthest of 32 to 1000 normal samples, within 5%.
    stillness->normal_q12[OTL_TEST_GRUBBS] = OTL_Q(3.6, 12) - otl_divide(OTL_Q(7.8, 16), root_q4);
    for (int index = 0; index < 6; index++) {
        uint32_t unit_q24 = (uint32_t)(index < 3 ? acc : gyr)->unit_per_count_q40 >> 16;
        stillness->channels[index].reach = otl_clamp(otl_divide(REACH_Q4 << 20, unit_q24 | 1), OTL_MOMENTS_REACH_COUNTS);
    }
}

void otl_stillness_restart(otl_stillness *stillness) {
    stillness->samples = stillness->still = stillness->level_known = 0;
}

static OTL_COLD void approach(int32_t *learnt, int32_t seen, int32_t windows) {
    *learnt += otl_divide(seen - *learnt, (uint32_t)windows);
}

typedef struct {
    int32_t mean_q8, sigma_q8, scores_q12[3];
} verdict;

// Returns a bit for each test that fails.
static OTL_COLD uint32_t judge(const otl_stillness *stillness, otl_still_channel *channel, verdict *found) {
    otl_statistics window;
    otl_moments_reduce(&channel->window, (uint32_t)stillness->samples, &window);
    uint32_t variance_q8 = window.variance_q8 + FLICKER_VARIANCE_Q8, sigma_q8 = square_root_q4(variance_q8), failed = 0;
    int32_t *scores_q12 = found->scores_q12;
    found->mean_q8 = window.mean_q8;
    found->sigma_q8 = (int32_t)sigma_q8;
    if (found->sigma_q8 * REACH_SIGMAS > channel->reach * 256) {
        return 1u << OTL_TEST_VARIANCE;
    }
    // The first quiet window calibrates, and so does a far quieter one: what was taken for rest was not.
    int32_t ratio_q12 = channel->rests ? otl_divide(found->sigma_q8 * ONE_Q12, (uint32_t)channel->noise_q8) : 0;
    if (ratio_q12 < ONE_Q12 * 2 / 3) {
        otl_zero(channel->usual_q12, sizeof channel->usual_q12);
        channel->noise_q8 = found->sigma_q8;
        channel->rests = 1;
        ratio_q12 = ONE_Q12;
    }
    scores_q12[OTL_TEST_VARIANCE] = ratio_q12 - ONE_Q12;
    scores_q12[OTL_TEST_THIRD_MOMENT] = (int32_t)((window.third_q8 << 20) / ((uint64_t)variance_q8 * sigma_q8));
    scores_q12[OTL_TEST_GRUBBS] = otl_divide((int32_t)window.extreme_q8 * 2048, sigma_q8) * 2;
    for (int test = 0; test < 3; test++) {
        if (channel->usual_q12[test] < stillness->normal_q12[test]) {
            channel->usual_q12[test] = stillness->normal_q12[test];
        }
        failed |= (uint32_t)(scores_q12[test] > channel->usual_q12[test] * CRITICAL_Q2[test] >> 2) << test;
    }
    if (failed == 1u << OTL_TEST_VARIANCE && stillness->windows % CREEP_EVERY_WINDOWS == 0) {
        channel->noise_q8 += (channel->noise_q8 >> CREEP_SHIFT) + 1;
    }
    return failed | (uint32_t)(!stillness->level_known || channel->outside > stillness->most_outside) << OTL_TEST_THREE_SIGMA;
}

static OTL_COLD void learn(otl_still_channel *channel, const verdict *found, int still) {
    approach(&channel->level_q8, found->mean_q8, still ? LEVEL_MEMORY_WINDOWS : 1);
    if (still) {
        channel->rests += channel->rests < NOISE_MEMORY_WINDOWS;
        approach(&channel->noise_q8, found->sigma_q8, channel->rests);
        for (int test = 0; test < 3; test++) {
            approach(&channel->usual_q12[test], otl_abs(found->scores_q12[test]), NOISE_MEMORY_WINDOWS);
        }
    }
    channel->band_low = (channel->level_q8 - 3 * channel->noise_q8 + 255) >> 8;
    channel->band_width = ((channel->level_q8 + 3 * channel->noise_q8) >> 8) - channel->band_low;
}

static OTL_COLD void close_window(otl_stillness *stillness, const int32_t *acc_g_q24, int32_t *bias_radps_q30) {
    verdict found[6];
    int32_t means_q20[3];
    uint32_t failed = 0;
    for (int index = 0; index < 6; index++) {
        failed |= judge(stillness, &stillness->channels[index], &found[index]);
    }
    int still = !failed && (otl_abs(acc_g_q24[0]) | otl_abs(acc_g_q24[1]) | otl_abs(acc_g_q24[2])) >= FREE_FALL_G_Q24;
    for (int axis = 0; axis < 3; axis++) {
        means_q20[axis] = otl_divide(stillness->rate_sums_radps_q20[axis], (uint32_t)stillness->samples);
        still &= otl_abs(means_q20[axis]) <= OTL_BIAS_LIMIT_RADPS_Q30 >> 10;
    }
    for (int index = 0; index < 6; index++) {
        learn(&stillness->channels[index], &found[index], still);
    }
    if (still) {
        stillness->bias_windows += stillness->bias_windows < BIAS_MEMORY_WINDOWS;
        for (int axis = 0; axis < 3; axis++) {
            approach(&bias_radps_q30[axis], means_q20[axis] * 1024, stillness->bias_windows);
        }
    }
    stillness->windows++;
    stillness->failed = failed;
    stillness->still = still;
    stillness->level_known = 1;
    stillness->samples = 0;
}

void otl_stillness_update(otl_stillness *stillness, const int16_t *counts, const otl_motion *motion,
                          int32_t *bias_radps_q30) {
    int32_t *sums_q20 = stillness->rate_sums_radps_q20, first = !stillness->samples;
    OTL_UNROLLED for (int axis = 0; axis < 3; axis++) {
        int32_t rate_q24 = motion->gyr_radps_q24[axis];
        if (otl_abs(rate_q24) > FASTEST_RADPS_Q24) {
            otl_stillness_restart(stillness); // nearly every sample of a walk leaves here
            return;
        }
        sums_q20[axis] = (first ? 0 : sums_q20[axis]) + ((rate_q24 + 8) >> 4);
    }
    for (otl_still_channel *channel = stillness->channels; channel < stillness->channels + 6; channel++) {
        int32_t value = *counts++;
        if (first) {
            otl_moments_start(&channel->window, value);
            channel->outside = 0;
        }
        int32_t offset = value - channel->window.origin;
        if (otl_abs(offset) > channel->reach) {
            otl_stillness_restart(stillness);
            return;
        }
        otl_moments_add(&channel->window, offset);
        if ((uint32_t)(value - channel->band_low) > (uint32_t)channel->band_width &&
            ++channel->outside > stillness->most_outside) {
            stillness->still = 0; // the window is lost already
        }
    }
    if (++stillness->samples >= stillness->window_samples) {
        close_window(stillness, motion->acc_g_q24, bias_radps_q30);
    }
}

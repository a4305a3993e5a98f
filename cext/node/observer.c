#include "observer.h"

#include "fixed.h"

#define Q(value, bits) ((int32_t)((value) * (1u << (bits)) + 0.5))
// Per axis: keeps tan(angle / 2) below 1. Full scale reaches it only below 48 Hz.
#define HALF_ANGLE_LIMIT_Q30 Q(0.43, 30)
#define SMALL_SQUARE_Q30 Q(1.0 / 128, 30)
#define BIAS_EVERY_SAMPLES 8u
#define MISMATCH_LIMIT_Q16 Q(0.49, 16)

void otl_observer_tune(otl_observer *observer, const otl_observer_settings *settings, uint32_t period_ns) {
    uint64_t time_constant_ns = (uint64_t)settings->time_constant_ms * 1000000u;
    uint64_t gain_q32 = ((uint64_t)period_ns << 32) / time_constant_ns;
    observer->order = settings->order;
    observer->period_s_q36 = (int32_t)(((uint64_t)period_ns << 36) / 1000000000u);
    observer->gain_q32 = (int32_t)gain_q32;
    observer->settling_samples = (uint32_t)(time_constant_ns / period_ns);
    observer->bias_gain_q31 =
        settings->bias_time_ms ? (int32_t)(gain_q32 * (BIAS_EVERY_SAMPLES * 500u) / (uint64_t)settings->bias_time_ms) : 0;
}

void otl_observer_restart(otl_observer *observer) {
    otl_zero(observer->gravity_g_q24, sizeof observer->gravity_g_q24);
    otl_zero(observer->trend_g_q24, sizeof observer->trend_g_q24);
    observer->samples = 0;
}

typedef struct {
    int32_t tan_half_q31[3], sine_q31[3]; // along the axis of rotation
} rotation;

OTL_INLINE void rotation_over_period(const otl_observer *observer, const int32_t *gyr_radps_q24, rotation *turn) {
    int32_t half_q31[3], square_q30 = 0;
    for (int axis = 0; axis < 3; axis++) {
        int32_t rate_q25 = 2 * gyr_radps_q24[axis] - ((observer->bias_radps_q30[axis] + 16) >> 5);
        half_q31[axis] = 2 * otl_clamp(otl_mul(rate_q25, observer->period_s_q36), HALF_ANGLE_LIMIT_Q30);
        square_q30 += otl_mul(half_q31[axis], half_q31[axis]);
    }
    // With x the half angle h squared: tan(h) / h - 1 and sin(2h) / 2h - 1, by Horner's rule in Q31.
    int32_t x_q31 = 2 * square_q30, tangent = Q(2.0 / 15, 31), sine = Q(2.0 / 15, 31);
    if (square_q30 > SMALL_SQUARE_Q30) {
        // The fifth coefficient of the tangent is raised to stand for the terms after it.
        int32_t tail = Q(62.0 / 2835, 31) + 2 * otl_mul(x_q31, Q(0.0105, 31));
        tangent += 2 * otl_mul(x_q31, Q(17.0 / 315, 31) + 2 * otl_mul(x_q31, tail));
        sine -= 2 * otl_mul(x_q31, Q(4.0 / 315, 31) - 2 * otl_mul(x_q31, Q(2.0 / 2835, 31)));
    }
    int32_t tangent_q32 = 4 * otl_mul(x_q31, Q(1.0 / 3, 31) + 2 * otl_mul(x_q31, tangent));
    int32_t sine_q32 = 4 * otl_mul(x_q31, 2 * otl_mul(x_q31, sine) - Q(2.0 / 3, 31));
    for (int axis = 0; axis < 3; axis++) {
        turn->tan_half_q31[axis] = half_q31[axis] + otl_mul(half_q31[axis], tangent_q32);
        turn->sine_q31[axis] = 2 * (half_q31[axis] + otl_mul(half_q31[axis], sine_q32));
    }
}

// A vector fixed in space, as the turning sensor sees it. Rodrigues' formula in twelve products:
// v - sine × (v - tan_half × v).
OTL_INLINE void counter_rotate(const rotation *turn, int32_t *v) {
    const int32_t *t = turn->tan_half_q31, *s = turn->sine_q31;
    int32_t x = v[0] - 2 * (otl_mul(t[1], v[2]) - otl_mul(t[2], v[1]));
    int32_t y = v[1] - 2 * (otl_mul(t[2], v[0]) - otl_mul(t[0], v[2]));
    int32_t z = v[2] - 2 * (otl_mul(t[0], v[1]) - otl_mul(t[1], v[0]));
    v[0] -= 2 * (otl_mul(s[1], z) - otl_mul(s[2], y));
    v[1] -= 2 * (otl_mul(s[2], x) - otl_mul(s[0], z));
    v[2] -= 2 * (otl_mul(s[0], y) - otl_mul(s[1], x));
}

// A bias makes gravity seem to circle, so gravity × trend points along the bias that remains.
static void learn_bias(otl_observer *observer) {
    const int32_t *g = observer->gravity_g_q24, *trend = observer->trend_g_q24;
    int32_t mismatch_q16[3];
    mismatch_q16[0] = otl_mul(g[1], trend[2]) - otl_mul(g[2], trend[1]);
    mismatch_q16[1] = otl_mul(g[2], trend[0]) - otl_mul(g[0], trend[2]);
    mismatch_q16[2] = otl_mul(g[0], trend[1]) - otl_mul(g[1], trend[0]);
    for (int axis = 0; axis < 3; axis++) {
        int32_t step_q30 = otl_mul(otl_clamp(mismatch_q16[axis], MISMATCH_LIMIT_Q16) * 32768, observer->bias_gain_q31);
        observer->bias_radps_q30[axis] = otl_clamp(observer->bias_radps_q30[axis] + step_q30, OTL_BIAS_LIMIT_RADPS_Q30);
    }
}

void otl_observer_update(otl_observer *observer, const otl_motion *motion) {
    int32_t *g = observer->gravity_g_q24, *trend = observer->trend_g_q24, gain_q32 = observer->gain_q32;
    const int32_t *acc = motion->acc_g_q24;
    rotation turn;
    rotation_over_period(observer, motion->gyr_radps_q24, &turn);
    counter_rotate(&turn, g);

    uint32_t samples = ++observer->samples;
    if (samples <= observer->settling_samples) {
        // A running mean converges at once, where the filter would take several time constants.
        int32_t share_q31 = (int32_t)(0x7FFFFFFFu / samples);
        for (int axis = 0; axis < 3; axis++) {
            g[axis] += 2 * otl_mul(acc[axis] - g[axis], share_q31);
        }
        return;
    }
    if (observer->order == 1) {
        for (int axis = 0; axis < 3; axis++) {
            trend[axis] = acc[axis] - g[axis];
            g[axis] += otl_mul(trend[axis], gain_q32);
        }
    } else {
        counter_rotate(&turn, trend);
        for (int axis = 0; axis < 3; axis++) {
            trend[axis] += otl_mul(acc[axis] - g[axis] - trend[axis], 2 * gain_q32);
            g[axis] += otl_mul(trend[axis], gain_q32);
        }
    }
    if (samples % BIAS_EVERY_SAMPLES == 0) {
        learn_bias(observer);
        if (samples >> 31) {
            observer->samples = 1u << 30; // wrapping to zero would restart the running mean
        }
    }
}

#include "observer.h"

#include "fixed.h"

// Per axis: keeps tan(angle / 2) below 1. Full scale reaches it only below 48 Hz.
#define HALF_ANGLE_LIMIT_Q30 OTL_Q(0.43, 30)
#define SMALL_SQUARE_Q30 OTL_Q(1.0 / 128, 30)
#define BIAS_EVERY_SAMPLES 8u
// 3.4° in a time constant. More than this comes from acceleration rather than from bias.
#define MISMATCH_LIMIT_Q16 OTL_Q(0.06, 16)
// Turning steadily, faster than the filter's own frequency, reverses the mismatch: the bias would run away.
#define TURNED_LIMIT_RAD_Q16 OTL_Q(3.0, 16)

OTL_COLD void otl_observer_tune(otl_observer *observer, const otl_observer_settings *settings, uint32_t period_ns) {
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
    otl_zero(observer->last_change_radps_q18, sizeof observer->last_change_radps_q18);
    otl_zero(observer->turned_rad_q16, sizeof observer->turned_rad_q16);
    otl_zero(observer->usual_gravity_g_q24, sizeof observer->usual_gravity_g_q24);
    observer->samples = 0;
}

typedef struct {
    int32_t tan_half_q31[3], sine_q31[3]; // along the axis of rotation
} rotation;

OTL_INLINE void rotation_over_period(otl_observer *observer, const int32_t *gyr_radps_q24, rotation *turn) {
    int32_t half_q31[3], square_q30 = 0;
    OTL_UNROLLED for (int axis = 0; axis < 3; axis++) {
        // The mean over the period that ends at this sample, of the parabola through the last three rates:
        // the trapezoid less a twelfth of the second difference (11 / 128 for the twelfth).
        int32_t now_q24 = gyr_radps_q24[axis], last_q24 = observer->last_rate_radps_q24[axis];
        int32_t change_q18 = (now_q24 - last_q24) >> 6;
        int32_t rate_q25 = now_q24 + last_q24 - 11 * (change_q18 - observer->last_change_radps_q18[axis]) -
                           ((observer->bias_radps_q30[axis] + 16) >> 5);
        observer->last_rate_radps_q24[axis] = now_q24;
        observer->last_change_radps_q18[axis] = change_q18;
        half_q31[axis] = 2 * otl_clamp(otl_mul(rate_q25, observer->period_s_q36), HALF_ANGLE_LIMIT_Q30);
        observer->turned_rad_q16[axis] += half_q31[axis] >> 14;
        square_q30 += otl_mul(half_q31[axis], half_q31[axis]);
    }
    // With x the half angle h squared: tan(h) / h - 1 and sin(2h) / 2h - 1, by Horner's rule in Q31.
    int32_t x_q31 = 2 * square_q30, tangent = OTL_Q(2.0 / 15, 31), sine = OTL_Q(2.0 / 15, 31);
    if (square_q30 > SMALL_SQUARE_Q30) {
        // The fifth coefficient of the tangent is raised to stand for the terms after it.
        int32_t tail = OTL_Q(62.0 / 2835, 31) + 2 * otl_mul(x_q31, OTL_Q(0.0105, 31));
        tangent += 2 * otl_mul(x_q31, OTL_Q(17.0 / 315, 31) + 2 * otl_mul(x_q31, tail));
        sine -= 2 * otl_mul(x_q31, OTL_Q(4.0 / 315, 31) - 2 * otl_mul(x_q31, OTL_Q(2.0 / 2835, 31)));
    }
    int32_t tangent_q32 = 4 * otl_mul(x_q31, OTL_Q(1.0 / 3, 31) + 2 * otl_mul(x_q31, tangent));
    int32_t sine_q32 = 4 * otl_mul(x_q31, 2 * otl_mul(x_q31, sine) - OTL_Q(2.0 / 3, 31));
    OTL_UNROLLED for (int axis = 0; axis < 3; axis++) {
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
// The trend lags a swinging limb by half a cycle, which reverses that sign; gravity's slow mean does not swing.
static void learn_bias(otl_observer *observer) {
    const int32_t *trend = observer->trend_g_q24;
    int32_t *g = observer->usual_gravity_g_q24, *turned = observer->turned_rad_q16, mismatch_q16[3], turning = 0;
    int32_t fading_q32 = observer->gain_q32 * (int32_t)(BIAS_EVERY_SAMPLES / 4); // over four time constants
    for (int axis = 0; axis < 3; axis++) {
        g[axis] += 2 * otl_mul(observer->gravity_g_q24[axis] - g[axis], fading_q32);
        turned[axis] -= otl_mul(turned[axis], fading_q32);
        turning |= otl_abs(turned[axis]) > TURNED_LIMIT_RAD_Q16;
    }
    if (turning) {
        return;
    }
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
    if (!observer->samples) {
        otl_copy(observer->last_rate_radps_q24, motion->gyr_radps_q24, sizeof motion->gyr_radps_q24);
    }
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
        OTL_UNROLLED for (int axis = 0; axis < 3; axis++) {
            // Three quarters of a Butterworth filter's damping: less lag behind the gyro's drift.
            trend[axis] += otl_mul(acc[axis] - g[axis] - trend[axis] + (trend[axis] >> 2), 2 * gain_q32);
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

// The gravity observer: a low-pass filter on acceleration, in the frame that the gyro holds still.
#ifndef OTL_OBSERVER_H
#define OTL_OBSERVER_H

#include "calibration.h"

// cffi: begin
typedef struct {
    int32_t order;            // 1 or 2
    int32_t time_constant_ms; // at least 200
    int32_t bias_time_ms;     // how slowly motion corrects the gyro bias; 0 for never
} otl_observer_settings;

typedef struct {
    int32_t gravity_g_q24[3];
    int32_t trend_g_q24[3]; // gravity's rate of change times the time constant
    int32_t bias_radps_q30[3];
    int32_t last_rate_radps_q24[3], last_change_radps_q18[3];
    int32_t turned_rad_q16[3]; // about each axis, fading over four time constants
    int32_t usual_gravity_g_q24[3]; // its mean in the sensor's axes, over two time constants
    uint32_t samples;
    // Derived from the settings and the sample period
    int32_t order, period_s_q36, gain_q32, bias_gain_q31;
    uint32_t settling_samples;
} otl_observer;

// Keeps the state, so it may be called whenever the period is known better.
void otl_observer_tune(otl_observer *observer, const otl_observer_settings *settings, uint32_t period_ns);
// Forgets the tilt and keeps the bias, for the start and after a gap.
void otl_observer_restart(otl_observer *observer);
void otl_observer_update(otl_observer *observer, const otl_motion *motion);
// cffi: end

// 5.7 °/s. A steadier rate than this is a turn, whatever else it looks like.
#define OTL_BIAS_LIMIT_RADPS_Q30 107374182

#endif

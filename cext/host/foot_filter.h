// Strapdown navigation of a foot: an error-state Kalman filter with zero-velocity updates, and its smoother.
#ifndef OTOLITH_FOOT_FILTER_H
#define OTOLITH_FOOT_FILTER_H

#include <stddef.h>
#include <stdint.h>

// cffi: begin

// Where each part of the error state begins. Velocity and attitude are in earth axes, biases in the sensor's.
// Position is left out: nothing observes it, so its best estimate is the integral of the smoothed velocity.
enum { FOOT_VELOCITY = 0, FOOT_ATTITUDE = 3, FOOT_GYR_BIAS = 6, FOOT_ACC_BIAS = 9, FOOT_STATES = 12 };

enum {
    FOOT_RESTED = 1,   // zero velocity was assumed
    FOOT_SURPRISED = 2 // although the foot seemed far too fast for that
};

typedef struct {
    double quaternion[4]; // w, x, y, z; sensor to earth
    double velocity_mps[3];
    double gyr_bias_radps[3];
    double acc_bias_mps2[3];
    double covariance[FOOT_STATES][FOOT_STATES];
    double rested_s; // when the foot last rested
} foot_state;

typedef struct {
    double gravity_mps2;
    double sensor_height_m;      // above the sole, which is what rolls on the ground
    double gyr_bias_walk;        // variance gained per second, (rad/s)^2
    double acc_bias_walk;        // variance gained per second, (m/s^2)^2
    double gate_mps, gate_sigma; // a doubtful stance is refused if the foot is faster than both together allow
    double gate_s;               // but only this soon after the last rest, so that the filter cannot lock itself out
} foot_settings;

// One row per sample. A step's noise stands in the row that ends the step, and is 0 in the first row.
typedef struct {
    size_t count;
    const double *time_s, *acc_mps2, *gyr_radps;
    double *velocity_noise;       // 3 per row: variance gained along each sensor axis, (m/s)^2; a surprise adds to it
    const double *attitude_noise; // 3 per row: variance gained about each sensor axis, rad^2
    const double *rest_variance;  // 2 per row: of "the sole is at rest", horizontal and vertical; 0 for no update
    const double *still_variance; // of "the sensor does not turn", (rad/s)^2; 0 for no update
    const uint8_t *doubtful;      // the update must pass the gate
} foot_input;

typedef struct {
    double *quaternion, *velocity_mps;
    uint8_t *flags;
} foot_output;

// What the smoother needs to know of one update.
typedef struct {
    double gain[3][FOOT_STATES];
    double innovation[3], weight[3];
} foot_update;

// Filters and smooths all rows, one at least. `state` comes in at row 0, and goes out at row `resume_row`, before
// that row's update, so that a later call can go on from there. Scratch space: one foot_update for each row that has
// a rest_variance, one for each that has a still_variance, and FOOT_STATES doubles for each row.
void foot_smooth(const foot_settings *settings, foot_state *state, const foot_input *input, size_t resume_row,
                 foot_update *updates, double *pulls, const foot_output *output);

// The rotation from the sensor's axes at the last row to its axes at the first, by the gyroscope alone.
void foot_integrate_rate(size_t count, const double *time_s, const double *gyr_radps, double *quaternion);

// cffi: end

#endif

// Tilt from the fact that velocity stays small: an error-state Kalman filter over blocks of samples, and its
// Bryson-Frazier smoother, which inverts no matrix.
#ifndef OTOLITH_TILT_FILTER_H
#define OTOLITH_TILT_FILTER_H

#include "attitude.h"

// cffi: begin

// Where each part of the error state begins. Tilt and velocity are horizontal, in earth axes; the rest is an
// attitude_errors. Heading is left out, since nothing observes it.
enum { TILT_ANGLE = 0, TILT_VELOCITY = 2, TILT_ERRORS = 4, TILT_ERROR_STATES = 15, TILT_STATES = 19 };

// Variances, one set per block.
typedef struct {
    double angle_gained, velocity_gained; // rad^2, (m/s)^2
    double mean_velocity;                 // of "the block's mean velocity is zero"
    double mean_rate;                     // of "the block's mean rate is the bias"; 0 for no update
} tilt_noise;

typedef struct {
    double gravity_mps2;
    double gate_sigma;                    // a mean rate further from the bias is a turn
    double error_walk[TILT_ERROR_STATES]; // variance gained per second
} tilt_settings;

// A measurement of one state plus `slope` times another.
typedef struct {
    int state, other;
    double slope, weight, innovation, gain[TILT_STATES];
} tilt_update;

// The filter at one edge, after the updates of the block that ends there.
typedef struct {
    double quaternion[4], velocity_mps[2], errors[TILT_ERROR_STATES];
    double covariance[TILT_STATES][TILT_STATES];
    double coupling[TILT_ERRORS][TILT_STATES]; // that block's transition matrix less the identity; other rows are 0
    tilt_update updates[5];
    int update_count;
} tilt_edge;

typedef struct {
    double up[3], tilt_variance; // rad^2, both axes together
    double velocity_mps[2], errors[TILT_ERROR_STATES];
    double strain, expected_strain; // how hard later samples pull on the tilt, and how hard if the noise is as stated
} tilt_estimate;

// Fills filtered[1] to filtered[blocks] from filtered[0].
void tilt_filter(const attitude_samples *samples, const int64_t *edges, size_t blocks,
                 const attitude_summary *summaries, const tilt_noise *noise, const tilt_settings *settings,
                 tilt_edge *filtered);

// One estimate for each of the blocks + 1 edges.
void tilt_smooth(const tilt_edge *filtered, size_t blocks, tilt_estimate *smoothed);
// cffi: end

#endif

// Strapdown attitude, in blocks of samples. Block k runs from row edges[k] to row edges[k + 1].
#ifndef OTOLITH_ATTITUDE_H
#define OTOLITH_ATTITUDE_H

#include <stddef.h>
#include <stdint.h>

#include "geometry.h"

// cffi: begin
typedef struct {
    size_t count;
    const double *time_s, *acc_mps2, *gyr_radps;
} attitude_samples;

// True rate = measured - gyr_gain * measured - gyr_bias, and true force = measured - acc_bias.
typedef struct {
    double gyr_bias_radps[3], acc_bias_mps2[3];
    double gyr_gain[3][3];
} attitude_errors;

// Each triple holds x, y and z; each pair the accelerometer's and the gyro's, summed over the axes.
typedef struct {
    double mean_acc_mps2[3], mean_gyr_radps[3];
    double variance[2];
    double unseen[2]; // squared change of the signal times the time for which samples are missing
} attitude_summary;

void attitude_summarise(const attitude_samples *samples, const int64_t *edges, size_t blocks, double usual_step_s,
                        attitude_summary *summaries);

// The mean specific force up to row `last`, in the sensor's axes at row 0.
void attitude_mean_force(const attitude_samples *samples, size_t last, const attitude_errors *errors,
                         double *force_mps2);

// Tilts `quaternion` by the smallest angle that makes `up`, in sensor axes, point upwards.
void attitude_level(double *quaternion, const double *up);

// Integrates from the quaternion that row edges[0] of `quaternions` holds, with each block's `errors`, and fills
// `quaternions` and `ups`. Unless `edge_ups` is null, each block is bent evenly so that it ends on its edge's up.
void attitude_integrate(const attitude_samples *samples, const int64_t *edges, size_t blocks,
                        const attitude_errors *errors, const double *edge_ups, double *quaternions, double *ups);
// cffi: end

static inline vec3 attitude_rate(const attitude_samples *samples, size_t row) {
    return vec3_load(samples->gyr_radps + 3 * row);
}

static inline vec3 attitude_force(const attitude_samples *samples, size_t row, const attitude_errors *errors) {
    return vec3_sub(vec3_load(samples->acc_mps2 + 3 * row), vec3_load(errors->acc_bias_mps2));
}

// The turn from `row` to the next. The neighbours give the rate's curvature, which matters at 50 Hz.
static inline quat attitude_turn(const attitude_samples *samples, size_t row, const attitude_errors *errors) {
    double step_s = samples->time_s[row + 1] - samples->time_s[row];
    vec3 before = attitude_rate(samples, row), after = attitude_rate(samples, row + 1);
    vec3 turn = turn_between(before, after, step_s);
    if (row > 0 && row + 2 < samples->count) {
        vec3 outer = vec3_add(attitude_rate(samples, row - 1), attitude_rate(samples, row + 2));
        turn = vec3_step(turn, vec3_sub(vec3_add(before, after), outer), step_s / 24);
    }
    mat3 gain = {vec3_load(errors->gyr_gain[0]), vec3_load(errors->gyr_gain[1]), vec3_load(errors->gyr_gain[2])};
    turn = vec3_sub(turn, mat3_apply_transposed(gain, turn));
    return quat_from_rotation_vector(vec3_step(turn, vec3_load(errors->gyr_bias_radps), -step_s));
}

// Up, in sensor axes.
static inline vec3 attitude_up(quat q) { return mat3_apply_transposed(quat_to_mat3(q), (vec3){0, 0, 1}); }

#endif

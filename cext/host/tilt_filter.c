#include "tilt_filter.h"

#include <string.h>

enum { N = TILT_STATES, GYR_BIAS = TILT_ERRORS, ACC_BIAS = GYR_BIAS + 3, GYR_GAIN = ACC_BIAS + 3 };

static inline void add_scaled(double *restrict to, const double *restrict from, double k) {
    for (int i = 0; i < N; i++) {
        to[i] += k * from[i];
    }
}

static inline double dot(const double *a, const double *b) {
    double sum = 0;
    for (int i = 0; i < N; i++) {
        sum += a[i] * b[i];
    }
    return sum;
}

// Moves the nominal state over one block, finds how its errors couple, and returns the block's mean velocity.
static vec3 navigate(const attitude_samples *samples, size_t first, size_t last, double gravity_mps2, tilt_edge *edge) {
    attitude_errors errors;
    memcpy(&errors, edge->errors, sizeof errors);
    quat q = quat_load(edge->quaternion);
    vec3 velocity = {edge->velocity_mps[0], edge->velocity_mps[1], 0}, travel = {0, 0, 0};
    vec3 force = mat3_apply(quat_to_mat3(q), attitude_force(samples, first, &errors));
    double dwell[2][3] = {{0}}, swept[2][3][3] = {{{0}}}; // the integrals of the attitude, and of it times each rate
    for (size_t row = first; row < last; row++) {
        double step_s = samples->time_s[row + 1] - samples->time_s[row];
        q = quat_multiply(q, attitude_turn(samples, row, &errors));
        mat3 to_earth = quat_to_mat3(q);
        vec3 next_force = mat3_apply(to_earth, attitude_force(samples, row + 1, &errors));
        vec3 gained = vec3_scale(vec3_add(force, next_force), step_s / 2);
        travel = vec3_step(travel, vec3_step(velocity, gained, 0.5), step_s);
        velocity = vec3_add(velocity, gained);
        force = next_force;
        double level[2][3] = {{to_earth.x.x, to_earth.y.x, to_earth.z.x}, {to_earth.x.y, to_earth.y.y, to_earth.z.y}};
        for (int earth = 0; earth < 2; earth++) {
            for (int axis = 0; axis < 3; axis++) {
                double share_s = level[earth][axis] * step_s;
                dwell[earth][axis] += share_s;
                for (size_t rate = 0; rate < 3; rate++) {
                    swept[earth][axis][rate] += share_s * samples->gyr_radps[3 * (row + 1) + rate];
                }
            }
        }
    }
    quat_store(quat_renormalised(q), edge->quaternion);
    edge->velocity_mps[0] = velocity.x;
    edge->velocity_mps[1] = velocity.y;

    double span_s = samples->time_s[last] - samples->time_s[first];
    memset(edge->coupling, 0, sizeof edge->coupling);
    for (int earth = 0; earth < 2; earth++) {
        // A tilt about x lets gravity into -y, and one about y into x.
        double *angle = edge->coupling[TILT_ANGLE + earth], *across = edge->coupling[TILT_VELOCITY + 1 - earth];
        double leak_mps = (earth ? 1 : -1) * gravity_mps2 * span_s;
        for (int axis = 0; axis < 3; axis++) {
            angle[GYR_BIAS + axis] = -dwell[earth][axis];
            edge->coupling[TILT_VELOCITY + earth][ACC_BIAS + axis] = -dwell[earth][axis];
            for (int rate = 0; rate < 3; rate++) {
                angle[GYR_GAIN + 3 * axis + rate] = -swept[earth][axis][rate];
            }
        }
        add_scaled(across, angle, leak_mps / 2);
        across[TILT_ANGLE + earth] = leak_mps;
    }
    return vec3_scale(travel, 1 / span_s);
}

// P becomes F P F'.
static void propagate(tilt_edge *edge) {
    double(*p)[N] = edge->covariance, top[TILT_ERRORS][N];
    memcpy(top, p, sizeof top);
    for (int i = 0; i < TILT_ERRORS; i++) {
        for (int k = 0; k < N; k++) {
            add_scaled(top[i], p[k], edge->coupling[i][k]);
        }
    }
    for (int i = 0; i < TILT_ERRORS; i++) {
        for (int k = i; k < N; k++) {
            p[i][k] = p[k][i] = top[i][k] + (k < TILT_ERRORS ? dot(top[i], edge->coupling[k]) : 0);
        }
    }
}

static void measure(tilt_edge *edge, int state, int other, double slope, double residual, double variance,
                    double *correction) {
    double(*p)[N] = edge->covariance, shared[N];
    memcpy(shared, p[state], sizeof shared);
    add_scaled(shared, p[other], slope);
    tilt_update *update = edge->updates + edge->update_count++;
    update->state = state;
    update->other = other;
    update->slope = slope;
    update->weight = 1 / (shared[state] + slope * shared[other] + variance);
    update->innovation = residual - correction[state] - slope * correction[other];
    for (int i = 0; i < N; i++) {
        update->gain[i] = shared[i] * update->weight;
        add_scaled(p[i], shared, -update->gain[i]);
    }
    add_scaled(correction, update->gain, update->innovation);
}

static void measure_bias(tilt_edge *edge, const double *mean_radps, double variance, double gate_sigma,
                         double *correction) {
    for (int axis = 0; axis < 3; axis++) {
        double residual = mean_radps[axis] - edge->errors[axis];
        double expected = edge->covariance[GYR_BIAS + axis][GYR_BIAS + axis] + variance;
        if (residual * residual > gate_sigma * gate_sigma * expected) {
            return;
        }
    }
    for (int axis = 0; axis < 3; axis++) {
        measure(edge, GYR_BIAS + axis, 0, 0, mean_radps[axis] - edge->errors[axis], variance, correction);
    }
}

// Corrects the velocity and the errors in place, and returns the corrected quaternion.
static quat corrected(const double *quaternion, double *velocity_mps, double *errors, const double *correction) {
    for (int axis = 0; axis < 2; axis++) {
        velocity_mps[axis] += correction[TILT_VELOCITY + axis];
    }
    for (int i = 0; i < TILT_ERROR_STATES; i++) {
        errors[i] += correction[TILT_ERRORS + i];
    }
    vec3 tilt = {correction[TILT_ANGLE], correction[TILT_ANGLE + 1], 0};
    return quat_multiply(quat_from_rotation_vector(tilt), quat_load(quaternion));
}

void tilt_filter(const attitude_samples *samples, const int64_t *edges, size_t blocks,
                 const attitude_summary *summaries, const tilt_noise *noise, const tilt_settings *settings,
                 tilt_edge *filtered) {
    for (size_t block = 0; block < blocks; block++, noise++) {
        size_t first = (size_t)edges[block], last = (size_t)edges[block + 1];
        double span_s = samples->time_s[last] - samples->time_s[first];
        tilt_edge *edge = filtered + block + 1;
        memcpy(edge, edge - 1, offsetof(tilt_edge, coupling));
        vec3 mean_mps = navigate(samples, first, last, settings->gravity_mps2, edge);
        propagate(edge);
        for (int i = 0; i < N; i++) {
            edge->covariance[i][i] += i < TILT_VELOCITY ? noise->angle_gained
                                      : i < TILT_ERRORS ? noise->velocity_gained
                                                        : settings->error_walk[i - TILT_ERRORS] * span_s;
        }
        // The mean lies half a block back, before the tilt had leaked all of its velocity.
        double correction[N] = {0}, leak_mps = settings->gravity_mps2 * span_s / 2;
        edge->update_count = 0;
        measure(edge, TILT_VELOCITY, TILT_ANGLE + 1, -leak_mps, -mean_mps.x, noise->mean_velocity, correction);
        measure(edge, TILT_VELOCITY + 1, TILT_ANGLE, leak_mps, -mean_mps.y, noise->mean_velocity, correction);
        if (noise->mean_rate > 0) {
            measure_bias(edge, summaries[block].mean_gyr_radps, noise->mean_rate, settings->gate_sigma, correction);
        }
        quat_store(corrected(edge->quaternion, edge->velocity_mps, edge->errors, correction), edge->quaternion);
        for (int i = 1; i < N; i++) { // rounding must not let the two halves drift apart
            for (int k = 0; k < i; k++) {
                edge->covariance[i][k] = edge->covariance[k][i];
            }
        }
    }
}

// What later measurements say of the state: the smoothed error is P pull, and its covariance P - P information P.
typedef struct {
    double pull[N], information[N][N];
} hindsight;

static void back_through_update(hindsight *later, const tilt_update *update) {
    double seen[N] = {0};
    for (int i = 0; i < N; i++) {
        add_scaled(seen, later->information[i], update->gain[i]);
    }
    double own = update->weight * update->innovation - dot(update->gain, later->pull);
    double half_added = (update->weight + dot(update->gain, seen)) / 2;
    later->pull[update->state] += own;
    later->pull[update->other] += own * update->slope;
    seen[update->state] -= half_added;
    seen[update->other] -= half_added * update->slope;
    add_scaled(later->information[update->state], seen, -1);
    add_scaled(later->information[update->other], seen, -update->slope);
    for (int i = 0; i < N; i++) {
        later->information[i][update->state] -= seen[i];
        later->information[i][update->other] -= seen[i] * update->slope;
    }
}

static void times_transition(double *row, const tilt_edge *edge) {
    double top[TILT_ERRORS];
    memcpy(top, row, sizeof top);
    for (int k = 0; k < TILT_ERRORS; k++) {
        add_scaled(row, edge->coupling[k], top[k]);
    }
}

static void back_through_block(hindsight *later, const tilt_edge *edge) {
    for (int update = edge->update_count - 1; update >= 0; update--) {
        back_through_update(later, edge->updates + update);
    }
    times_transition(later->pull, edge);
    for (int i = 0; i < N; i++) {
        times_transition(later->information[i], edge);
    }
    double top[TILT_ERRORS][N];
    memcpy(top, later->information, sizeof top);
    for (int i = 0; i < N; i++) {
        for (int k = 0; k < TILT_ERRORS; k++) {
            add_scaled(later->information[i], top[k], edge->coupling[k][i]);
        }
    }
    for (int i = 1; i < N; i++) {
        for (int k = 0; k < i; k++) {
            later->information[i][k] = later->information[k][i];
        }
    }
}

void tilt_smooth(const tilt_edge *filtered, size_t blocks, tilt_estimate *smoothed) {
    hindsight later = {{0}, {{0}}};
    for (size_t index = blocks + 1; index--;) {
        const tilt_edge *edge = filtered + index;
        tilt_estimate *estimate = smoothed + index;
        double correction[N] = {0};
        for (int i = 0; i < N; i++) {
            add_scaled(correction, edge->covariance[i], later.pull[i]);
        }
        memcpy(estimate->velocity_mps, edge->velocity_mps, sizeof edge->velocity_mps);
        memcpy(estimate->errors, edge->errors, sizeof edge->errors);
        quat q = corrected(edge->quaternion, estimate->velocity_mps, estimate->errors, correction);
        vec3_store(attitude_up(q), estimate->up);
        estimate->tilt_variance = estimate->strain = estimate->expected_strain = 0;
        for (int axis = TILT_ANGLE; axis < TILT_VELOCITY; axis++) {
            double learnt[N] = {0};
            for (int i = 0; i < N; i++) {
                add_scaled(learnt, later.information[i], edge->covariance[axis][i]);
            }
            estimate->tilt_variance += edge->covariance[axis][axis] - dot(learnt, edge->covariance[axis]);
            estimate->strain += later.pull[axis] * later.pull[axis];
            estimate->expected_strain += later.information[axis][axis];
        }
        if (index) {
            back_through_block(&later, edge);
        }
    }
}

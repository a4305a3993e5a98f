// The smoother is Durbin and Koopman's disturbance smoother: a backward pass finds how hard later updates pull on
// each step's noise, and a forward pass replays that noise. It stores no covariance and inverts no matrix.
#include "foot_filter.h"

#include <string.h>

#include "geometry.h"

enum { V = FOOT_VELOCITY, A = FOOT_ATTITUDE, G = FOOT_GYR_BIAS, B = FOOT_ACC_BIAS, N = FOOT_STATES };

// How errors grow over one step.
typedef struct {
    double step_s;
    mat3 to_earth;
    vec3 force_mps2; // earth axes, with gravity
} transition;

// Linearised at the step's start, from the filter's attitude there, so that every pass can rebuild it.
static inline transition transition_into(const foot_input *input, const double *quaternions, size_t row) {
    mat3 to_earth = quat_to_mat3(quat_load(quaternions + 4 * (row - 1)));
    vec3 force = mat3_apply(to_earth, vec3_load(input->acc_mps2 + 3 * (row - 1)));
    return (transition){input->time_s[row] - input->time_s[row - 1], to_earth, force};
}

// Carries `columns` errors, side by side in `e`, over one step. Only velocity and attitude change.
static inline void advance(const transition *t, double *restrict e, int columns) {
    for (int j = 0; j < columns; j++) {
#define AT(i) e[(i) * columns + j]
        vec3 tilt = {AT(A), AT(A + 1), AT(A + 2)};
        vec3 turn = mat3_apply(t->to_earth, (vec3){AT(G), AT(G + 1), AT(G + 2)});
        vec3 push = mat3_apply(t->to_earth, (vec3){AT(B), AT(B + 1), AT(B + 2)});
        push = vec3_sub(vec3_cross(tilt, t->force_mps2), push);
        AT(V) += t->step_s * push.x;
        AT(V + 1) += t->step_s * push.y;
        AT(V + 2) += t->step_s * push.z;
        AT(A) -= t->step_s * turn.x;
        AT(A + 1) -= t->step_s * turn.y;
        AT(A + 2) -= t->step_s * turn.z;
#undef AT
    }
}

// The transpose of `advance`.
static inline void retreat(const transition *t, double pull[N]) {
    vec3 velocity = vec3_load(pull + V), attitude = vec3_load(pull + A);
    vec3_store(vec3_step(attitude, vec3_cross(t->force_mps2, velocity), t->step_s), pull + A);
    vec3_store(vec3_step(vec3_load(pull + G), mat3_apply_transposed(t->to_earth, attitude), -t->step_s), pull + G);
    vec3_store(vec3_step(vec3_load(pull + B), mat3_apply_transposed(t->to_earth, velocity), -t->step_s), pull + B);
}

// Independent noise on each sensor axis, as a covariance in earth axes, times `vector`.
static inline vec3 noise_times(mat3 to_earth, const double *variances, vec3 vector) {
    return mat3_apply(to_earth, vec3_each_times(vec3_load(variances), mat3_apply_transposed(to_earth, vector)));
}

static inline void add_noise(double p[N][N], int first, mat3 to_earth, const double *variances) {
    double axes[3][3];
    vec3_store(to_earth.x, axes[0]);
    vec3_store(to_earth.y, axes[1]);
    vec3_store(to_earth.z, axes[2]);
    for (int axis = 0; axis < 3; axis++)
        for (int i = 0; i < 3; i++)
            for (int j = 0; j < 3; j++) p[first + i][first + j] += variances[axis] * axes[axis][i] * axes[axis][j];
}

static void predict_covariance(const foot_settings *settings, double p[N][N], const transition *t,
                               const double *velocity_noise, const double *attitude_noise) {
    // F P F' = F (F P)', and F leaves the bias rows alone: the second product needs only the first G columns.
    double half[N * G];
    advance(t, (double *)p, N);
    for (int i = 0; i < N; i++)
        for (int j = 0; j < G; j++) half[i * G + j] = p[j][i];
    advance(t, half, G);
    for (int i = 0; i < N; i++) memcpy(p[i], half + i * G, G * sizeof(double));
    add_noise(p, V, t->to_earth, velocity_noise);
    add_noise(p, A, t->to_earth, attitude_noise);
    for (int i = 0; i < 3; i++) {
        p[G + i][G + i] += settings->gyr_bias_walk * t->step_s;
        p[B + i][B + i] += settings->acc_bias_walk * t->step_s;
    }
}

static void predict_motion(const foot_settings *settings, foot_state *state, const foot_input *input, size_t row,
                           const transition *t) {
    vec3 gyr_bias = vec3_load(state->gyr_bias_radps), acc_bias = vec3_load(state->acc_bias_mps2);
    vec3 turn = turn_between(vec3_sub(vec3_load(input->gyr_radps + 3 * (row - 1)), gyr_bias),
                             vec3_sub(vec3_load(input->gyr_radps + 3 * row), gyr_bias), t->step_s);
    quat attitude = quat_renormalised(quat_multiply(quat_load(state->quaternion), quat_from_rotation_vector(turn)));
    vec3 before = vec3_sub(t->force_mps2, mat3_apply(t->to_earth, acc_bias));
    vec3 after = mat3_apply(quat_to_mat3(attitude), vec3_sub(vec3_load(input->acc_mps2 + 3 * row), acc_bias));
    vec3 acceleration = vec3_scale(vec3_add(before, after), 0.5);
    acceleration.z -= settings->gravity_mps2;
    vec3_store(vec3_step(vec3_load(state->velocity_mps), acceleration, t->step_s), state->velocity_mps);
    quat_store(attitude, state->quaternion);
}

static inline void correct_motion(double *quaternion, double *velocity_mps, const double error[N]) {
    quat_store(quat_multiply(quat_from_rotation_vector(vec3_load(error + A)), quat_load(quaternion)), quaternion);
    for (int i = 0; i < 3; i++) velocity_mps[i] += error[V + i];
}

// The velocity of the sole beneath the sensor.
static vec3 sole_velocity(const foot_settings *settings, const foot_state *state, vec3 rate_radps) {
    vec3 rate = mat3_apply(quat_to_mat3(quat_load(state->quaternion)), rate_radps);
    return vec3_add(vec3_load(state->velocity_mps), vec3_cross(rate, (vec3){0, 0, -settings->sensor_height_m}));
}

static int may_be_at_rest(const foot_settings *settings, const foot_state *state, vec3 velocity) {
    double variance = state->covariance[V][V] + state->covariance[V + 1][V + 1] + state->covariance[V + 2][V + 2];
    double limit = settings->gate_mps + settings->gate_sigma * sqrt(variance);
    return vec3_dot(velocity, velocity) < limit * limit;
}

// Observes the three errors from `first` on, one after another, which is exact because their noises are independent.
static void observe(foot_state *state, int first, vec3 observed, vec3 noise, foot_update *update) {
    double (*p)[N] = state->covariance, error[N] = {0}, values[3], variances[3];
    vec3_store(observed, values);
    vec3_store(noise, variances);
    for (int axis = 0; axis < 3; axis++) {
        int k = first + axis;
        double weight = 1 / (p[k][k] + variances[axis]), innovation = values[axis] - error[k], shared[N];
        memcpy(shared, p[k], sizeof shared);
        for (int i = 0; i < N; i++) {
            double gain = update->gain[axis][i] = weight * shared[i];
            error[i] += gain * innovation;
            for (int j = 0; j < N; j++) p[i][j] -= gain * shared[j];
        }
        update->innovation[axis] = innovation;
        update->weight[axis] = weight;
    }
    correct_motion(state->quaternion, state->velocity_mps, error);
    for (int i = 0; i < 3; i++) {
        state->gyr_bias_radps[i] += error[G + i];
        state->acc_bias_mps2[i] += error[B + i];
    }
}

// Decides whether the foot rests at this row, and says so in FOOT_ flags.
static int judge_rest(const foot_settings *settings, foot_state *state, const foot_input *input, size_t row,
                      vec3 sole_mps) {
    if (may_be_at_rest(settings, state, sole_mps)) return FOOT_RESTED;
    if (input->doubtful[row] && input->time_s[row] - state->rested_s < settings->gate_s) return 0;
    // Something unmodelled happened. Blame velocity alone, or the surprise would ruin attitude and biases for long.
    double variance = vec3_dot(sole_mps, sole_mps);
    for (int i = 0; i < 3; i++) {
        state->covariance[V + i][V + i] += variance;
        input->velocity_noise[3 * row + (size_t)i] += variance;
    }
    return FOOT_RESTED | FOOT_SURPRISED;
}

// Returns the end of the updates that it wrote.
static foot_update *filter(const foot_settings *settings, foot_state state, const foot_input *input,
                           size_t resume_row, foot_state *resumed, foot_update *update, const foot_output *output) {
    for (size_t row = 0; row < input->count; row++) {
        if (row) {
            transition t = transition_into(input, output->quaternion, row);
            predict_motion(settings, &state, input, row, &t);
            predict_covariance(settings, state.covariance, &t, input->velocity_noise + 3 * row,
                               input->attitude_noise + 3 * row);
        }
        if (row == resume_row) *resumed = state;
        vec3 rate = vec3_sub(vec3_load(input->gyr_radps + 3 * row), vec3_load(state.gyr_bias_radps));
        const double *rest = input->rest_variance + 2 * row, still = input->still_variance[row];
        int flags = 0;
        if (rest[0] > 0) {
            vec3 sole_mps = sole_velocity(settings, &state, rate);
            flags = judge_rest(settings, &state, input, row, sole_mps);
            if (flags) {
                observe(&state, V, vec3_scale(sole_mps, -1), (vec3){rest[0], rest[0], rest[1]}, update++);
                state.rested_s = input->time_s[row];
            }
        }
        if (still > 0) {
            rate = vec3_sub(vec3_load(input->gyr_radps + 3 * row), vec3_load(state.gyr_bias_radps));
            observe(&state, G, rate, (vec3){still, still, still}, update++);
        }
        output->flags[row] = (uint8_t)flags;
        memcpy(output->quaternion + 4 * row, state.quaternion, sizeof state.quaternion);
        memcpy(output->velocity_mps + 3 * row, state.velocity_mps, sizeof state.velocity_mps);
    }
    return update;
}

static inline double dot(const double a[N], const double b[N]) {
    double sum = 0;
    for (int i = 0; i < N; i++) sum += a[i] * b[i];
    return sum;
}

static inline void add_pull(const foot_update *update, int first, double pull[N]) {
    for (int axis = 2; axis >= 0; axis--)
        pull[first + axis] += update->weight[axis] * update->innovation[axis] - dot(update->gain[axis], pull);
}

// Leaves in `pull` the pull on the first state.
static void pull_backwards(const foot_input *input, const foot_output *output, const foot_update *update,
                           double *pulls, double pull[N]) {
    for (size_t row = input->count; row-- > 0;) {
        if (input->still_variance[row] > 0) add_pull(--update, G, pull);
        if (output->flags[row]) add_pull(--update, V, pull);
        memcpy(pulls + N * row, pull, N * sizeof(double));
        if (row) {
            transition t = transition_into(input, output->quaternion, row);
            retreat(&t, pull);
        }
    }
}

// `error` is the smoothed state less the filter's.
static void replay_forwards(const foot_settings *settings, const foot_input *input, const foot_output *output,
                            const foot_update *update, const double *pulls, double error[N]) {
    for (size_t row = 0; row < input->count; row++) {
        for (int left = (output->flags[row] != 0) + (input->still_variance[row] > 0); left; left--, update++)
            for (int axis = 0; axis < 3; axis++)
                for (int i = 0; i < N; i++) error[i] -= update->gain[axis][i] * update->innovation[axis];
        size_t next = row + 1;
        transition t = {0};
        if (next < input->count) t = transition_into(input, output->quaternion, next); // before its attitude changes
        correct_motion(output->quaternion + 4 * row, output->velocity_mps + 3 * row, error);
        if (next == input->count) break;
        const double *pull = pulls + N * next;
        advance(&t, error, 1);
        vec3 velocity = noise_times(t.to_earth, input->velocity_noise + 3 * next, vec3_load(pull + V));
        vec3 attitude = noise_times(t.to_earth, input->attitude_noise + 3 * next, vec3_load(pull + A));
        vec3_store(vec3_add(vec3_load(error + V), velocity), error + V);
        vec3_store(vec3_add(vec3_load(error + A), attitude), error + A);
        for (int i = 0; i < 3; i++) {
            error[G + i] += settings->gyr_bias_walk * t.step_s * pull[G + i];
            error[B + i] += settings->acc_bias_walk * t.step_s * pull[B + i];
        }
    }
}

void foot_smooth(const foot_settings *settings, foot_state *state, const foot_input *input, size_t resume_row,
                 foot_update *updates, double *pulls, const foot_output *output) {
    const foot_state first = *state;
    double pull[N] = {0}, error[N];
    pull_backwards(input, output, filter(settings, first, input, resume_row, state, updates, output), pulls, pull);
    for (int i = 0; i < N; i++) error[i] = dot(first.covariance[i], pull);
    for (int i = 0; i < 3; i++) error[V + i] += input->velocity_noise[i] * pull[V + i]; // a surprise in the first row
    replay_forwards(settings, input, output, updates, pulls, error);
}

void foot_integrate_rate(size_t count, const double *time_s, const double *gyr_radps, double *quaternion) {
    quat attitude = {1, 0, 0, 0};
    for (size_t row = 1; row < count; row++) {
        vec3 turn = turn_between(vec3_load(gyr_radps + 3 * (row - 1)), vec3_load(gyr_radps + 3 * row),
                                 time_s[row] - time_s[row - 1]);
        attitude = quat_renormalised(quat_multiply(attitude, quat_from_rotation_vector(turn)));
    }
    quat_store(attitude, quaternion);
}

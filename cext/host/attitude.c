#include "attitude.h"

static void summarise_signal(const double *time_s, const double *signal, size_t first, size_t last,
                             double usual_step_s, double *mean, double *variance, double *unseen) {
    vec3 origin = vec3_load(signal + 3 * first), sum = {0, 0, 0};
    double squares = 0, count = (double)(last - first);
    *unseen = 0;
    for (size_t row = first + 1; row <= last; row++) {
        vec3 offset = vec3_sub(vec3_load(signal + 3 * row), origin);
        sum = vec3_add(sum, offset);
        squares += vec3_dot(offset, offset);
        double missing_s = time_s[row] - time_s[row - 1] - usual_step_s;
        if (missing_s > usual_step_s / 2) {
            vec3 change = vec3_sub(vec3_load(signal + 3 * row), vec3_load(signal + 3 * (row - 1)));
            *unseen += vec3_dot(change, change) * missing_s * missing_s;
        }
    }
    vec3_store(vec3_step(origin, sum, 1 / count), mean);
    *variance = fmax(squares - vec3_dot(sum, sum) / count, 0) / count;
}

void attitude_summarise(const attitude_samples *samples, const int64_t *edges, size_t blocks, double usual_step_s,
                        attitude_summary *summaries) {
    for (size_t block = 0; block < blocks; block++) {
        size_t first = (size_t)edges[block], last = (size_t)edges[block + 1];
        attitude_summary *to = summaries + block;
        summarise_signal(samples->time_s, samples->acc_mps2, first, last, usual_step_s, to->mean_acc_mps2,
                         to->variance, to->unseen);
        summarise_signal(samples->time_s, samples->gyr_radps, first, last, usual_step_s, to->mean_gyr_radps,
                         to->variance + 1, to->unseen + 1);
    }
}

void attitude_mean_force(const attitude_samples *samples, size_t last, const attitude_errors *errors,
                         double *force_mps2) {
    quat q = {1, 0, 0, 0};
    vec3 sum = attitude_force(samples, 0, errors);
    for (size_t row = 0; row < last; row++) {
        q = quat_multiply(q, attitude_turn(samples, row, errors));
        sum = vec3_add(sum, mat3_apply(quat_to_mat3(q), attitude_force(samples, row + 1, errors)));
    }
    vec3_store(vec3_scale(sum, 1 / (double)(last + 1)), force_mps2);
}

// The rotation vector, in earth axes, that levels q.
static vec3 levelling_turn(quat q, vec3 up) {
    vec3 seen = mat3_apply(quat_to_mat3(q), up);
    double level = sqrt(seen.x * seen.x + seen.y * seen.y), angle = atan2(level, seen.z);
    return level > 0 ? vec3_scale((vec3){seen.y, -seen.x, 0}, angle / level) : (vec3){angle, 0, 0};
}

void attitude_level(double *quaternion, const double *up) {
    quat q = quat_load(quaternion);
    quat_store(quat_multiply(quat_from_rotation_vector(levelling_turn(q, vec3_load(up))), q), quaternion);
}

void attitude_integrate(const attitude_samples *samples, const int64_t *edges, size_t blocks,
                        const attitude_errors *errors, const double *edge_ups, double *quaternions, double *ups) {
    vec3_store(attitude_up(quat_load(quaternions + 4 * edges[0])), ups + 3 * edges[0]);
    for (size_t block = 0; block < blocks; block++) {
        size_t first = (size_t)edges[block], last = (size_t)edges[block + 1];
        attitude_errors own = errors[block];
        quat q = quat_renormalised(quat_load(quaternions + 4 * first));
        for (size_t row = first; row < last; row++) {
            q = quat_multiply(q, attitude_turn(samples, row, &own));
            quat_store(q, quaternions + 4 * (row + 1));
        }
        vec3 miss = edge_ups ? levelling_turn(q, vec3_load(edge_ups + 3 * (block + 1))) : (vec3){0, 0, 0};
        quat share = quat_from_rotation_vector(vec3_scale(miss, 1 / (double)(last - first))), bend = share;
        for (size_t row = first + 1; row <= last; row++, bend = quat_multiply(bend, share)) {
            q = quat_multiply(bend, quat_load(quaternions + 4 * row));
            quat_store(q, quaternions + 4 * row);
            vec3_store(attitude_up(q), ups + 3 * row);
        }
    }
}

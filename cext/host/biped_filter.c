#include "biped_filter.h"

#include <math.h>
#include <string.h>

#define N BIPED_STATES
#define MOST_ITERATIONS 5
#define TOLERANCE 1e-4
#define FALLEN_RAD 1.5707963267948966

typedef struct {
    double state[N], covariance[N][N];
    biped_pair acc_mps2; // of the origin, as last measured
} plane;

static void advance(const biped_model *model, const biped_input *input, double theta, double step_s,
                    const double *state, const double *derivative, double *next) {
    for (size_t k = 0; k < N; k++) next[k] = state[k] + step_s * derivative[k];
    for (int iteration = 1; theta > 0 && iteration < MOST_ITERATIONS; iteration++) {
        double ahead[N], change = 0;
        biped_derivative(model, input, next, ahead, NULL);
        for (size_t k = 0; k < N; k++) {
            double better = state[k] + step_s * (theta * ahead[k] + (1 - theta) * derivative[k]);
            change += (better - next[k]) * (better - next[k]);
            next[k] = better;
        }
        if (change <= TOLERANCE * TOLERANCE) break;
    }
}

void biped_step(const biped_model *model, const biped_input *input, double theta, double step_s, const double *state,
                double *next) {
    double derivative[N];
    biped_derivative(model, input, state, derivative, NULL);
    advance(model, input, theta, step_s, state, derivative, next);
}

// (A M)', where A is the explicit step's Jacobian. Twice gives A M A'.
static void propagate(const double *jacobian, double step_s, double from[N][N], double to[N][N]) {
    for (size_t row = 0; row < 3; row++) {
        for (size_t column = 0; column < N; column++) {
            double sum = 0;
            for (size_t k = 0; k < N; k++) sum += jacobian[N * row + k] * from[k][column];
            to[column][row] = from[row][column] + step_s * from[row + 3][column];
            to[column][row + 3] = from[row + 3][column] + step_s * sum;
        }
    }
}

static void predict(const biped_model *model, const biped_input *input, double theta, const double *process,
                    double step_s, plane *own) {
    double derivative[N], jacobian[3 * N], next[N], half[N][N];
    biped_derivative(model, input, own->state, derivative, jacobian);
    advance(model, input, theta, step_s, own->state, derivative, next);
    memcpy(own->state, next, sizeof next);
    propagate(jacobian, step_s, own->covariance, half);
    propagate(jacobian, step_s, half, own->covariance);
    for (size_t row = 0; row < N; row++) {
        own->covariance[row][row] += process[row];
        for (size_t column = 0; column < row; column++) own->covariance[row][column] = own->covariance[column][row];
    }
}

// The noises are independent, so measurements can be taken one at a time, with no matrix to invert.
static void correct(plane *own, const double *predicted, const double *sensitivity, double surprise, double variance) {
    double shared[N] = {0};
    for (size_t row = 0; row < N; row++) {
        for (size_t k = 0; k < N; k++) shared[row] += own->covariance[row][k] * sensitivity[k];
        variance += sensitivity[row] * shared[row];
        surprise -= sensitivity[row] * (own->state[row] - predicted[row]);
    }
    double weight = 1 / variance;
    for (size_t row = 0; row < N; row++) {
        own->state[row] += shared[row] * weight * surprise;
        for (size_t k = 0; k < N; k++) own->covariance[row][k] -= shared[row] * shared[k] * weight;
    }
}

static void correct_entry(plane *own, const double *predicted, size_t entry, double measured, double variance) {
    double sensitivity[N] = {0};
    sensitivity[entry] = 1;
    correct(own, predicted, sensitivity, measured - predicted[entry], variance);
}

static void measure_state(plane *own, const double *last, const biped_input *input, biped_pair acc_mps2,
                          const double *variances, double step_s) {
    double climb = last[BIPED_CLIMB] + step_s * (own->acc_mps2.up + acc_mps2.up) / 2;
    double speed = last[BIPED_SPEED] + step_s * (own->acc_mps2.along + acc_mps2.along) / 2;
    double height = last[BIPED_HEIGHT] + step_s * (last[BIPED_CLIMB] + climb) / 2;
    double place = last[BIPED_PLACE] + step_s * (last[BIPED_SPEED] + speed) / 2;
    double measured[] = {input->tilt_rad, height, place, input->tilt_radps, climb, speed}, predicted[N];
    memcpy(predicted, own->state, sizeof predicted);
    for (size_t k = 0; k < N; k++) correct_entry(own, predicted, k, measured[k], variances[k]);
}

static void measure_accelerations(const biped_model *model, plane *own, const biped_input *input, biped_pair acc_mps2,
                                  const double *variances) {
    double predicted[N], derivative[N], jacobian[3 * N];
    memcpy(predicted, own->state, sizeof predicted);
    biped_derivative(model, input, predicted, derivative, jacobian);
    correct_entry(own, predicted, BIPED_TILT, input->tilt_rad, variances[0]);
    correct_entry(own, predicted, BIPED_TILT_RATE, input->tilt_radps, variances[1]);
    correct(own, predicted, jacobian + N, acc_mps2.up - derivative[BIPED_CLIMB], variances[2]);
    correct(own, predicted, jacobian + 2 * N, acc_mps2.along - derivative[BIPED_SPEED], variances[3]);
}

// The sensor's acceleration carried to the origin. Both planes share the mean of their vertical ones.
static void origin_accelerations(const plane *planes, const biped_input *inputs, biped_pair *acc_mps2) {
    for (size_t p = 0; p < 2; p++) {
        const double *state = planes[p].state;
        biped_pair relative = biped_relative_acceleration(inputs + p, cos(state[BIPED_TILT]), sin(state[BIPED_TILT]),
                                                          state[BIPED_TILT_RATE]);
        acc_mps2[p] = (biped_pair){inputs[p].acc_mps2[0] - relative.along, inputs[p].acc_mps2[1] - relative.up};
    }
    acc_mps2[0].up = acc_mps2[1].up = (acc_mps2[0].up + acc_mps2[1].up) / 2;
}

static void turn_pair(double *forward, double *left, double cosine, double sine) {
    double turned = cosine * *forward + sine * *left;
    *left = cosine * *left - sine * *forward;
    *forward = turned;
}

// Moves the origin within the tilted frame and turns the axes, so that the body stays where it is.
static void change_frame(double *const states[2], const biped_input *inputs, double turn_rad) {
    for (size_t p = 0; p < 2; p++) {
        double *state = states[p];
        double along = inputs[p].shift_m * cos(state[BIPED_TILT]), up = -inputs[p].shift_m * sin(state[BIPED_TILT]);
        state[BIPED_PLACE] += along;
        state[BIPED_SPEED] += state[BIPED_TILT_RATE] * up;
        state[BIPED_HEIGHT] += up;
        state[BIPED_CLIMB] -= state[BIPED_TILT_RATE] * along;
    }
    const size_t horizontal[] = {BIPED_TILT, BIPED_PLACE, BIPED_TILT_RATE, BIPED_SPEED};
    double cosine = cos(turn_rad), sine = sin(turn_rad);
    for (size_t k = 0; k < 4; k++) turn_pair(states[0] + horizontal[k], states[1] + horizontal[k], cosine, sine);
}

// The contact that is lowest at this tilt, and its height above the origin.
static size_t lowest_contact(const biped_input *input, double tilt_rad, double *height_m) {
    double cosine = cos(tilt_rad), sine = sin(tilt_rad);
    size_t lowest = 0;
    *height_m = INFINITY;
    for (size_t k = 0; k < 4; k++) {
        double up = biped_tilted(input->contact_m[k], cosine, sine).up;
        if (up < *height_m) {
            *height_m = up;
            lowest = k;
        }
    }
    return lowest;
}

// At the measured tilt, with the lowest contact at rest on the floor. The place is kept.
static void stand(const biped_model *model, const biped_input *input, const double *variances, plane *own) {
    double height_m, cosine = cos(input->tilt_rad), sine = sin(input->tilt_rad);
    size_t lowest = lowest_contact(input, input->tilt_rad, &height_m);
    biped_pair point = biped_tilted(input->contact_m[lowest], cosine, sine);
    biped_pair moving = biped_tilted(input->contact_mps[lowest], cosine, sine);
    own->state[BIPED_TILT] = input->tilt_rad;
    own->state[BIPED_TILT_RATE] = input->tilt_radps;
    own->state[BIPED_HEIGHT] = -height_m - model->mass_kg * model->gravity_mps2 / (2 * model->stiffness_npm);
    own->state[BIPED_CLIMB] = input->tilt_radps * point.along - moving.up;
    own->state[BIPED_SPEED] = -input->tilt_radps * point.up - moving.along;
    memset(own->covariance, 0, sizeof own->covariance);
    for (size_t k = 0; k < N; k++) own->covariance[k][k] = variances[k];
}

// 1 if either plane floats, -1 if it has sunk, or 0.
static int astray(const plane *planes, const biped_input *inputs, double limit_m) {
    for (size_t p = 0; p < 2; p++) {
        double gap_m;
        lowest_contact(inputs + p, planes[p].state[BIPED_TILT], &gap_m);
        gap_m += planes[p].state[BIPED_HEIGHT];
        if (fabs(gap_m) > limit_m) return gap_m > 0 ? 1 : -1;
    }
    return 0;
}

static void update(const biped_model *model, const biped_settings *settings, const biped_input *before,
                   const biped_input *now, double step_s, double turn_rad, plane *planes) {
    double last[2][N];
    biped_pair acc_mps2[2];
    for (size_t p = 0; p < 2; p++) {
        memcpy(last[p], planes[p].state, sizeof last[p]);
        predict(model, before + p, settings->theta, settings->process[p], step_s, planes + p);
    }
    if (turn_rad != 0 || now[0].shift_m != 0 || now[1].shift_m != 0) {
        change_frame((double *[]){planes[0].state, planes[1].state}, now, turn_rad);
        change_frame((double *[]){last[0], last[1]}, now, turn_rad);
        turn_pair(&planes[0].acc_mps2.along, &planes[1].acc_mps2.along, cos(turn_rad), sin(turn_rad));
    }
    origin_accelerations(planes, now, acc_mps2);
    for (size_t p = 0; p < 2; p++) {
        if (settings->full_state) {
            measure_state(planes + p, last[p], now + p, acc_mps2[p], settings->measurement[p], step_s);
        } else {
            measure_accelerations(model, planes + p, now + p, acc_mps2[p], settings->measurement[p]);
        }
        planes[p].acc_mps2 = acc_mps2[p];
    }
}

// False if the filter has diverged.
static int store(const plane *planes, biped_estimate *estimate) {
    double sum = 0;
    estimate->trace = 0;
    for (size_t p = 0; p < 2; p++) {
        if (fabs(planes[p].state[BIPED_TILT]) > FALLEN_RAD) return 0;
        for (size_t k = 0; k < N; k++) {
            sum += estimate->state[p][k] = planes[p].state[k];
            estimate->trace += planes[p].covariance[k][k];
        }
    }
    return isfinite(sum + estimate->trace) && estimate->trace > 0;
}

size_t biped_run(const biped_model *model, const biped_settings *settings, size_t count, const double *time_s,
                 const double *turn_rad, const biped_input *inputs, biped_estimate *estimates) {
    plane planes[2];
    memset(planes, 0, sizeof planes);
    double astray_s = 0;
    for (size_t row = 0; row < count; row++) {
        const biped_input *now = inputs + 2 * row;
        int reset = 0;
        if (row > 0) {
            double step_s = time_s[row] - time_s[row - 1];
            update(model, settings, now - 2, now, step_s, turn_rad[row], planes);
            int direction = astray(planes, now, settings->astray_m);
            astray_s = direction ? astray_s + step_s : 0;
            reset = astray_s > settings->astray_for_s ? direction : 0;
        }
        if (row == 0 || reset) {
            for (size_t p = 0; p < 2; p++) stand(model, now + p, settings->initial, planes + p);
            astray_s = 0;
        }
        estimates[row].reset = reset;
        if (!store(planes, estimates + row)) return row;
    }
    return count;
}

#include "biped_model.h"

#include <math.h>
#include <stddef.h>

#define TWO_OVER_PI 0.63661977236758134

// A value with its derivative by its one argument.
typedef struct {
    double value, slope;
} curve;

// Forces and the moment about the centre of mass, each with its derivative by the state.
typedef struct {
    double along, up, moment;
    double d_along[BIPED_STATES], d_up[BIPED_STATES], d_moment[BIPED_STATES];
} load;

// Zero, a parabola up to `blend`, and then a line of slope one.
static curve ramp(double x, double blend) {
    if (x <= 0) return (curve){0, 0};
    if (x < blend) return (curve){x * x / (2 * blend), x / blend};
    return (curve){x - blend / 2, 1};
}

// From zero to one over `depth`: a parabola, a line and a parabola, a third each.
static curve gate(double x, double depth) {
    curve rising = ramp(x, depth / 3), ending = ramp(x - 2 * depth / 3, depth / 3);
    return (curve){1.5 * (rising.value - ending.value) / depth, 1.5 * (rising.slope - ending.slope) / depth};
}

static void add_contact(const biped_model *model, const double *state, biped_pair point, biped_pair moving,
                        biped_pair com, load *sum) {
    double depth = -(state[BIPED_HEIGHT] + point.up), rate = state[BIPED_TILT_RATE];
    if (depth <= 0) return;
    double sinking = -(state[BIPED_CLIMB] + moving.up - rate * point.along);
    double sliding = model->friction_slope_spm * (state[BIPED_SPEED] + moving.along + rate * point.up);
    curve spring = ramp(depth, model->spring_blend_m), damper = ramp(sinking, model->damper_blend_mps);
    curve open = gate(depth, model->damper_depth_m);
    double normal = model->stiffness_npm * spring.value + model->damping_nspm * open.value * damper.value;
    double by_depth = model->stiffness_npm * spring.slope + model->damping_nspm * open.slope * damper.value;
    double by_sinking = model->damping_nspm * open.value * damper.slope;
    double grip = -TWO_OVER_PI * model->friction * atan(sliding);
    double by_sliding = -TWO_OVER_PI * model->friction * model->friction_slope_spm / (1 + sliding * sliding) * normal;
    const double d_depth[] = {point.along, -1, 0, 0, 0, 0};
    const double d_sinking[] = {moving.along + rate * point.up, 0, 0, point.along, -1, 0};
    const double d_sliding[] = {moving.up - rate * point.along, 0, 0, point.up, 0, 1};
    biped_pair arm = {point.along - com.along, point.up - com.up};
    sum->along += grip * normal;
    sum->up += normal;
    sum->moment += (arm.up * grip - arm.along) * normal;
    sum->d_moment[BIPED_TILT] -= (arm.along * grip + arm.up) * normal;
    for (size_t k = 0; k < BIPED_STATES; k++) {
        double d_up = by_depth * d_depth[k] + by_sinking * d_sinking[k];
        double d_along = grip * d_up + by_sliding * d_sliding[k];
        sum->d_up[k] += d_up;
        sum->d_along[k] += d_along;
        sum->d_moment[k] += arm.up * d_along - arm.along * d_up;
    }
}

static void add_measured(const biped_input *input, double cosine, double sine, load *sum) {
    biped_pair force = biped_tilted(input->force_n, cosine, sine);
    sum->along = force.along;
    sum->up = force.up;
    sum->moment = input->moment_nm - input->com_m[1] * input->force_n[0] + input->com_m[0] * input->force_n[1];
    sum->d_along[BIPED_TILT] = force.up;
    sum->d_up[BIPED_TILT] = -force.along;
}

biped_pair biped_relative_acceleration(const biped_input *input, double cosine, double sine, double tilt_radps) {
    const double in_frame[] = {
        input->com_mps2[0] + tilt_radps * (2 * input->com_mps[1] - tilt_radps * input->com_m[0]),
        input->com_mps2[1] - tilt_radps * (2 * input->com_mps[0] + tilt_radps * input->com_m[1]),
    };
    return biped_tilted(in_frame, cosine, sine);
}

// Newton and Euler about the centre of mass, where the mass matrix is diagonal, then carried to the origin.
void biped_derivative(const biped_model *model, const biped_input *input, const double *state, double *derivative,
                      double *jacobian) {
    double cosine = cos(state[BIPED_TILT]), sine = sin(state[BIPED_TILT]), rate = state[BIPED_TILT_RATE];
    biped_pair com = biped_tilted(input->com_m, cosine, sine), com_moving = biped_tilted(input->com_mps, cosine, sine);
    biped_pair relative = biped_relative_acceleration(input, cosine, sine, rate);
    load sum = {0};
    if (model->measured_forces) {
        add_measured(input, cosine, sine, &sum);
    } else {
        for (size_t k = 0; k < 4; k++) {
            add_contact(model, state, biped_tilted(input->contact_m[k], cosine, sine),
                        biped_tilted(input->contact_mps[k], cosine, sine), com, &sum);
        }
    }
    double spin = sum.moment / model->inertia_kgm2 - input->lean_radps2;
    for (size_t k = 0; k < 3; k++) derivative[k] = state[k + 3];
    derivative[BIPED_TILT_RATE] = spin;
    derivative[BIPED_CLIMB] = sum.up / model->mass_kg - model->gravity_mps2 - relative.up + spin * com.along;
    derivative[BIPED_SPEED] = sum.along / model->mass_kg - relative.along - spin * com.up;
    if (!jacobian) return;
    double *d_spin = jacobian, *d_climb = jacobian + BIPED_STATES, *d_speed = jacobian + 2 * BIPED_STATES;
    for (size_t k = 0; k < BIPED_STATES; k++) {
        d_spin[k] = sum.d_moment[k] / model->inertia_kgm2;
        d_climb[k] = sum.d_up[k] / model->mass_kg + d_spin[k] * com.along;
        d_speed[k] = sum.d_along[k] / model->mass_kg - d_spin[k] * com.up;
    }
    d_climb[BIPED_TILT] += relative.along + spin * com.up;
    d_speed[BIPED_TILT] += spin * com.along - relative.up;
    d_climb[BIPED_TILT_RATE] += 2 * (com_moving.along + rate * com.up);
    d_speed[BIPED_TILT_RATE] -= 2 * (com_moving.up - rate * com.along);
}

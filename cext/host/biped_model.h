// A biped as one rigid body in one vertical plane (Seiwald 2015). Each pair holds horizontal, then vertical.
// The state is that of the planning frame: tilt towards the horizontal axis, height, position, and their rates.
#ifndef OTOLITH_BIPED_MODEL_H
#define OTOLITH_BIPED_MODEL_H

// cffi: begin
enum { BIPED_TILT, BIPED_HEIGHT, BIPED_PLACE, BIPED_TILT_RATE, BIPED_CLIMB, BIPED_SPEED, BIPED_STATES };

typedef struct {
    double mass_kg, inertia_kgm2, gravity_mps2;
    double stiffness_npm, damping_nspm, friction;
    double spring_blend_m, damper_blend_mps, damper_depth_m, friction_slope_spm;
    int measured_forces; // the wrench takes the place of the contact model
} biped_model;

// One instant in one plane. All but the sensor's readings is in the planning frame.
typedef struct {
    double tilt_rad, tilt_radps; // measured, less the planned lean
    double acc_mps2[2];          // measured at the centre of mass, in level axes, without gravity
    double lean_radps2;
    double com_m[2], com_mps[2], com_mps2[2];
    double contact_m[4][2], contact_mps[4][2];
    double force_n[2], moment_nm; // of the ground on the body, about the frame's origin
    double shift_m;               // of the origin since the row before
} biped_input;

// The state's derivative and, unless it is null, the 3 x 6 Jacobian of its last three entries.
void biped_derivative(const biped_model *model, const biped_input *input, const double *state, double *derivative,
                      double *jacobian);
// cffi: end

typedef struct {
    double along, up;
} biped_pair;

static inline biped_pair biped_tilted(const double *pair, double cosine, double sine) {
    return (biped_pair){pair[0] * cosine + pair[1] * sine, pair[1] * cosine - pair[0] * sine};
}

// The acceleration of the centre of mass relative to the origin, but for the share of the tilt's acceleration.
biped_pair biped_relative_acceleration(const biped_input *input, double cosine, double sine, double tilt_radps);

#endif

// The extended Kalman filter of a biped in two planes: first from the side, then from the front.
#ifndef OTOLITH_BIPED_FILTER_H
#define OTOLITH_BIPED_FILTER_H

#include <stddef.h>

#include "biped_model.h"

// cffi: begin
typedef struct {
    // Variances by plane. Measured are the state, or else tilt, its rate, and vertical and horizontal acceleration.
    double process[2][6], measurement[2][6], initial[6];
    int full_state;
    double theta;                  // 0 is Euler's explicit step, 0.5 the trapezoidal rule, 1 the implicit step
    double astray_m, astray_for_s; // the lowest contact this far off the floor for this long resets the filter
} biped_settings;

typedef struct {
    double state[2][6];
    double trace; // of both covariances
    double reset; // 1 after floating, -1 after sinking, or 0
} biped_estimate;

// One step of the theta method, with the input held.
void biped_step(const biped_model *model, const biped_input *input, double theta, double step_s, const double *state,
                double *next);

// `inputs` holds both planes for each row, and `turn_rad` the frame's turn to the left since the row before.
// Returns the number of rows estimated, which is less than `count` if the filter diverged.
size_t biped_run(const biped_model *model, const biped_settings *settings, size_t count, const double *time_s,
                 const double *turn_rad, const biped_input *inputs, biped_estimate *estimates);
// cffi: end

#endif

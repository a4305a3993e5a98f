#include "phase_observer.h"

#include <math.h>

void phase_observe(size_t count, const double *carrier_rad, const double *signal, const double *share,
                   double first_phase_rad, double *phase_rad) {
    double phase = first_phase_rad;
    for (size_t row = 0; row < count; row++) {
        double angle = carrier_rad[row] + phase;
        phase += 2 * share[row] * cos(angle) * (signal[row] - sin(angle));
        phase_rad[row] = phase;
    }
}

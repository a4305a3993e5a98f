// The phase of a sine of known frequency in noise, by feedback of what the estimate fails to explain.
#ifndef OTOLITH_PHASE_OBSERVER_H
#define OTOLITH_PHASE_OBSERVER_H

#include <stddef.h>

// cffi: begin

// `signal` is scaled to a sine of amplitude 1, and `share` is the part of a phase error that each sample removes.
// The phase is not wrapped.
void phase_observe(size_t count, const double *carrier_rad, const double *signal, const double *share,
                   double first_phase_rad, double *phase_rad);
// cffi: end

#endif

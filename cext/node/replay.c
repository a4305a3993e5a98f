// The filters over a stored recording. Only the host needs this, so it is left out of the native module.
#include "filters.h"

void otl_filters_run(otl_filters *filters, const int16_t *counts, uint32_t samples, int32_t *gravity_g_q24,
                     uint8_t *flags) {
    for (; samples; samples--, counts += 6) {
        *flags++ = (uint8_t)otl_filters_update(filters, counts);
        for (int axis = 0; axis < 3; axis++) {
            *gravity_g_q24++ = filters->observer.gravity_g_q24[axis];
        }
    }
}

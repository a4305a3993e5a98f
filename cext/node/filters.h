// Everything that the node estimates from a sample.
#ifndef OTL_FILTERS_H
#define OTL_FILTERS_H

#include "observer.h"
#include "stance.h"
#include "stillness.h"

// cffi: begin
enum { OTL_FLAG_STANCE = 1, OTL_FLAG_STILL = 2 };

// Only 32-bit integers, so that MicroPython can hand it over as an array.
typedef struct {
    otl_calibration acc, gyr;
    otl_observer_settings observer;
} otl_filter_settings;

typedef struct {
    otl_filter_settings settings;
    otl_observer observer;
    otl_stance stance;
    otl_stillness stillness;
} otl_filters;

// The period is from 0.25 to 31 ms.
void otl_filters_start(otl_filters *filters, const otl_filter_settings *settings, uint32_t period_ns);
void otl_filters_tune(otl_filters *filters, uint32_t period_ns);
void otl_filters_restart(otl_filters *filters);
// Returns the OTL_FLAG bits that hold at this sample.
uint32_t otl_filters_update(otl_filters *filters, const int16_t *counts);
// The same over `samples` rows of six counts, keeping each row's gravity and flags.
void otl_filters_run(otl_filters *filters, const int16_t *counts, uint32_t samples, int32_t *gravity_g_q24,
                     uint8_t *flags);
// cffi: end

#endif

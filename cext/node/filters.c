#include "filters.h"

#include "fixed.h"

OTL_COLD void otl_filters_start(otl_filters *filters, const otl_filter_settings *settings, uint32_t period_ns) {
    otl_zero(filters, sizeof *filters);
    otl_copy(&filters->settings, settings, sizeof *settings);
    otl_filters_tune(filters, period_ns);
    otl_filters_restart(filters);
}

OTL_COLD void otl_filters_tune(otl_filters *filters, uint32_t period_ns) {
    otl_observer_tune(&filters->observer, &filters->settings.observer, period_ns);
    otl_stance_tune(&filters->stance, period_ns);
    otl_stillness_tune(&filters->stillness, &filters->settings.acc, &filters->settings.gyr, period_ns);
}

OTL_COLD void otl_filters_restart(otl_filters *filters) {
    otl_observer_restart(&filters->observer);
    otl_stance_restart(&filters->stance);
    otl_stillness_restart(&filters->stillness);
}

uint32_t otl_filters_update(otl_filters *filters, const int16_t *counts) {
    otl_motion motion;
    otl_calibrate(&filters->settings.acc, &filters->settings.gyr, counts, &motion);
    otl_stillness_update(&filters->stillness, counts, &motion, filters->observer.bias_radps_q30);
    otl_observer_update(&filters->observer, &motion);
    otl_stance_update(&filters->stance, &motion);
    return (filters->stance.in_stance ? OTL_FLAG_STANCE : 0u) | (filters->stillness.still ? OTL_FLAG_STILL : 0u);
}

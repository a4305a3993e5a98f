// Every variant on buffers of the exact size, through turns, shifts, resets and a reading that is no number.
#include <assert.h>
#include <math.h>
#include <stdlib.h>

#include "biped_filter.h"

static void exercise(size_t count, int variant) {
    biped_model model = {60, 10, 9.81, 3e5, 2.4e3, 1, 0.002, 0.003, 0.006, 1000, variant & 1};
    biped_settings settings = {.full_state = variant & 2, .theta = variant & 4 ? 0.5 : 0, .astray_m = 1e-4};
    for (size_t k = 0; k < 12; k++) {
        settings.process[k / 6][k % 6] = settings.measurement[k / 6][k % 6] = settings.initial[k % 6] = 1e-3;
    }
    double *time_s = calloc(count, sizeof *time_s), *turn_rad = calloc(count, sizeof *turn_rad);
    biped_input *inputs = calloc(2 * count, sizeof *inputs);
    biped_estimate *estimates = calloc(count, sizeof *estimates);
    for (size_t k = 0; k < 2 * count; k++) {
        time_s[k / 2] = 0.002 * (double)(k / 2);
        turn_rad[k / 2] = inputs[k].shift_m = k % 50 ? 0 : 0.1;
        inputs[k].com_m[1] = 0.9;
    }
    assert(biped_run(&model, &settings, count, time_s, turn_rad, inputs, estimates) == count);
    if (count > 1) {
        assert(estimates[1].reset != 0);
        settings.astray_m = INFINITY;
        inputs[2].acc_mps2[0] = NAN;
        assert(biped_run(&model, &settings, count, time_s, turn_rad, inputs, estimates) == 1);
    }
    free(time_s);
    free(turn_rad);
    free(inputs);
    free(estimates);
}

int main(void) {
    const size_t counts[] = {0, 1, 2, 500};
    for (int k = 0; k < 32; k++) exercise(counts[k % 4], k / 4);
    return 0;
}

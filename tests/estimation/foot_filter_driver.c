// Runs the foot filter on buffers of exactly the documented size, so that a sanitizer sees any step outside them.
#include <math.h>
#include <stdlib.h>

#include "foot_filter.h"

static void *blocks[16];
static size_t block_count;

static void *zeros(size_t count, size_t size) { return blocks[block_count++] = calloc(count, size); }

static int stays_finite(size_t count, size_t rest_every) {
    double *time_s = zeros(count, sizeof(double)), *still = zeros(count, sizeof(double));
    double *acc = zeros(3 * count, sizeof(double)), *gyr = zeros(3 * count, sizeof(double));
    double *rest = zeros(2 * count, sizeof(double));
    uint8_t *doubtful = zeros(count, 1);
    size_t updates = 0;
    for (size_t row = 0; row < count; row++) {
        time_s[row] = 0.01 * (double)row;
        doubtful[row] = row % 3 == 0;
        for (size_t i = 3 * row; i < 3 * row + 3; i++) acc[i] = 157 * sin((double)i), gyr[i] = 35 * cos((double)i);
        if (row % rest_every == 0) rest[2 * row] = rest[2 * row + 1] = still[row] = 1e-4, updates += 2;
    }
    foot_settings settings = {9.81, 0.05, 1e-9, 1e-6, 0.5, 3, 1};
    foot_state state = {.quaternion = {1}};
    for (int i = 0; i < FOOT_STATES; i++) state.covariance[i][i] = 1e-4;
    double *velocity_noise = zeros(3 * count, sizeof(double)), *attitude_noise = zeros(3 * count, sizeof(double));
    foot_input input = {count, time_s, acc, gyr, velocity_noise, attitude_noise, rest, still, doubtful};
    foot_output output = {zeros(4 * count, sizeof(double)), zeros(3 * count, sizeof(double)), zeros(count, 1)};
    foot_smooth(&settings, &state, &input, count - 1, zeros(updates, sizeof(foot_update)),
                zeros(FOOT_STATES * count, sizeof(double)), &output);
    foot_integrate_rate(count, time_s, gyr, state.quaternion);
    int finite = isfinite(output.velocity_mps[3 * count - 1] + state.quaternion[0]);
    while (block_count) free(blocks[--block_count]);
    return finite;
}

int main(void) {
    return !(stays_finite(1, 1) && stays_finite(2, 1) && stays_finite(300, 1) && stays_finite(300, 70));
}

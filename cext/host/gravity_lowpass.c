#include "gravity_lowpass.h"

#include <math.h>

void gravity_lowpass(size_t count, const double *turn_rad, const double *force, double share, double *gravity) {
    for (size_t row = 1; row < count; row++) {
        const double *w = turn_rad + 3 * row, *g = gravity + 3 * (row - 1);
        double angle = sqrt(w[0] * w[0] + w[1] * w[1] + w[2] * w[2]), cosine = cos(angle);
        double across = angle > 1e-6 ? sin(angle) / angle : 1;
        double along = (angle > 1e-6 ? (1 - cosine) / (angle * angle) : 0.5) * (w[0] * g[0] + w[1] * g[1] + w[2] * g[2]);
        for (size_t i = 0; i < 3; i++) {
            size_t j = (i + 1) % 3, k = (i + 2) % 3;
            double turned = cosine * g[i] - across * (w[j] * g[k] - w[k] * g[j]) + along * w[i];
            gravity[3 * row + i] = turned + share * (force[3 * row + i] - turned);
        }
    }
}

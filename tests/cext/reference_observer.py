"""The observer in floating point, with exact rotations. It knows nothing of standstill."""

import numpy as np
from scipy.spatial.transform import Rotation

from otolith_node.tuning import BIAS_TIME_MS, TIME_CONSTANT_MS

DAMPING, MISMATCH_LIMIT, TURNED_LIMIT_RAD, BIAS_EVERY = 0.75, 0.06, 3.0, 8


def reference_gravity(acc_g, gyr_radps, rate_hz, order):
    period_s = 1 / rate_hz
    gain = 1000 * period_s / TIME_CONSTANT_MS
    padded = np.vstack([gyr_radps[0], gyr_radps[0], gyr_radps])
    mean_rates = (5 * padded[2:] + 8 * padded[1:-1] - padded[:-2]) / 12
    gravity, usual_gravity, trend, bias, turned = np.zeros((5, 3))
    found = np.empty_like(acc_g)
    for count, (acc, rate) in enumerate(zip(acc_g, mean_rates, strict=True), 1):
        angle = (rate - bias) * period_s
        gravity, trend = np.array([gravity, trend]) @ Rotation.from_rotvec(angle).as_matrix()
        turned = turned + angle
        if count <= TIME_CONSTANT_MS * rate_hz // 1000:
            gravity = gravity + (acc - gravity) / count
        else:
            trend = acc - gravity if order == 1 else trend + 2 * gain * (acc - gravity - DAMPING * trend)
            gravity = gravity + gain * trend
            if count % BIAS_EVERY == 0:
                usual_gravity = usual_gravity + (gravity - usual_gravity) * BIAS_EVERY * gain / 2
                turned = turned * (1 - BIAS_EVERY * gain / 4)
                if abs(turned).max() <= TURNED_LIMIT_RAD:
                    mismatch = np.cross(usual_gravity, trend).clip(-MISMATCH_LIMIT, MISMATCH_LIMIT)
                    bias = bias + mismatch * BIAS_EVERY * gain * 1000 / BIAS_TIME_MS
        found[count - 1] = gravity
    return found

"""When a foot is on the ground, from shuffling to running."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import maximum_filter1d, minimum_filter1d, uniform_filter1d

from ..arrays import STANDARD_GRAVITY_MPS2, Bools, Floats
from ..recording import Samples

WINDOW_S = 0.05
ACC_PER_RATE = 5.0
PEAK_SHARE = 0.05
FLOOR = 0.15
SWAY = 0.02
STILL_S = 0.5


@dataclass(frozen=True)
class Stance:
    candidate: Bools
    certain: Bools
    activity_radps: Floats
    gravity_mps2: float
    still: Bools
    sway: Floats


def detect_stance(samples: Samples, step_s: float) -> Stance:
    def rows(seconds: float) -> int:
        return 2 * max(1, round(seconds / step_s / 2)) + 1

    rate2, force = (samples.gyr_radps**2).sum(1), np.linalg.norm(samples.acc_mps2, axis=1)
    quiet = uniform_filter1d(rate2, rows(0.1)) < 0.25
    gravity = float(np.median(force[quiet])) if quiet.any() else STANDARD_GRAVITY_MPS2
    activity = np.sqrt(abs(uniform_filter1d(rate2 + ((force - gravity) / ACC_PER_RATE) ** 2, rows(WINDOW_S))))
    peak, least = maximum_filter1d(activity, rows(1.5)), minimum_filter1d(activity, rows(1.0))
    limit = np.maximum(np.clip(PEAK_SHARE * peak, FLOOR, 0.6), np.minimum(1.5 * least, np.minimum(0.3 * peak, 3)))
    candidate = activity < limit
    mean2 = (uniform_filter1d(samples.gyr_radps, rows(STILL_S), axis=0) ** 2).sum(1)
    sway = abs(uniform_filter1d(rate2, rows(STILL_S)) - mean2)
    still = candidate & (sway < SWAY**2) & (mean2 < 0.1**2)
    return Stance(candidate, minimum_filter1d(candidate, rows(0.2)), activity, gravity, still, sway)

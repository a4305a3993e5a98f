"""The path of a foot."""

from dataclasses import dataclass

import numpy as np
from scipy.integrate import cumulative_trapezoid

from ..arrays import Bools, Floats, runs
from ..errors import OtolithError
from ..recording import Samples
from .foot_filter import smooth
from .stance import detect_stance


@dataclass(frozen=True)
class FootTrack:
    """One row per sample, in earth axes: z is up, and the heading is arbitrary."""

    time_s: Floats  # (n,)
    position_m: Floats  # (n, 3)
    velocity_mps: Floats  # (n, 3)
    quaternion: Floats  # (n, 4): w, x, y, z; sensor to earth
    stance: Bools  # zero velocity was assumed
    saturated: Bools
    reliable: Bools  # false where position has no grounds


def track_foot(samples: Samples) -> FootTrack:
    """Position, velocity and attitude of a sensor on a foot, mounted any way round."""
    steps_s = np.diff(samples.time_s)
    if len(samples) < 3 or not (found := detect_stance(samples, float(np.median(steps_s)))).candidate.any():
        raise OtolithError("The sensor never rests, so it cannot be tracked. Give a recording from a foot.")
    quaternion, velocity, stance = smooth(samples, found)
    reliable = np.ones(len(samples), dtype=bool)
    for start, stop in runs(~stance):
        reliable[start:stop] = start > 0 and stop < len(samples) and samples.time_s[stop] - samples.time_s[start] < 3
    reliable[1:] &= steps_s < 0.05
    saturated = np.zeros_like(stance) if samples.saturated is None else samples.saturated.any(axis=1)
    position = cumulative_trapezoid(velocity, samples.time_s, axis=0, initial=0)
    return FootTrack(samples.time_s, position, velocity, quaternion, stance, saturated, reliable)

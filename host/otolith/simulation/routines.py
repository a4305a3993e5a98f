"""What a simulated person does over time, as the motion that one sensor feels."""

from functools import lru_cache

import numpy as np

from ..arrays import Floats
from ..recording import Samples
from .body.gait import Gait
from .body.walk import Walk, simulate_walk
from .node.feeds import Motion

_DAY_S = 86400
_WAKING_S = (7 * 3600, 22 * 3600)
_WALKS_PER_DAY = 60


def there_and_back(seed: int = 0) -> Walk:
    return simulate_walk(strides=30, turns_deg={14: 180}, seed=seed)


def pacing(segment: str, start_unix_s: int, seed: int) -> Motion:
    """The same walk over and over, tied to UTC so that nodes switched on at different times are on one person."""
    walk = there_and_back()
    return lambda time_s: _retimed(walk.sense(segment, (start_unix_s + time_s) % walk.duration_s, seed=seed), time_s)


def _retimed(samples: Samples, time_s: Floats) -> Samples:
    return Samples(time_s, samples.acc_mps2, samples.gyr_radps)


class Days:
    """Walks of many lengths and speeds through the waking hours, and standing still in between."""

    def __init__(self, days: float, start_of_day_s: float, seed: int) -> None:
        self._seed = seed
        slot_s = (_WAKING_S[1] - _WAKING_S[0]) / _WALKS_PER_DAY
        starts_s = np.add.outer(np.arange(int(days) + 2) * _DAY_S, _WAKING_S[0] + slot_s * np.arange(_WALKS_PER_DAY))
        self._starts_s = starts_s.ravel() - start_of_day_s
        self._walk = lru_cache(maxsize=4)(self._make_walk)

    def _make_walk(self, number: int) -> Walk:
        random = np.random.default_rng([self._seed, number])
        pace = random.uniform(0.85, 1.1)
        strides = int(np.clip(random.lognormal(3, 1), 4, 400))
        gait = Gait(stride_length_m=1.35 * pace, cadence_spm=110 * pace**0.5)
        return simulate_walk(gait, strides=strides, standing_s=10, seed=int(random.integers(2**31)))

    def motion(self, segment: str) -> Motion:
        def sense(time_s: Floats) -> Samples:
            numbers = np.maximum(np.searchsorted(self._starts_s, time_s) - 1, 0)
            parts = [
                self._walk(number).sense(segment, time_s[numbers == number] - self._starts_s[number], seed=self._seed)
                for number in np.unique(numbers).tolist()
            ]
            return _retimed(Samples.joined(parts), time_s)

        return sense

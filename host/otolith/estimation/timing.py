"""The times at which samples were taken, from stamps that may repeat."""

import numpy as np

from ..arrays import Floats, Ints
from ..recording import Samples

# What happened over a longer step is unknown: a heel strike or a push-off fits into it.
LONGEST_STEP_S = 0.1
# Stands in where there are too few stamps to tell.
_USUAL_STEP_S = 0.01


def typical_step_s(time_s: Floats) -> float:
    steps_s = np.diff(time_s[:2048])
    steps_s = steps_s[steps_s > 0]
    return float(np.median(steps_s)) if len(steps_s) else _USUAL_STEP_S


def with_distinct_times(samples: Samples) -> tuple[Samples, Ints]:
    """The samples with rising times, and the row among them of each given sample.

    A sample that was sent twice counts once. Different samples under one stamp, from a radio packet or a coarse
    clock, are spread evenly up to the next stamp.
    """
    repeats = np.flatnonzero(np.diff(samples.time_s) == 0) + 1
    if not len(repeats):
        return samples, np.arange(len(samples))
    fresh = np.ones(len(samples), dtype=bool)
    fresh[repeats] = np.any(
        [(signal[repeats] != signal[repeats - 1]).any(axis=1) for signal in (samples.acc_mps2, samples.gyr_radps)],
        axis=0,
    )
    kept = samples[fresh]
    stamps_s, first_rows = np.unique(kept.time_s, return_index=True)
    step_s = float(np.median(np.diff(stamps_s) / np.diff(first_rows))) if len(stamps_s) > 1 else _USUAL_STEP_S
    time_s = np.interp(np.arange(len(kept)), [*first_rows, len(kept)], [*stamps_s, _end_s(kept, first_rows, step_s)])
    return Samples(time_s, kept.acc_mps2, kept.gyr_radps, kept.saturated), np.cumsum(fresh) - 1


def _end_s(samples: Samples, first_rows: Ints, step_s: float) -> float:
    return float(samples.time_s[-1] + (len(samples) - first_rows[-1]) * step_s)

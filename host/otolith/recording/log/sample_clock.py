"""When each sample was made, on the node's clock.

The IMU runs on its own oscillator, up to 4% off and drifting with temperature. Each block holds one sighting: a clock
reading, and how many samples existed then. That is good to one sample; a fit through many is far better.
"""

from dataclasses import dataclass

import numpy as np

from ...arrays import Floats
from .blocks import Headers

# About half a minute: long enough to average a sighting's error, short enough to follow a node warming up.
_SIGHTINGS_PER_KNOT = 32
_SIGHTINGS_FOR_OWN_RATE = 8
_RATE_TOLERANCE = 0.04


@dataclass(frozen=True)
class SampleClock:
    knot_indices: Floats
    knot_clocks_s: Floats
    uncertainty_s: float

    def __call__(self, sample_indices: np.ndarray | int) -> Floats:
        return np.asarray(np.interp(sample_indices, self.knot_indices, self.knot_clocks_s))


def _sightings(headers: Headers) -> tuple[Floats, Floats]:
    # The newest sample was made, on average, half a period before the sighting.
    indices, unique = np.unique(headers["first_index"] + (headers["lead"] - 0.5), return_index=True)
    return indices, (headers["clock_s"] + (headers["clock_16us"] + 0.5) * 16e-6)[unique]


def _moments(indices: Floats, clocks_s: Floats) -> tuple[float, float]:
    centred = indices - indices.mean()
    return float(centred @ (clocks_s - clocks_s.mean())), float(centred @ centred)


def _fit_run(indices: Floats, clocks_s: Floats, ends: Floats, period_s: float) -> tuple[Floats, Floats]:
    if len(indices) >= _SIGHTINGS_FOR_OWN_RATE:
        period_s = float(np.divide(*_moments(indices, clocks_s)))

    def line(at: Floats) -> Floats:
        return np.asarray(clocks_s.mean() + period_s * (at - indices.mean()))

    pieces = len(indices) // _SIGHTINGS_PER_KNOT
    if pieces < 2:
        return ends, line(ends)
    from scipy.interpolate import make_lsq_spline

    knots = indices[np.linspace(0, len(indices) - 1, pieces + 1).astype(int)]
    spline = make_lsq_spline(indices, clocks_s - line(indices), np.r_[knots[0], knots, knots[-1]], 1, method="norm-eq")
    knots = np.r_[ends[0], knots[(knots > ends[0]) & (knots < ends[1])], ends[1]]
    return knots, line(knots) + spline(knots)


def fit_sample_clock(headers: Headers, nominal_rate_hz: float) -> SampleClock:
    """`headers` are those of one log's blocks that hold samples, in order."""
    # The length of a gap between runs is an estimate, so each run is tied to the clock on its own.
    runs = np.split(headers, np.flatnonzero(np.diff(headers["run"])) + 1)
    sightings = [_sightings(run) for run in runs]
    covariance, variance = np.sum([_moments(*run) for run in sightings], axis=0)
    # The nominal rate counts for as much as two sightings would that gave the rate to the chips' tolerance.
    prior = 1 / (12 * _RATE_TOLERANCE**2)
    period_s = (covariance + prior / nominal_rate_hz) / (variance + prior)

    knots, clocks_s, uncertainty_s = [], [], 0.0
    for run, (indices, run_clocks_s) in zip(runs, sightings, strict=True):
        ends = np.array([run["first_index"][0], int(run["first_index"][-1]) + int(run["samples"][-1]) - 1], float)
        run_knots, fitted_s = _fit_run(indices, run_clocks_s, ends, period_s)
        knots.append(run_knots)
        clocks_s.append(fitted_s)
        # Between three and four standard deviations, at the ends of the fit where it is weakest.
        offset_error_s = 2 * period_s / np.sqrt(min(len(indices), _SIGHTINGS_PER_KNOT))
        slope_error_s = period_s * np.ptp(ends) / 2 / np.sqrt(3 * (variance + prior))
        uncertainty_s = max(uncertainty_s, float(np.hypot(offset_error_s, slope_error_s)))
    return SampleClock(np.concatenate(knots), np.maximum.accumulate(np.concatenate(clocks_s)), uncertainty_s)

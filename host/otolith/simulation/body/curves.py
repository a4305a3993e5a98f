"""Curves with continuous acceleration, which hold their end values outside their span."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.interpolate import PPoly, make_interp_spline

from ...arrays import Floats


class Knot(NamedTuple):
    """A state that a curve passes through, once for each repetition (such as each stride)."""

    time_s: Floats  # (repetitions,)
    value: Floats  # (repetitions, channels)
    rate: Floats | float = 0.0
    acceleration: Floats | float = 0.0


class Curve:
    """Quintic pieces between knots. Each repetition visits all of `knots` in order."""

    def __init__(self, knots: Sequence[Knot]) -> None:
        time_s = np.stack([knot.time_s for knot in knots], axis=1).ravel()
        states = np.stack([np.broadcast_arrays(*knot[1:]) for knot in knots], axis=2)
        value, rate, acceleration = states.reshape(3, len(time_s), -1)
        span = np.diff(time_s)[:, None]
        # What the start's own parabola leaves over at the end of each piece.
        gap = np.diff(value, axis=0) - rate[:-1] * span - acceleration[:-1] * span**2 / 2
        rate_gap = (np.diff(rate, axis=0) - acceleration[:-1] * span) * span
        acceleration_gap = np.diff(acceleration, axis=0) * span**2 / 2
        coefficients = [
            (6 * gap - 3 * rate_gap + acceleration_gap) / span**5,
            (-15 * gap + 7 * rate_gap - 2 * acceleration_gap) / span**4,
            (10 * gap - 4 * rate_gap + acceleration_gap) / span**3,
            acceleration[:-1] / 2,
            rate[:-1],
            value[:-1],
        ]
        self._pieces = PPoly(np.array(coefficients), time_s)
        self._span_s = time_s[0], time_s[-1]

    def __call__(self, time_s: Floats) -> Floats:
        """The channels, along a new last axis."""
        return np.asarray(self._pieces(np.clip(time_s, *self._span_s)), dtype=float)


def through(time_s: Floats, values: Floats) -> Curve:
    """The curve of least jerk through `values`, from rest to rest."""
    values = values.reshape(len(time_s), -1)
    rest = [(order, np.zeros(values.shape[1])) for order in (1, 2)]
    spline = make_interp_spline(time_s, values, k=5, bc_type=(rest, rest))
    return Curve([Knot(time_s, values, spline(time_s, 1), spline(time_s, 2))])


def between(start: Knot, end: Knot, shares: Sequence[float], values: Sequence[Floats]) -> list[Knot]:
    """The knots of least jerk from `start` to `end` that pass `values` at `shares` of the time."""
    span_s = end.time_s - start.time_s
    span = span_s[:, None]
    first, last = (
        [(order, np.broadcast_to(state * span**order, knot.value.shape)) for order, state in enumerate(knot[2:], 1)]
        for knot in (start, end)
    )
    spline = make_interp_spline([0, *shares, 1], np.array([start.value, *values, end.value]), 5, bc_type=(first, last))
    inner = (
        Knot(start.time_s + share * span_s, value, spline(share, 1) / span, spline(share, 2) / span**2)
        for share, value in zip(shares, values, strict=True)
    )
    return [start, *inner, end]


def ease(share: ArrayLike) -> Floats:
    """Rises from 0 to 1 as `share` does, from rest to rest."""
    u = np.clip(np.asarray(share, dtype=float), 0.0, 1.0)
    return u**3 * (10 - 15 * u + 6 * u**2)


def bump(share: ArrayLike) -> Floats:
    """Rises to 1 and falls back as `share` goes from 0 to 1, from rest to rest."""
    u = np.clip(np.asarray(share, dtype=float), 0.0, 1.0)
    return (4 * u * (1 - u)) ** 3

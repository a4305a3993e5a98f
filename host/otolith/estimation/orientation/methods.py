"""Orientation by the method of the caller's choice."""

from collections.abc import Iterator
from dataclasses import fields

import numpy as np

from ...errors import OtolithError
from ...recording import ArraySensor, Samples, Sensor
from .ekf import smooth
from .model import Orientation
from .node import observe
from .strapdown import integrate

ORIENTATION_METHODS = ("ekf", "node", "integrate")


def orient(samples: Samples, *, method: str = "ekf", order: int | None = None) -> Orientation:
    """Which way a sensor was turned at each sample.

    `method` is `ekf` (a Kalman smoother, the most accurate), `node` (the node's fixed-point observer, of `order` 1
    or 2) or `integrate` (the gyro alone, as a baseline).
    """
    if not len(samples):
        raise OtolithError("There are no samples. Give a recording with at least one.")
    pieces = list(orient_in_pieces(ArraySensor("sensor", samples), method=method, order=order))
    if len(pieces) == 1:
        return pieces[0]
    present = [field.name for field in fields(Orientation) if getattr(pieces[0], field.name) is not None]
    return Orientation(**{name: np.concatenate([getattr(piece, name) for piece in pieces]) for name in present})


def orient_in_pieces(sensor: Sensor, *, method: str = "ekf", order: int | None = None) -> Iterator[Orientation]:
    """`orient` in bounded memory."""
    if method not in ORIENTATION_METHODS:
        raise OtolithError(f"There is no method {method!r}. Choose from {', '.join(ORIENTATION_METHODS)}.")
    if order is not None and (method != "node" or order not in (1, 2)):
        raise OtolithError("Only the method node has an order, which is 1 or 2. Change the method or the order.")
    if method == "node":
        return observe(sensor, order)
    return (smooth if method == "ekf" else integrate)(sensor.chunks())

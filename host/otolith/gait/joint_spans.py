"""Which spans of a recording get joint angles, in pieces that fit in memory."""

from collections.abc import Iterable, Iterator
from itertools import pairwise

import numpy as np
import pandas as pd

from ..recording import Sensor
from ..skeleton.setup import Span
from ..skeleton.stretch import MARGIN_S, PIECE_S

WHOLE_S = 3600.0
"""Up to this much recorded time, all of it gets angles: some 50 MB of text for two legs."""
AROUND_WALKING_S = 5.0
# The skeleton reads its margins anyway, so a shorter break saves nothing.
_BREAK_S = 2 * MARGIN_S
# A span stops short of its end, so it has to reach past the last sample.
_PAST_S = 1e-3


def recorded_spans(sensors: Iterable[Sensor], most_s: float = np.inf) -> list[Span] | None:
    """Where there are samples. None, without reading on, once a sensor has more than `most_s` of them."""
    spans: list[Span] = []
    for sensor in sensors:
        total_s = 0.0
        for chunk in sensor.chunks():
            for time_s in np.split(chunk.time_s, np.flatnonzero(np.diff(chunk.time_s) > _BREAK_S) + 1):
                spans.append((float(time_s[0]), float(time_s[-1]) + _PAST_S))
                total_s += time_s[-1] - time_s[0]
            if total_s > most_s:
                return None
    return _merged(spans)


def walking_spans(strides: pd.DataFrame) -> list[Span]:
    return _merged(zip(strides["start_s"] - AROUND_WALKING_S, strides["end_s"] + AROUND_WALKING_S, strict=True))


def pieces(spans: Iterable[Span]) -> Iterator[Span]:
    for start_s, stop_s in spans:
        edges_s = np.linspace(start_s, stop_s, int(np.ceil((stop_s - start_s) / PIECE_S)) + 1).tolist()
        yield from pairwise(edges_s)


def _merged(spans: Iterable[Span]) -> list[Span]:
    merged: list[Span] = []
    for start_s, stop_s in sorted(spans):
        if merged and start_s - merged[-1][1] <= _BREAK_S:
            merged[-1] = merged[-1][0], max(merged[-1][1], stop_s)
        else:
            merged.append((start_s, stop_s))
    return merged

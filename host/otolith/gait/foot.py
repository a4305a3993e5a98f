"""From one foot's sensor to its strides, a stretch of movement at a time."""

from collections import defaultdict
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from ..arrays import Floats
from ..errors import OtolithError
from ..estimation import track_foot
from ..recording import Sensor
from .events import FootSignals, foot_signals
from .stretches import Stretch, stretches
from .strides import stride_table
from .swings import find_swings

# Push-off and landing each last about 0.1 s, and need a few samples to be seen at all.
_LOWEST_RATE_HZ = 40.0
# Samples further apart than both of these have lost something that interpolation cannot give back.
_GAP_PERIODS = 2.5
_GAP_S = 0.025
# Three swings take longer than this.
_SHORTEST_WALK_S = 1.0
_EXCERPT_S = 6.0


@dataclass(frozen=True)
class Excerpt:
    """A few seconds of the signal in which the events were found, to check them by eye."""

    time_s: Floats
    pitch_rate_radps: Floats


@dataclass
class Foot:
    """What one foot's sensor showed. Without strides, `strides` and `excerpt` are None."""

    strides: pd.DataFrame | None = None
    excerpt: Excerpt | None = None
    rate_hz: float | None = None
    left_out_s: defaultdict[str, float] = field(default_factory=lambda: defaultdict(float))
    """How much movement could not be analysed, by cause."""


def analyze_foot(sensor: Sensor) -> Foot:
    foot, tables, most_strides = Foot(), [], 0
    for stretch in stretches(sensor.chunks()):
        if found := _analyze_stretch(stretch, foot):
            table, signals = found
            tables.append(table)
            if len(table) > most_strides:
                most_strides, foot.excerpt = len(table), _excerpt(table, signals)
    if most_strides:
        foot.strides = pd.concat(tables, ignore_index=True)
    return foot


def omissions(name: str, foot: Foot) -> list[str]:
    """What was left out of the analysis, in words."""
    return [f"{name}: {time_s:.0f} s of movement were left out. {why}" for why, time_s in foot.left_out_s.items()]


def _analyze_stretch(stretch: Stretch, foot: Foot) -> tuple[pd.DataFrame, FootSignals] | None:
    """The stretch's own strides. Its rate, and any reason to leave it out, are noted in `foot`."""
    samples = stretch.samples
    own_s = min(samples.time_s[-1], stretch.until_s) - max(samples.time_s[0], stretch.from_s)
    if own_s < _SHORTEST_WALK_S:
        return None
    steps_s = np.diff(samples.time_s, prepend=samples.time_s[0])
    period_s = float(np.median(steps_s[steps_s > 0]))
    after_gap = steps_s > max(_GAP_PERIODS * period_s, _GAP_S)
    foot.rate_hz = float(1 / steps_s[1:][~after_gap[1:]].mean())
    if round(foot.rate_hz) < _LOWEST_RATE_HZ:
        foot.left_out_s[f"Gait needs at least {_LOWEST_RATE_HZ:g} samples a second. Record at a higher rate."] += own_s
        return None
    try:
        track = track_foot(samples)
    except OtolithError as error:
        foot.left_out_s[str(error)] += own_s
        return None
    swings = find_swings(samples, track, after_gap)
    if swings is None:
        return None
    signals = foot_signals(samples, track, swings, period_s)
    table = stride_table(track, swings, signals, after_gap)
    # Overlapping stretches agree exactly on a raw sample, as they would not on a filtered event.
    anchor_s = samples.time_s[swings.moving.peak(np.linalg.norm(samples.gyr_radps, axis=1))][table.index]
    return table[(anchor_s >= stretch.from_s) & (anchor_s < stretch.until_s)], signals


def _excerpt(table: pd.DataFrame, signals: FootSignals) -> Excerpt:
    start_s = table["start_s"].iloc[len(table) // 4]
    shown = (signals.time_s >= start_s - _EXCERPT_S / 20) & (signals.time_s < start_s + _EXCERPT_S)
    return Excerpt(signals.time_s[shown], signals.pitch_rate_radps[shown])

"""The stride table: one row from each foot strike to the same foot's next, with what can be said about it."""

import numpy as np
import pandas as pd

from ..arrays import Bools, Floats, Ints
from ..estimation import FootTrack
from .events import FootSignals, foot_off_s, foot_strike_s
from .spans import Spans
from .swings import Swings, attitude

PARAMETERS = (
    "stride_length_m",
    "stride_time_s",
    "speed_mps",
    "cadence_spm",
    "stance_time_s",
    "swing_time_s",
    "stance_pct",
)
TURN_DEG = 20.0
"""A foot on a straight path changes its heading by a few degrees from stride to stride."""

_TIMES = ("stride_time_s", "speed_mps", "cadence_spm", "stance_time_s", "stance_pct")
_PATH = ("stride_length_m", "speed_mps", "turn_deg")
_EVERYTHING = (*PARAMETERS, "foot_off_s", "turn_deg")
# Shares of the top speed: a foot that falls from above the first to below the second, and back, has touched down.
_FAST, _SLOW = 0.5, 0.15


def stride_table(track: FootTrack, swings: Swings, signals: FootSignals, after_gap: Bools) -> pd.DataFrame:
    """One row per stride, indexed by the number of its swing."""
    moving = Spans(*(signals.nearest(track.time_s[rows]) for rows in (swings.moving.first, swings.moving.last)))
    off_s, strike_s = foot_off_s(signals, moving), foot_strike_s(signals, moving)
    own = np.flatnonzero(np.diff(swings.walk) == 0) + 1
    before = own - 1
    travel_m = track.position_m[swings.rest[own]] - track.position_m[swings.rest[before]]
    table = _parameters(strike_s[before], off_s[own], strike_s[own], np.hypot(travel_m[:, 0], travel_m[:, 1]))
    table["turn_deg"] = _turn_deg(track, swings.rest[before], swings.rest[own])
    turn = abs(table["turn_deg"].to_numpy()) > TURN_DEG

    rest_to_rest = Spans(swings.rest[before], swings.moving.last[own])
    gap = rest_to_rest.any(after_gap)
    gap_at_start = Spans(swings.moving.first[before], swings.rest[before]).any(after_gap)
    untracked = rest_to_rest.any(~track.reliable)
    saturated = rest_to_rest.any(track.saturated)
    doubts = [
        (gap, _EVERYTHING, "samples are missing"),
        (gap_at_start & ~gap, _TIMES, "samples are missing near the opening foot strike"),
        (_touches_down(signals.speed_mps, moving)[own] & ~gap, _EVERYTHING, "the foot touched down without resting"),
        (untracked & saturated & ~gap, _PATH, "the sensor was beyond its range"),
        (untracked & ~saturated & ~gap, _PATH, "the foot could not be tracked"),
    ]
    reasons = np.full(len(own), "", dtype=object)
    for doubted, columns, reason in doubts:
        if doubted.any():
            table.loc[doubted, list(columns)] = np.nan
            reasons[doubted] = [f"{earlier}; {reason}" if earlier else reason for earlier in reasons[doubted]]

    mid_walk = np.isin(own - 1, own) & np.isin(own + 1, own)
    flags = {"turn": turn, "gap": gap | gap_at_start, "saturated": saturated}
    flags["steady"] = mid_walk & ~turn & table["stride_time_s"].notna().to_numpy()
    return table.assign(**{name: flag.astype(int) for name, flag in flags.items()}, reason=reasons).set_index(own)


def _parameters(start_s: Floats, off_s: Floats, end_s: Floats, length_m: Floats) -> pd.DataFrame:
    time_s = end_s - start_s
    return pd.DataFrame(
        {
            "start_s": start_s,
            "foot_off_s": off_s,
            "end_s": end_s,
            "stride_length_m": length_m,
            "stride_time_s": time_s,
            "speed_mps": length_m / time_s,
            "cadence_spm": 120 / time_s,
            "stance_time_s": off_s - start_s,
            "swing_time_s": end_s - off_s,
            "stance_pct": 100 * (off_s - start_s) / time_s,
        }
    )


def _turn_deg(track: FootTrack, before: Ints, after: Ints) -> Floats:
    """The part of the foot's rotation that is about the vertical, positive to the left."""
    change = (attitude(track, after) * attitude(track, before).inv()).as_quat(canonical=True, scalar_first=True)
    return np.asarray(np.degrees(2 * np.arctan2(change[:, 3], change[:, 0])))


def _touches_down(speed_mps: Floats, moving: Spans) -> Bools:
    """Whether a movement is two swings with too brief a contact between them to be taken for a rest."""
    speeds = speed_mps[moving.rows()]
    top = speeds.max(axis=1, keepdims=True)
    fast_so_far = np.cumsum(speeds > _FAST * top, axis=1)
    between = (fast_so_far > 0) & (fast_so_far < fast_so_far[:, -1:])
    return np.asarray((between & (speeds < _SLOW * top)).any(axis=1))

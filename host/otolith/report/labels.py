"""How values are named and written for people."""

import math
from typing import NamedTuple


class Label(NamedTuple):
    name: str
    unit: str
    decimals: int


LABELS = {
    "speed_mps": Label("Speed", "m/s", 2),
    "stride_length_m": Label("Stride length", "m", 2),
    "cadence_spm": Label("Cadence", "steps/min", 1),
    "stride_time_s": Label("Stride time", "s", 3),
    "stance_time_s": Label("Stance time", "s", 3),
    "swing_time_s": Label("Swing time", "s", 3),
    "stance_pct": Label("Stance", "% of stride", 1),
}


def number(value: float | None, decimals: int) -> str:
    return "–" if value is None or math.isnan(value) else f"{value:.{decimals}f}"


def duration(time_s: float) -> str:
    minutes, seconds = divmod(round(time_s), 60)
    hours, minutes = divmod(minutes, 60)
    if hours:
        return f"{hours} h {minutes} min"
    return f"{minutes} min {seconds} s" if minutes else f"{seconds} s"

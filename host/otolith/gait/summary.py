"""What `summary.json` holds."""

import math
import platform
from datetime import UTC
from importlib.metadata import version
from typing import Any

import pandas as pd

from ..recording import Recording, Sensor
from .foot import Foot
from .strides import PARAMETERS

FORMAT_VERSION = 1
_LIBRARIES = ("otolith", "numpy", "scipy", "pandas")


def summarize(
    recording: Recording,
    feet: dict[str, Foot],
    strides: pd.DataFrame,
    bouts: pd.DataFrame,
    *,
    settings: dict[str, Any],
    notes: list[str],
) -> dict[str, Any]:
    """Plain values that JSON can hold. `feet` is by sensor name."""
    return {
        "format_version": FORMAT_VERSION,
        "start_utc": recording.start_utc and recording.start_utc.astimezone(UTC).isoformat(),
        "walking": _walking(strides, bouts),
        "feet": {str(side): _foot(own) for side, own in strides.groupby("foot")},
        "sensors": {name: _sensor(sensor, feet.get(name)) for name, sensor in recording.sensors.items()},
        "notes": notes,
        "settings": settings,
        "versions": {**{name: version(name) for name in _LIBRARIES}, "python": platform.python_version()},
    }


def _number(value: float | None) -> float | None:
    return round(float(value), 4) if value is not None and math.isfinite(value) else None


def _walking(strides: pd.DataFrame, bouts: pd.DataFrame) -> dict[str, Any]:
    with_speed = strides[strides["speed_mps"].notna()]
    # Bouts of single feet may be the same walk twice, so only the foot with more walking counts.
    time_s = max(bouts.loc[bouts["foot"].isin([side, "both"]), "duration_s"].sum() for side in ("left", "right"))
    values = {
        "speed_mps": _number(with_speed["stride_length_m"].mean() / with_speed["stride_time_s"].mean()),
        "cadence_spm": _number(120 / strides["stride_time_s"].mean()),
    }
    reason = "no stride has this value" if None in values.values() else None
    return {"strides": len(strides), "bouts": len(bouts), "time_s": _number(time_s), **values, "reason": reason}


def _foot(strides: pd.DataFrame) -> dict[str, Any]:
    steady = strides[strides["steady"] == 1]
    return {
        "strides": len(strides),
        **{f"{flag}_strides": int(strides[flag].sum()) for flag in ("steady", "turn", "gap", "saturated")},
        "incomplete_strides": int((strides["reason"] != "").sum()),
        "steady": {name: _spread(steady[name].dropna()) for name in PARAMETERS},
    }


def _spread(values: "pd.Series[float]") -> dict[str, Any]:
    reason = {0: "no steady stride has this value", 1: "only one steady stride has this value"}.get(len(values))
    return {"mean": _number(values.mean()), "sd": _number(values.std()), "n": len(values), "reason": reason}


def _sensor(sensor: Sensor, foot: Foot | None) -> dict[str, Any]:
    return {
        "used": foot is not None,
        "rate_hz": _number(foot.rate_hz if foot else None),
        "timing_uncertainty_s": _number(sensor.timing_uncertainty_s),
        "details": dict(sensor.details),
    }

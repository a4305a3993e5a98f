"""Gait analysis of a whole recording, and its results on disk."""

import json
from contextlib import ExitStack
from copy import copy
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import pandas as pd

from ..errors import OtolithError
from ..files import PathLike, replacing
from ..recording import Recording, open_recording
from .bouts import CLOCKS_AGREE_S, bout_table, number_bouts
from .foot import Excerpt, analyze_foot, omissions
from .summary import summarize
from .swings import FEWEST_SWINGS

FEET = {"left_foot": "left", "right_foot": "right"}
# From a toddler to the tallest adult. Centimetres, inches and feet all fall outside.
_HEIGHT_M = (0.5, 2.75)
# A tenth of a millisecond and of a millimetre: finer than anything measured.
_CSV_FLOATS = "%.4f"


@dataclass(frozen=True, eq=False)
class Analysis:
    """The result of `analyze`: the contents of `strides.csv`, `bouts.csv` and `summary.json`."""

    strides: pd.DataFrame
    bouts: pd.DataFrame
    summary: dict[str, Any]
    _excerpts: dict[str, Excerpt] = field(default_factory=dict, repr=False)

    def save(self, out_dir: PathLike) -> list[Path]:
        """Writes the three files and returns their paths. None replaces an earlier one until all are written."""
        paths = [Path(out_dir, name) for name in ("strides.csv", "bouts.csv", "summary.json")]
        with ExitStack() as stack:
            strides, bouts, summary = (stack.enter_context(replacing(path)) for path in paths)
            for table, scratch in ((self.strides, strides), (self.bouts, bouts)):
                table.to_csv(scratch, index=False, float_format=_CSV_FLOATS, lineterminator="\n")
            summary.write_text(json.dumps(self.summary, indent=2, allow_nan=False) + "\n", encoding="utf-8")
        return paths


def analyze(source: Recording | PathLike, *, height_m: float | None = None, segment: str | None = None) -> Analysis:
    """Finds the strides and bouts in a recording from one foot or both, with the sensors mounted any way round.

    `height_m` is the person's height, which is recorded with the results. `segment`, "left_foot" or "right_foot",
    says where the only sensor of a recording was worn.
    """
    if height_m is not None and not _HEIGHT_M[0] <= height_m <= _HEIGHT_M[1]:
        raise OtolithError(
            f"A height of {height_m:g} m is not between {_HEIGHT_M[0]} and {_HEIGHT_M[1]} m. "
            "Give it in metres, such as 1.72."
        )
    recording = source if isinstance(source, Recording) else open_recording(source)
    if segment is not None:
        recording = _worn_on(recording, segment)
    feet = {name: analyze_foot(recording.sensors[name]) for name in FEET if name in recording.sensors}
    if not feet:
        raise OtolithError(
            f"The recording has no foot sensor (it has: {', '.join(recording.sensors) or 'nothing'}). "
            "Name the files left_foot.csv and right_foot.csv, or analyse one sensor with --segment left_foot "
            "or --segment right_foot."
        )
    notes = [*recording.notes, *(note for name, foot in feet.items() for note in omissions(name, foot))]
    tables = {name: foot.strides for name, foot in feet.items() if foot.strides is not None}
    if not tables:
        refusal = (
            f"No walking was found in {' or '.join(feet)}. Record at least {FEWEST_SWINGS} steps in a row with each "
            "foot, with the sensor fixed to the shoe; a sensor file must be in s, m/s² and rad/s."
        )
        raise OtolithError(" ".join([refusal, *notes]))
    notes += [f"{name}: no walking was found. Check that it was worn." for name in feet if name not in tables]

    together = sum(recording.sensors[name].timing_uncertainty_s for name in tables) <= CLOCKS_AGREE_S
    if len(tables) > 1 and not together:
        notes.append(f"The feet's clocks may differ by more than {CLOCKS_AGREE_S} s, so each foot has its own bouts.")
    strides = pd.concat({FEET[name]: table for name, table in tables.items()}, names=["foot"]).reset_index("foot")
    strides = number_bouts(strides, feet_together=together)
    bouts = bout_table(strides)
    settings = {"height_m": None if height_m is None else float(height_m), "segment": segment}
    summary = summarize(recording, feet, strides, bouts, settings=settings, notes=notes)
    return Analysis(strides, bouts, summary, {FEET[name]: foot.excerpt for name, foot in feet.items() if foot.excerpt})


def _worn_on(recording: Recording, segment: str) -> Recording:
    if segment not in FEET:
        raise OtolithError(f"Gait cannot be analysed from {segment!r}. Choose {' or '.join(FEET)}.")
    if len(recording.sensors) != 1:
        raise OtolithError(
            f"--segment names a lone sensor, but the recording has {len(recording.sensors)}. "
            "Give one file, or name each file by its segment and leave --segment out."
        )
    (sensor,) = map(copy, recording.sensors.values())
    notes = list(recording.notes)
    if sensor.segment not in (None, segment):
        notes.append(f"The sensor named {sensor.name} was analysed as {segment}, as asked.")
    sensor.name = segment
    return replace(recording, sensors={segment: sensor}, notes=notes)

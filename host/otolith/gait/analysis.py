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
from ..skeleton import Setup, SkeletonMotion, load_setup
from .bouts import CLOCKS_AGREE_S, bout_table, number_bouts
from .curves import Cycles, Excerpt
from .distances import LENGTH_SOURCES, SIDES, check_stance, with_distances
from .foot import foot_walking
from .joint_cycles import AngleCycles
from .joints import Joints, measure_joints
from .limb import Finder, Limb, analyze_limb, omissions
from .parameters import own_parameters, with_opposite
from .rules import SEGMENT_OF_RULE
from .shank import shank_walking
from .sides import RULE_COLUMNS, Side, checked_rule, side_of, with_chosen_events
from .strides import COLUMNS, is_steady, no_strides
from .summary import summarize
from .swings import FEWEST_SWINGS

_FINDERS: dict[str, Finder] = {"foot": foot_walking, "shank": shank_walking}
_SENSORS = [f"{side}_{segment}" for segment in _FINDERS for side in SIDES]
# From a toddler to the tallest adult. Centimetres, inches and feet all fall outside.
_HEIGHT_M = (0.5, 2.75)
# A tenth of a millisecond and of a millimetre: finer than anything measured.
_CSV_FLOATS = "%.4f"
_FILES = ("strides.csv", "bouts.csv", "summary.json", "event_rules.csv", "angles.csv")


@dataclass(frozen=True, eq=False)
class Analysis:
    """The result of `analyze`: the contents of `strides.csv`, `bouts.csv` and `summary.json`."""

    strides: pd.DataFrame
    bouts: pd.DataFrame
    summary: dict[str, Any]
    _excerpts: dict[str, Excerpt] = field(default_factory=dict, repr=False)
    _cycles: dict[str, Cycles] = field(default_factory=dict, repr=False)
    event_rules: pd.DataFrame | None = field(default=None, repr=False)
    """With `all_rules`, each stride's opening strike and foot off by every published rule: `event_rules.csv`."""
    _angle_cycles: dict[str, AngleCycles] = field(default_factory=dict, repr=False)
    _joints: Joints | None = field(default=None, repr=False)

    def save(self, out_dir: PathLike) -> list[Path]:
        """Writes the files and returns their paths. None replaces an earlier one until all are written."""
        strides, bouts, summary, rules, angles = (Path(out_dir, name) for name in _FILES)
        tables = {strides: self.strides, bouts: self.bouts}
        if self.event_rules is not None:
            tables[rules] = self.event_rules
        written = [strides, bouts, summary, *([rules] if rules in tables else [])]
        with ExitStack() as stack:
            for path, table in tables.items():
                scratch = stack.enter_context(replacing(path))
                table.to_csv(scratch, index=False, float_format=_CSV_FLOATS, lineterminator="\n")
            text = json.dumps(self.summary, indent=2, allow_nan=False) + "\n"
            stack.enter_context(replacing(summary)).write_text(text, encoding="utf-8")
            if self._joints and self._joints.skeleton:
                self._joints.write_angles(stack.enter_context(replacing(angles)))
                written.append(angles)
        # An earlier run's would not match the files that were just replaced.
        for stale in {rules, angles} - set(written):
            stale.unlink(missing_ok=True)
        return written

    def motion(self, start_s: float | None = None, end_s: float | None = None) -> SkeletonMotion | None:
        """The skeleton over a span of up to two hours, read from the recording again. None if there is no skeleton.

        By default, the 20 s with the most steady strides; with one end given, 20 s from or up to it. With a height and
        both legs, its `positions_m` walk over a level floor, and `root_m` is the pelvis's path.
        """
        return self._joints.motion(self.strides, start_s, end_s) if self._joints else None


def analyze(
    source: Recording | PathLike,
    *,
    height_m: float | None = None,
    segment: str | None = None,
    strike_rule: int | None = None,
    off_rule: int | None = None,
    all_rules: bool = False,
    length_from: str = "fused",
    setup: Setup | PathLike | None = None,
) -> Analysis:
    """Finds all that the sensors allow: strides and bouts from feet or shanks, and the angles between neighbours.

    `height_m` is the person's height, by default the setup's or else the recording's; steps need it. `setup` is the
    skeleton's setup, or its file. `length_from` is "foot", "skeleton" or "fused".

    `segment`, such as "left_foot", says where the only sensor of a recording was worn. `strike_rule` and `off_rule`,
    1 to 8, put a published rule in the place of the default. `all_rules` also gives the events of all eight,
    in `Analysis.event_rules`.
    """
    if length_from not in LENGTH_SOURCES:
        raise OtolithError(f"Lengths cannot come from {length_from!r}. Choose {' or '.join(LENGTH_SOURCES)}.")
    if setup is not None and not isinstance(setup, Setup):
        setup = load_setup(setup)
    height_m = _checked_height(height_m, setup.height_m if setup else None)
    strike_rule, off_rule = checked_rule(strike_rule), checked_rule(off_rule)
    recording = source if isinstance(source, Recording) else open_recording(source)
    height_m = _checked_height(height_m, recording.height_m)
    if segment is not None:
        recording = _worn_on(recording, segment)
    chosen = [rule for rule in (strike_rule, off_rule) if rule is not None]
    limbs = _limbs(recording, {SEGMENT_OF_RULE[rule] for rule in (SEGMENT_OF_RULE if all_rules else chosen)})
    notes = [*recording.notes, *(note for name, limb in limbs.items() for note in omissions(name, limb))]
    tables = {name: limb.strides for name, limb in limbs.items() if limb.strides is not None}
    unworn = [f"{name}: no walking was found. Check that it was worn." for name in limbs if name not in tables]
    strides, sides = _strides(recording, tables, strike_rule, off_rule, notes) if tables else (no_strides(), [])
    joints = measure_joints(recording, strides, height_m, setup)
    notes += joints.notes
    if not tables and joints.skeleton is None:
        raise OtolithError(" ".join([_why_no_strides(recording, limbs), *notes]))
    notes += unworn if limbs else ["No strides: they need a sensor on a foot or a shank."]
    if length_from == "skeleton" and tables and joints.chain["stride_length_m"].isna().all():
        why = joints.chain["why"].mode()[0]
        notes.append(
            f"No stride has a length from the skeleton: {why}. Leave --length-from out to use the foot tracks."
        )
    table = with_distances(strides, joints.chain, length_from)[list(COLUMNS)]
    if joints.skeleton and table["step_width_m"].notna().any():
        notes.append(check_stance(table, joints.skeleton.model, setup.pose if setup else {}))
    bouts = bout_table(table)
    settings = {
        "height_m": height_m,
        "length_from": length_from,
        "setup": setup is not None,
        "segment": segment,
        "strike_rule": strike_rule,
        "off_rule": off_rule,
    }
    shown = {side.name: limbs[side.sensor] for side in sides}
    return Analysis(
        table,
        bouts,
        summarize(recording, limbs, table, bouts, joints, settings=settings, notes=notes),
        {side: limb.excerpt for side, limb in shown.items() if limb.excerpt},
        {
            side: _renumbered(limb.cycles, strides[strides["foot"] == side])
            for side, limb in shown.items()
            if limb.cycles
        },
        strides.reindex(columns=RULE_COLUMNS) if all_rules else None,
        joints.cycles,
        joints,
    )


def _limbs(recording: Recording, rules_from: set[str]) -> dict[str, Limb]:
    """By sensor. A shank is read only where its foot shows no walking, or for its rules."""
    limbs: dict[str, Limb] = {}
    for segment, find in _FINDERS.items():
        for side in SIDES:
            name, foot = f"{side}_{segment}", limbs.get(f"{side}_foot", Limb())
            if name in recording.sensors and (foot.strides is None or segment in rules_from):
                limbs[name] = analyze_limb(recording.sensors[name], find, with_rules=segment in rules_from)
    return limbs


def _strides(
    recording: Recording,
    tables: dict[str, pd.DataFrame],
    strike_rule: int | None,
    off_rule: int | None,
    notes: list[str],
) -> tuple[pd.DataFrame, list[Side]]:
    """Both sides' strides in one table, from each sensor's."""
    chosen = [rule for rule in (strike_rule, off_rule) if rule is not None]
    doubts_s = {name: recording.sensors[name].timing_uncertainty_s for name in tables}
    sides = [side for name in SIDES if (side := side_of(name, tables, doubts_s, chosen, notes))]
    clock_doubt_s = sum(side.clock_doubt_s for side in sides)
    together = clock_doubt_s <= CLOCKS_AGREE_S
    if len(sides) > 1 and not together:
        notes.append(f"The feet's clocks may differ by more than {CLOCKS_AGREE_S} s, so each foot has its own bouts.")
    strides = pd.concat([side.strides for side in sides], ignore_index=True)
    strides = number_bouts(with_chosen_events(strides, strike_rule, off_rule), feet_together=together)
    strides = with_opposite(own_parameters(strides), clock_doubt_s)
    return strides.assign(steady=is_steady(strides)), sides


def _why_no_strides(recording: Recording, limbs: dict[str, Limb]) -> str:
    if limbs:
        return (
            f"No walking was found in {' or '.join(limbs)}. Record at least {FEWEST_SWINGS} steps in a row with each "
            "foot, with the sensor fixed to the shoe or shank; a sensor file must be in s, m/s² and rad/s."
        )
    return (
        f"The recording has no foot sensor and no shank sensor (it has: {', '.join(recording.sensors) or 'nothing'}"
        "). Name the files by segment, such as left_foot.csv and right_shank.csv, or analyse one sensor with "
        "--segment left_foot, --segment right_foot or the same for a shank."
    )


def _checked_height(*heights_m: float | None) -> float | None:
    """The first that is given."""
    height_m = next((float(each) for each in heights_m if each is not None), None)
    if height_m is not None and not _HEIGHT_M[0] <= height_m <= _HEIGHT_M[1]:
        raise OtolithError(
            f"A height of {height_m:g} m is not between {_HEIGHT_M[0]} and {_HEIGHT_M[1]} m. "
            "Give it in metres, such as 1.72."
        )
    return height_m


def _renumbered(cycles: Cycles, strides: pd.DataFrame) -> Cycles:
    """From one sensor's own count of its strides to their rows among those of both sides."""
    return replace(cycles, stride=strides.sort_values("number").index.to_numpy()[cycles.stride])


def _worn_on(recording: Recording, segment: str) -> Recording:
    if segment not in _SENSORS:
        raise OtolithError(f"Gait cannot be analysed from {segment!r}. Choose {' or '.join(_SENSORS)}.")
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

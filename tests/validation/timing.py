"""Time between two nodes, over simulated weeks and on public recordings whose sensors share a clock."""

from pathlib import Path

import numpy as np

from otolith import open_recording
from otolith.timing import synchronise
from tests.timing.days import DAY_S, FEET, errors, ordinary_acts, record

LEG = ("left_shank", "left_foot")
# With no contact at the end, the second boot never learns the time.
REBOOT = {"off_s": {"left_foot": [(3.3 * DAY_S, 3.32 * DAY_S)]}, "last_contact": False}
WEEKS = {
    "feet_routine": (FEET, True, REBOOT, 5),
    "feet_routine_restless_crystal": (FEET, True, REBOOT | {"unexplained": 0.5e-6}, 1),
    "feet_routine_no_thermometer": (FEET, True, REBOOT | {"thermometer": False}, 1),
    "feet_no_routine": (FEET, False, REBOOT, 1),
    "shank_and_foot_no_routine": (LEG, False, REBOOT, 1),
}


def _summary(name, found):
    error_s, stated_s = (np.concatenate([getattr(each, key) for each in found]) for key in ("error_s", "stated_s"))
    return {
        f"{name}_within_20_ms_pct": 100 * np.mean(error_s <= 0.02),
        f"{name}_stated_within_20_ms_pct": 100 * np.mean(stated_s <= 0.02),
        f"{name}_covered_pct": 100 * np.mean(error_s <= stated_s),
        f"{name}_median_error_ms": 1000 * np.median(error_s),
        f"{name}_median_stated_ms": 1000 * np.median(stated_s),
    }


def _week(seed, segments, routine, options):
    acts = ordinary_acts(segments, 7, np.random.default_rng(seed), routine=routine)
    return errors(synchronise(record(acts, segments, 7 * DAY_S, seed=seed, **options)), acts, segments)


def _replayed(trial, pair):
    """The trial in the middle of a day, on modelled clocks."""
    sensors = open_recording(trial).sensors
    acts = [(DAY_S / 2, {name: sensors[name].read() for name in pair})]
    return errors(synchronise(record(acts, pair, DAY_S)), acts, pair)


def figures(data: Path) -> dict[str, float]:
    found = {}
    for name, (segments, routine, options, weeks) in WEEKS.items():
        found |= _summary(name, [_week(seed, segments, routine, options) for seed in range(weeks)])
    legs = sorted(path.parent for path in data.glob("neura/*/left_thigh.csv"))
    for joint, parts in {"knee": ("thigh", "shank"), "ankle": ("shank", "foot")}.items():
        pairs = [tuple(f"{side}_{part}" for part in parts) for side in ("left", "right")]
        found |= _summary(f"real_{joint}", [_replayed(trial, pair) for trial in legs for pair in pairs])
    feet = [
        _replayed(path.parent, FEET)
        for path in sorted(data.glob("*/*/right_foot.csv"))
        if path.with_stem("left_foot").exists()
    ]
    return found | {
        "real_feet_trials": len(feet),
        "real_feet_falsely_tied": sum(each.stated_s.min() < 0.1 for each in feet),
    }

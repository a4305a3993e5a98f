"""Joint angles against Vicon, and against the simulator in all three planes."""

from pathlib import Path

import numpy as np
import pandas as pd

from otolith import open_recording
from otolith.recording import SEGMENTS
from otolith.simulation import Gait, simulate_walk
from otolith.skeleton import Setup, fit_skeleton

SIDES = ("left", "right")
LEGS = ("pelvis", *(f"{side}_{part}" for side in SIDES for part in ("thigh", "shank", "foot")))
VICON = {"hip_flexion": "", "knee_flexion": "_jc", "ankle_dorsiflexion": ""}
GAITS = {
    "limp": Gait(limp=1),
    "shuffling": Gait.shuffling(),
    "toe_first": Gait.toe_first(),
    "running": Gait.running(),
    "stairs_up": Gait.stairs_up(),
    "stairs_down": Gait.stairs_down(),
}


def rms(values):
    return float(np.sqrt(np.mean(np.square(np.asarray(values)))))


def vicon_errors(data: Path) -> dict[str, float]:
    """RMSE while walking, with both systems zeroed in standing, as the mean of both sides."""
    trial = data / "neura/S02_walk"
    found, reference = fit_skeleton(open_recording(trial)).angles, pd.read_csv(trial / "ref_angles.csv")
    time_s = reference.time_s
    standing, walking = time_s.between(1, 9), time_s.between(11.5, 20.5)
    figures = {}
    for angle, suffix in VICON.items():
        errors = [
            np.interp(time_s, found.time_s, found[f"{side}_{angle}_deg"]) - reference[f"{side}_{angle}{suffix}"]
            for side in SIDES
        ]
        figures[angle] = float(np.mean([rms(error[walking] - error[standing].mean()) for error in errors]))
    return figures


def measured_pose(walk) -> dict[str, float]:
    """The true standing angles, as a setup takes them."""
    tilt_deg = -np.degrees(np.arcsin(walk.pose("pelvis", 0).rotation[0, 2, 0]))
    return walk.angles(0).drop(columns="time_s").iloc[0].to_dict() | {"pelvis_tilt_deg": float(tilt_deg)}


def errors_deg(walk, motion) -> pd.Series:
    """Each column's RMSE while the person moves, with no offset removed. An empty row makes it NaN."""
    found = motion.angles[motion.angles.time_s.between(*walk.moving_s)].reset_index(drop=True)
    return (found - walk.angles(found.time_s)[found.columns]).drop(columns="time_s").apply(rms)


def simulated_errors(gait, segments, *, measured, seeds) -> pd.Series:
    """The mean over both sides and the seeds, which draw the mountings and the sensors' errors."""
    runs = []
    for seed in seeds:
        walk = simulate_walk(gait, strides=20, turns_deg={9: 180}, seed=seed)
        setup = Setup(pose=measured_pose(walk) if measured else {})
        runs.append(errors_deg(walk, fit_skeleton(walk.recording(segments, seed=seed), setup=setup)))
    errors = pd.concat(runs)
    return errors.groupby(errors.index.str.replace("^(left|right)_", "", regex=True), sort=False).agg(
        lambda each: each.to_numpy().mean()
    )


def figures(data: Path) -> dict[str, float]:
    found = {f"vicon_{angle}_rmse_deg": error for angle, error in vicon_errors(data).items()}
    for pose, measured in {"ideal": False, "measured": True}.items():
        errors = simulated_errors(Gait(), SEGMENTS, measured=measured, seeds=range(3))
        found |= {f"simulated_{pose}_pose_{column}": error for column, error in errors.items()}
    for name, gait in GAITS.items():
        found[f"simulated_{name}_worst_leg_angle_deg"] = simulated_errors(gait, LEGS, measured=True, seeds=[0]).max(
            skipna=False
        )
    return found

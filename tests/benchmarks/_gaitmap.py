"""gaitmap's strides from the tiled walk. Runs in gaitmap's own environment: `python _gaitmap.py FOLDER OUT.csv`."""

import sys

import numpy as np
import pandas as pd
from gaitmap.event_detection import RamppEventDetection
from gaitmap.parameters import SpatialParameterCalculation, TemporalParameterCalculation
from gaitmap.preprocessing import align_dataset_to_gravity
from gaitmap.stride_segmentation import BarthDtw
from gaitmap.trajectory_reconstruction import StrideLevelTrajectory
from gaitmap.utils.coordinate_conversion import convert_to_fbf
from gaitmap.utils.rotations import rotate_dataset
from scipy.spatial.transform import Rotation

RATE = {"sampling_rate_hz": 204.8}
# gaitmap is told how the sensors sat on the shoes. Otolith has to find that out.
TURN_DEG = {"left_foot": -90, "right_foot": 90}


def main(folder: str, out: str) -> None:
    feet = {name: pd.read_csv(f"{folder}/{name}.csv", index_col="time_s") for name in TURN_DEG}
    for table in feet.values():
        table[["gyr_x", "gyr_y", "gyr_z"]] *= 180 / np.pi
    mountings = {name: Rotation.from_euler("zx", [deg, deg], degrees=True) for name, deg in TURN_DEG.items()}
    upright = align_dataset_to_gravity(rotate_dataset(feet, mountings), **RATE)
    by_body = convert_to_fbf(upright, left_like="left_", right_like="right_")
    strides = BarthDtw().segment(by_body, **RATE).stride_list_
    events = RamppEventDetection().detect(by_body, strides, **RATE).min_vel_event_list_
    paths = StrideLevelTrajectory().estimate(upright, events, **RATE)
    times = TemporalParameterCalculation().calculate(events, **RATE).parameters_
    lengths = SpatialParameterCalculation().calculate(events, paths.position_, paths.orientation_, **RATE).parameters_
    pd.concat(times).join(pd.concat(lengths)).rename(columns={"stride_length": "stride_length_m"}).to_csv(out)


if __name__ == "__main__":
    main(*sys.argv[1:])

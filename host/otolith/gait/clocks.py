"""How far the clocks of two sensors may differ during each stride."""

import numpy as np
import pandas as pd

from ..arrays import Floats
from ..recording import Sensor

EVENTS_AGREE_S = 0.02
"""Times from two sensors are compared only if their clocks agree about as well as events can be found."""
CLOCKS_APART = f"the sensors' clocks may differ by more than {EVENTS_AGREE_S} s"


def clock_doubt_s(sensor: Sensor, strides: pd.DataFrame) -> Floats:
    """One sensor's share, at the worse end of each stride. Two sensors' shares add up."""
    edges_s = strides[["start_s", "end_s"]].to_numpy(dtype=np.float64)
    return np.asarray(sensor.timing_uncertainty_at(edges_s).max(axis=1))

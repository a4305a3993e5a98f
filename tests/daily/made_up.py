"""Long recordings that cost little: a sensor that fidgets for a second in each minute, and rests between."""

from datetime import UTC, datetime

import numpy as np
import pandas as pd

from otolith.recording import ArraySensor, Recording, Samples

H = 3600
BERLIN_MIDNIGHT = datetime(2026, 1, 4, 23, tzinfo=UTC)


class Fidgeting(ArraySensor):
    def __init__(self, name, hours, off_h=(0, 0), lost_h=(0, 0)):
        blocks_s = np.arange(0, hours * H + 1, 60)
        blocks_s[-1] -= 1
        blocks_s = blocks_s[(blocks_s < lost_h[0] * H) | (blocks_s >= lost_h[1] * H)]
        time_s = (blocks_s[:, None] + np.arange(4) / 4).ravel()
        worn = (time_s < off_h[0] * H) | (time_s >= off_h[1] * H)
        gyr = np.outer(worn * np.resize([0.1, -0.1], len(time_s)), [1, 0, 0])
        super().__init__(name, Samples(time_s, np.tile([0, 0, 9.81], (len(time_s), 1)), gyr))
        self._rests_s = np.column_stack([blocks_s + 1, blocks_s + 60])

    def rests_s(self):
        return self._rests_s


def recording(hours, *, start=BERLIN_MIDNIGHT, zone="Europe/Berlin", names=("pelvis",), **spells):
    return Recording({name: Fidgeting(name, hours, **spells) for name in names}, start, time_zone=zone)


def bouts(starts_s, durations_s, speed_mps=1.0):
    """As from the lower back, at two steps a second."""
    table = pd.DataFrame({"start_s": starts_s, "duration_s": durations_s}, dtype=float)
    return table.assign(
        bout=table.index + 1,
        end_s=table["start_s"] + table["duration_s"],
        steps=2 * table["duration_s"],
        speed_mps=speed_mps,
        cadence_spm=120.0,
        stride_length_m=speed_mps,
        step_time_cv_pct=3.0,
        turns=1,
    )

"""Orientation as a CSV table."""

import numpy as np

from ...arrays import Floats
from ...files import PathLike
from ...recording import Sensor
from ..tables import csv_table
from ..timing import LONGEST_STEP_S
from .methods import orient_in_pieces
from .model import Orientation

_DOUBTFUL_DEG = 3


def write_orientation(sensor: Sensor, out: PathLike, *, method: str = "ekf", order: int | None = None) -> list[str]:
    """Writes `orient`'s result to the CSV file `out`, in bounded memory. Returns what the user should know."""
    gaps = empty = doubtful = 0
    last_s = np.inf
    pieces = orient_in_pieces(sensor, method=method, order=order)
    with csv_table(out) as append:
        for piece in pieces:
            append(_columns(piece))
            gaps += bool(piece.time_s[0] - last_s > LONGEST_STEP_S)
            empty += int(np.isnan(piece.up[:, 0]).sum())
            doubtful += 0 if piece.tilt_sd_rad is None else int((piece.tilt_sd_rad > np.radians(_DOUBTFUL_DEG)).sum())
            last_s = piece.time_s[-1]
    notes = []
    if gaps:
        notes.append(f"The recording has {gaps} gap(s). The tilt is found anew after each; turns within one are lost.")
    if doubtful:
        notes.append(
            f"In {doubtful} rows the tilt is uncertain by more than {_DOUBTFUL_DEG}° (tilt_sd_deg). Unless they lie "
            "between close gaps, the gyro disagrees with gravity: check its range, calibration and units."
        )
    if empty:
        notes.append(f"{empty} rows are empty: the accelerometer shows no gravity there. Check that it is in m/s².")
    return notes


def _columns(piece: Orientation) -> dict[str, Floats]:
    columns = {"time_s": piece.time_s, **dict(zip(("up_x", "up_y", "up_z"), piece.up.T, strict=True))}
    if piece.quaternion is not None:
        columns |= zip(("qw", "qx", "qy", "qz"), piece.quaternion.T, strict=True)
    if piece.tilt_sd_rad is not None:
        columns["tilt_sd_deg"] = np.degrees(piece.tilt_sd_rad)
    if piece.gyr_bias_radps is not None:
        columns |= zip((f"gyr_bias_{axis}_radps" for axis in "xyz"), piece.gyr_bias_radps.T, strict=True)
    return columns

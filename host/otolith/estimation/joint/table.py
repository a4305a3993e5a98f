"""Relative orientation as a CSV table."""

import numpy as np

from ...files import PathLike
from ...recording import Sensor
from ..tables import csv_table
from .relative import UNCERTAIN_RAD, relative_in_pieces

_CLOCKS_AGREE_S = 0.005  # a swinging shank turns by 2° in this time
_DOUBTFUL_DEG = 5
_LONGEST_LEVER_M = 0.7  # longer than any segment of a body


def write_relative_orientation(sensor: Sensor, out: PathLike, *, relative_to: Sensor) -> list[str]:
    """Writes the turn from the axes of `sensor` to those of its neighbour across a joint to the CSV file `out`.

    Memory is bounded. Returns what the user should know.
    """
    alone = unseen = doubtful = tilted = 0
    too_far = False
    with csv_table(out) as append:
        for piece in relative_in_pieces(sensor, relative_to):
            known = piece.heading_sd_rad <= UNCERTAIN_RAD
            sd_deg = np.where(known, np.degrees(piece.heading_sd_rad), np.nan)
            quaternion = dict(zip(("qw", "qx", "qy", "qz"), piece.quaternion.T, strict=True))
            tilt_sd_deg = np.degrees(piece.tilt_sd_rad)
            append({"time_s": piece.time_s, **quaternion, "heading_sd_deg": sd_deg, "tilt_sd_deg": tilt_sd_deg})
            tilted += int((tilt_sd_deg > _DOUBTFUL_DEG).sum())
            alone += int(np.isnan(piece.heading_sd_rad).sum())
            unseen += int((piece.heading_sd_rad > UNCERTAIN_RAD).sum())
            doubtful += int((sd_deg > _DOUBTFUL_DEG).sum())
            too_far |= bool(known.any() and np.linalg.norm(piece.levers_m, axis=1).max() > _LONGEST_LEVER_M)
    apart_s = sensor.timing_uncertainty_s + relative_to.timing_uncertainty_s
    notes = {
        f"{alone} rows are empty: one of the sensors has no samples there, or shows no gravity in m/s².": alone,
        f"{unseen} rows are empty: no shared movement shows the heading between the sensors there. Record a few "
        "steps or other movement of the joint itself, with the sensors on its two sides and on one clock.": unseen,
        f"In {doubtful} rows the heading is uncertain by more than {_DOUBTFUL_DEG}° (heading_sd_deg). Check that "
        "the sensors are firmly attached, on neighbouring segments and on one clock.": doubtful,
        f"In {tilted} rows the tilt is uncertain by more than {_DOUBTFUL_DEG}° (tilt_sd_deg). Check the gyros' range, "
        "calibration and units.": tilted,
        f"The joint seems to lie over {_LONGEST_LEVER_M} m from a sensor. Check that they are neighbours.": too_far,
        _clock_note(apart_s): apart_s > _CLOCKS_AGREE_S,
    }
    return [note for note, applies in notes.items() if applies]


def _clock_note(apart_s: float) -> str:
    how_far = f"up to {1000 * apart_s:.0f} ms" if np.isfinite(apart_s) else "any time"
    return f"The sensors' clocks may be {how_far} apart. The result is off by what the joint turns in that time."

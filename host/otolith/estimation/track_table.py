"""A foot's track as a CSV table."""

from ..files import PathLike
from ..recording import Sensor
from .foot_track import track_foot_in_pieces
from .tables import csv_table

_NUMBERS = ("time_s", "x_m", "y_m", "z_m", "vx_mps", "vy_mps", "vz_mps", "qw", "qx", "qy", "qz")


def write_track(sensor: Sensor, out: PathLike) -> list[str]:
    """Tracks a sensor on a foot into the CSV file `out`, in bounded memory. Returns what the user should know."""
    rows = saturated = unreliable = 0
    with csv_table(out) as append:
        for track in track_foot_in_pieces(sensor.chunks()):
            numbers = [track.time_s, *track.position_m.T, *track.velocity_mps.T, *track.quaternion.T]
            flags = {"stance": track.stance, "saturated": track.saturated, "reliable": track.reliable}
            append({**dict(zip(_NUMBERS, numbers, strict=True)), **flags})
            rows += len(track)
            saturated += int(track.saturated.sum())
            unreliable += int((~track.reliable).sum())
    notes = []
    if sensor.segment and not sensor.segment.endswith("foot"):
        notes.append(f"{sensor.name} is not a foot, so its moments of rest and its path are probably wrong.")
    if saturated:
        notes.append(
            f"{saturated} of {rows} samples are at the end of the sensor's range (saturated = 1). "
            "Record with a wider range if there is one."
        )
    if unreliable:
        notes.append(
            f"{unreliable} of {rows} samples lie at a gap, in long saturation or not between two nearby stances "
            "(reliable = 0). Do not measure distances across them."
        )
    return notes

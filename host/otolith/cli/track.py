from pathlib import Path

import click

from ..errors import OtolithError
from ..estimation import write_track
from ..recording import open_recording
from .common import PATH, warn


@click.command("track")
@click.argument("source", metavar="FILE", type=PATH)
@click.option("--out", required=True, type=PATH, metavar="CSV", help="File for the table.")
@click.option("--sensor", "name", metavar="NAME", help="Which sensor, if FILE is a folder or log that holds several.")
def command(source: Path, out: Path, name: str | None) -> None:
    """Write the path of a sensor on a foot: position, velocity and attitude per sample.

    The sensor may be mounted any way round. Neither a closed loop nor a level floor is assumed.

    \b
    Example: otolith track left_foot.csv --out path.csv
    """
    recording = open_recording(source)
    warn(recording.notes)
    if name is None and len(recording.sensors) == 1:
        (name,) = recording.sensors
    if name not in recording.sensors:
        raise OtolithError(f"{source} holds {', '.join(recording.sensors)}. Choose one of them with --sensor.")
    if out.is_dir():
        raise OtolithError(f"{out} is a folder. Give --out the name of a file.")
    inputs = [source, *(source / sensor.details.get("file", "") for sensor in recording.sensors.values())]
    if out.exists() and any(path.exists() and path.samefile(out) for path in inputs):
        raise OtolithError(f"Writing {out} would overwrite the input. Choose another file.")
    warn(write_track(recording.sensors[name], out))
    click.echo(out)

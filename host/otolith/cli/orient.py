from pathlib import Path

import click

from ..estimation.orientation import ORIENTATION_METHODS, write_orientation
from .common import warn
from .one_sensor import file_argument, open_sensor, out_table_option, sensor_option


@click.command("orient")
@file_argument
@out_table_option
@sensor_option
@click.option(
    "--method",
    type=click.Choice(ORIENTATION_METHODS),
    default="ekf",
    show_default=True,
    help="A Kalman smoother, the node's fixed-point observer, or the gyro alone.",
)
@click.option("--order", type=click.IntRange(1, 2), help="Of the node's observer.  [default: as on the node]")
def command(source: Path, out: Path, name: str | None, method: str, order: int | None) -> None:
    """Write which way a sensor was turned: up in its own axes, and its attitude, per sample.

    \b
    Example: otolith orient pelvis.csv --out orientation.csv
    """
    warn(write_orientation(open_sensor(source, name, out), out, method=method, order=order))
    click.echo(out)

from pathlib import Path
from typing import TYPE_CHECKING

import click

import otolith

from .calibrations import calibration_option
from .common import input_argument, out_folder_option, warn

if TYPE_CHECKING:
    from ..calibration import Calibration


@click.command("export")
@input_argument
@out_folder_option
@calibration_option
@click.option("--node-results", is_flag=True, help="Also write each node's own tilt, stance, markers and gaps.")
def command(source: Path, out: Path, calibrations: list["Calibration"], node_results: bool) -> None:
    """Write one plain CSV file per sensor, one row per stored sample.

    \b
    Example: otolith export otolith-download --out csv
    """
    from ..calibration.applying import apply_calibrations
    from ..timing import synchronise

    recording = apply_calibrations(synchronise(otolith.open_recording(source)), calibrations)
    warn(recording.notes)
    for path in otolith.export(recording, out, node_results=node_results):
        click.echo(path)

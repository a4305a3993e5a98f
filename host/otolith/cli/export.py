from pathlib import Path

import click

import otolith

from .common import input_argument, out_folder_option, warn


@click.command("export")
@input_argument
@out_folder_option
def command(source: Path, out: Path) -> None:
    """Write one plain CSV file per sensor, one row per stored sample.

    \b
    Example: otolith export otolith-download --out csv
    """
    recording = otolith.open_recording(source)
    warn(recording.notes)
    for path in otolith.export(recording, out):
        click.echo(path)

from pathlib import Path

import click

import otolith

from .common import input_argument, out_folder_option, warn


@click.command("export")
@input_argument
@out_folder_option
@click.option("--node-results", is_flag=True, help="Also write each node's own tilt, stance, markers and gaps.")
def command(source: Path, out: Path, node_results: bool) -> None:
    """Write one plain CSV file per sensor, one row per stored sample.

    \b
    Example: otolith export otolith-download --out csv
    """
    recording = otolith.open_recording(source)
    warn(recording.notes)
    for path in otolith.export(recording, out, node_results=node_results):
        click.echo(path)

"""Arguments and output that commands share."""

from collections.abc import Iterable
from pathlib import Path

import click

PATH = click.Path(path_type=Path)
input_argument = click.argument("source", metavar="INPUT", type=PATH)
out_folder_option = click.option("--out", required=True, type=PATH, metavar="DIR", help="Folder for the results.")


def warn(notes: Iterable[str]) -> None:
    for note in notes:
        click.echo(f"Warning: {note}", err=True)

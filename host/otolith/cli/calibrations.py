"""The option by which commands take calibration files."""

from pathlib import Path
from typing import TYPE_CHECKING

import click

from .common import PATH

if TYPE_CHECKING:
    from ..calibration import Calibration


def _read(context: click.Context, option: click.Parameter, paths: tuple[Path, ...]) -> list["Calibration"]:
    if not paths:
        return []
    from ..calibration import read_calibrations

    return [calibration for path in paths for calibration in read_calibrations(path)]


calibration_option = click.option(
    "--calibration",
    "calibrations",
    type=PATH,
    multiple=True,
    callback=_read,
    metavar="FILE",
    help="From `otolith calibrate`; replaces the one that a node has stored. May be repeated.",
)

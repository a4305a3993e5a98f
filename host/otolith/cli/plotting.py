"""The option of the commands that draw a plot beside their table."""

from pathlib import Path

import click

from ..errors import OtolithError
from .common import PATH

plot_option = click.option("--plot", type=PATH, metavar="IMAGE", help="Also draw a plot: a .png, .svg or .pdf file.")


def check_outputs(source: Path, out: Path, plot: Path | None) -> None:
    if plot is not None and plot.suffix.lower() not in (".png", ".svg", ".pdf"):
        raise OtolithError(f"{plot} is no kind of image that can be drawn. End its name in .png, .svg or .pdf.")
    if plot is not None and plot.resolve() == out.resolve():
        raise OtolithError("--out and --plot are the same file. Give each its own.")
    for path in filter(None, (out, plot)):
        if path.is_dir():
            raise OtolithError(f"{path} is a folder. Give the name of a file.")
        if path.exists() and source.exists() and path.samefile(source):
            raise OtolithError(f"Writing {path} would overwrite the input. Choose another file.")

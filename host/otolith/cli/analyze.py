from pathlib import Path

import click

import otolith

from .common import input_argument, out_folder_option, warn


@click.command("analyze")
@input_argument
@out_folder_option
@click.option("--height", type=float, metavar="M", help="The person's height in metres, recorded with the results.")
@click.option("--segment", type=click.Choice(["left_foot", "right_foot"]), help="Where a lone sensor was worn.")
@click.option("--no-report", is_flag=True, help="Write the tables only.")
def command(source: Path, out: Path, height: float | None, segment: str | None, no_report: bool) -> None:
    """Find strides and bouts from foot sensors, and write tables and a report.

    INPUT is a download folder, a node's card or log file, a sensor file, or a folder with left_foot.csv,
    right_foot.csv or both.

    \b
    Example: otolith analyze otolith-download --out results --height 1.72
    """
    analysis = otolith.analyze(source, height_m=height, segment=segment)
    warn(analysis.summary["notes"])
    for path in analysis.save(out):
        click.echo(path)
    report = out / "report.html"
    if not no_report:
        click.echo(otolith.write_report(analysis, report))
    elif report.exists():
        warn([f"{report} is from an earlier run, and may not match the new tables."])

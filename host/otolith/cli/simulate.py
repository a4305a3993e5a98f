import os
from pathlib import Path

import click

import otolith

from .common import PATH, out_folder_option, progress_bar


@click.command("simulate")
@out_folder_option
@click.option("--replay", type=PATH, metavar="FOLDER", help="Feed each sensor file here to a node of its own.")
@click.option("--days", type=float, metavar="N", help="Wear the nodes for this many days. Default: one short walk.")
@click.option("--segment", "segments", multiple=True, default=["left_foot", "right_foot"], help="May be repeated.")
@click.option("--seed", type=int, default=0, help="Another seed gives another walk and other sensors.")
@click.option("--daily-life", is_flag=True, help="The nodes store samples only around movement.")
def command(
    out: Path, replay: Path | None, days: float | None, segments: tuple[str, ...], seed: int, daily_life: bool
) -> None:
    """Make a download folder from virtual nodes, which run the real firmware.

    \b
    Example: otolith simulate --days 0.5 --out half-a-day
    """
    with progress_bar("Simulated", "s") as progress:
        otolith.simulate(
            out,
            replay=replay,
            days=days,
            segments=segments,
            seed=seed,
            daily_life=daily_life,
            workers=os.cpu_count() or 1,
            progress=progress,
        )
    click.echo(out)

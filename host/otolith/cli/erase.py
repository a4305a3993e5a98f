from pathlib import Path
from typing import TYPE_CHECKING

import click

from .common import PATH
from .nodes import port_option, with_each_node

if TYPE_CHECKING:
    from ..device import Node


@click.command("erase")
@port_option
@click.option("--copies", type=PATH, metavar="DIR", help="The download folder. Default: the last one downloaded to.")
@click.option("--force", is_flag=True, help="Also erase logs that have no verified copy. They are lost for good.")
def command(ports: tuple[str, ...], copies: Path | None, force: bool) -> None:
    """Remove logs that have a verified copy from the nodes.

    Settings and calibration stay.

    \b
    Example: otolith erase --copies study/P07
    """

    def erase(node: "Node") -> None:
        click.echo(f"Node {node.id}: {node.erase(copies=copies, force=force)} log files erased.")
        if node.status().state == "logging":
            click.echo("  It is still logging, and keeps the file that it is writing.")

    with_each_node(ports, erase)

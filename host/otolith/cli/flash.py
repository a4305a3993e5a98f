import sys
from pathlib import Path

import click

from ..errors import OtolithError
from .common import PATH, progress_bar, warn
from .nodes import show_status


def _ask(warning: str) -> bool:
    return sys.stdin.isatty() and click.confirm(f"{warning}\nGo on?", err=True)


def _tell(warning: str) -> bool:
    warn([warning])
    return True


@click.command("flash")
@click.option("--port", "ports", multiple=True, help="A port, URL or bootloader's drive. Default: all boards found.")
@click.option("--board", metavar="NAME|FILE", help="A board's name, or your own board file. Default: ask the board.")
@click.option("--micropython", type=PATH, metavar="FILE", help="The image, if one is needed. Default: download it.")
@click.option("--native", type=PATH, metavar="FILE", help="A native module that you have built.")
@click.option("--yes", is_flag=True, help="Install MicroPython, where it is needed, without asking.")
def command(
    ports: tuple[str, ...], board: str | None, micropython: Path | None, native: Path | None, yes: bool
) -> None:
    """Install the firmware on a board, and test it.

    Logs, settings and calibration stay. If it is interrupted, run it again. A board in its bootloader needs --board:
    pico2, pico, nano-rp2040-connect or esp32-c3.

    \b
    Example: otolith flash --board pico2
    """
    from ..device.flash import find_boards, flash_board

    failures = []
    if not (found := list(ports) or find_boards(board=board)):
        raise OtolithError(
            "No board was found. Plug one in with a data cable, or name its port with --port. A board without "
            "MicroPython must be in its bootloader (on a Pico, plug it in with BOOTSEL held), "
            "with its drive mounted."
        )
    for port in found:
        try:
            with progress_bar(port, "B") as progress:
                confirm = _tell if yes else _ask
                done = flash_board(
                    port, board=board, micropython=micropython, native=native, confirm=confirm, progress=progress
                )
        except OtolithError as error:
            failures.append(f"{port}: {error}" if len(found) > 1 else str(error))
            continue
        click.echo(f"Installed on MicroPython {done.micropython}, with the native module for {done.architecture}.")
        if done.faults:
            failures.append(f"Node {done.status.node} failed its self-test. {' '.join(done.faults)}")
        else:
            click.echo(f"Self-test passed. Gravity reads {done.gravity_g:.2f} g.")
        show_status(done.status)
        warn(done.warnings)
    if failures:
        raise OtolithError("\n".join(failures))

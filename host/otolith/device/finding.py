"""Which serial ports may have a node behind them."""

import os

from serial.tools import list_ports

from .boards import load_boards


def find_ports() -> list[str]:
    """The ports of supported boards, and any listed in the environment variable OTOLITH_PORTS.

    Other ports are left alone: merely opening one resets some devices.
    """
    known = {usb_id for board in load_boards().values() for usb_id in board["usb_ids"]}
    found = [port.device for port in list_ports.comports() if port.vid and f"{port.vid:04x}:{port.pid:04x}" in known]
    return list(dict.fromkeys(sorted(found) + os.environ.get("OTOLITH_PORTS", "").split()))

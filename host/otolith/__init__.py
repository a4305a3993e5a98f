"""Otolith: from sensor firmware to gait report.

The names listed here are the library's public surface. Subpackages are internal and may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from .device import Download as Download
    from .device import Node as Node
    from .device import Status as Status
    from .device import connect as connect
    from .device import download_card as download_card
    from .device import find_ports as find_ports
    from .errors import OtolithError as OtolithError
    from .estimation import FootTrack as FootTrack
    from .estimation import track_foot as track_foot
    from .gait import Analysis as Analysis
    from .gait import analyze as analyze
    from .recording import Recording as Recording
    from .recording import Samples as Samples
    from .recording import Sensor as Sensor
    from .recording import export as export
    from .recording import open_recording as open_recording
    from .report import write_report as write_report
    from .simulation.sessions import simulate as simulate

# Imported on first use, so that `otolith status` does not wait for scipy and matplotlib.
_HOMES = {
    "Analysis": "gait",
    "Download": "device",
    "FootTrack": "estimation",
    "Node": "device",
    "OtolithError": "errors",
    "Recording": "recording",
    "Samples": "recording",
    "Sensor": "recording",
    "Status": "device",
    "analyze": "gait",
    "connect": "device",
    "download_card": "device",
    "export": "recording",
    "find_ports": "device",
    "open_recording": "recording",
    "simulate": "simulation.sessions",
    "track_foot": "estimation",
    "write_report": "report",
}
__all__ = sorted(_HOMES)

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module 'otolith' has no attribute {name!r}")
        return getattr(import_module(f".{_HOMES[name]}", __name__), name)

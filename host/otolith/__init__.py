"""Otolith: from sensor firmware to gait report.

The names listed here are the library's public surface. Subpackages are internal and may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from .errors import OtolithError as OtolithError
    from .recording import Recording as Recording
    from .recording import Samples as Samples
    from .recording import Sensor as Sensor
    from .recording import export as export
    from .recording import open_recording as open_recording

# Imported on first use, so that `otolith status` does not wait for scipy and matplotlib.
_HOMES = {
    "OtolithError": "errors",
    "Recording": "recording",
    "Samples": "recording",
    "Sensor": "recording",
    "export": "recording",
    "open_recording": "recording",
}
__all__ = sorted(_HOMES)

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module 'otolith' has no attribute {name!r}")
        return getattr(import_module(f".{_HOMES[name]}", __name__), name)

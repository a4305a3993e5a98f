"""Finding, storing and applying the corrections of accelerometers and gyros."""

from .applying import apply_calibrations, calibration_for_node
from .file import read_calibrations, write_calibrations
from .fitting import calibrate
from .model import Calibration, Correction

__all__ = [
    "Calibration",
    "Correction",
    "apply_calibrations",
    "calibrate",
    "calibration_for_node",
    "read_calibrations",
    "write_calibrations",
]

"""Estimation: how a sensor was turned, whether it stood still, and where it went."""

from .foot_track import FootTrack, track_foot, track_foot_in_pieces
from .joint import write_relative_orientation
from .orientation import Orientation, orient, orient_in_pieces, write_orientation
from .standstill import RestNoise, detect_standstill, measure_rest, write_standstill
from .track_table import write_track

__all__ = [
    "FootTrack",
    "Orientation",
    "RestNoise",
    "detect_standstill",
    "measure_rest",
    "orient",
    "orient_in_pieces",
    "track_foot",
    "track_foot_in_pieces",
    "write_orientation",
    "write_relative_orientation",
    "write_standstill",
    "write_track",
]

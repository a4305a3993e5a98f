"""Estimation: how a sensor was turned and where it went."""

from .foot_track import FootTrack, track_foot, track_foot_in_pieces
from .track_table import write_track

__all__ = ["FootTrack", "track_foot", "track_foot_in_pieces", "write_track"]

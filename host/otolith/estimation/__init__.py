"""Estimation: how a sensor was turned and where it went."""

from .foot_track import FootTrack, track_foot

__all__ = ["FootTrack", "track_foot"]

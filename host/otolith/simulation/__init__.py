"""Simulated people and nodes, whose truth is known."""

from .body.gait import Gait, Posture
from .body.geometry import Pose
from .body.sensor import SensorErrors
from .body.walk import Walk, simulate_walk
from .days import Days

__all__ = ["Days", "Gait", "Pose", "Posture", "SensorErrors", "Walk", "simulate_walk"]

"""Recordings: what the sensors measured, from whatever file holds it."""

from .exporting import export
from .model import SEGMENTS, ArraySensor, Recording, Samples, Sensor
from .opening import open_recording

__all__ = ["SEGMENTS", "ArraySensor", "Recording", "Samples", "Sensor", "export", "open_recording"]

"""Recordings: what the sensors measured, from whatever file holds it."""

from .model import SEGMENTS, ArraySensor, Recording, Samples, Sensor
from .opening import open_recording
from .plain import export

__all__ = ["SEGMENTS", "ArraySensor", "Recording", "Samples", "Sensor", "export", "open_recording"]

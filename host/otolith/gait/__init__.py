"""Gait: strides, their events and parameters, and bouts."""

from .analysis import analyze
from .result import Analysis

__all__ = ["Analysis", "analyze"]

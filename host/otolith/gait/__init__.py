"""Gait: strides, their events and parameters, and bouts."""

from .analysis import Analysis, analyze

__all__ = ["Analysis", "analyze"]

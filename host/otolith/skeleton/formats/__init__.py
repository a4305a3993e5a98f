"""The skeleton's motion in the formats of other tools."""

from .exporting import FORMATS, MotionExport, export_motion

__all__ = ["FORMATS", "MotionExport", "export_motion"]

"""Many people's recordings, analysed into one table."""

from .batch import batch

__all__ = ["batch"]

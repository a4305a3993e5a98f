"""Agreement of an analysis with a reference system."""

from .comparison import Comparison, compare

__all__ = ["Comparison", "compare"]

"""Which way a sensor was turned."""

from .methods import ORIENTATION_METHODS, orient, orient_in_pieces
from .model import Orientation
from .table import write_orientation

__all__ = ["ORIENTATION_METHODS", "Orientation", "orient", "orient_in_pieces", "write_orientation"]

"""Making a board a node."""

from .procedure import Flashed, find_boards, flash_board

__all__ = ["Flashed", "find_boards", "flash_board"]

"""Days in a simulated person's life, joined from clips of movement that each start and end at rest."""

from .days import Days

__all__ = ["Days"]

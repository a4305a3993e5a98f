"""Days on the body: when a sensor was worn, in what posture, and how much the person walked."""

from .days import FILES, DailyLife, daily_life

__all__ = ["FILES", "DailyLife", "daily_life"]

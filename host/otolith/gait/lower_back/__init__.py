"""Walking from one sensor on the lower back."""

from .bouts import LowerBackGait, lower_back_gait

__all__ = ["LowerBackGait", "lower_back_gait"]

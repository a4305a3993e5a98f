"""Searching many spans of one signal at once: a week holds too many strides to loop over in Python."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Bools, Floats, Ints


@dataclass(frozen=True)
class Spans:
    """Rows `first[k]` to `last[k]`, both included. Memory is their number times the longest, so keep them short."""

    first: Ints
    last: Ints

    def rows(self) -> Ints:
        """One line of row numbers per span. Short spans repeat their last row."""
        longest = int(np.max(self.last - self.first, initial=0)) + 1
        return np.asarray(np.minimum(self.first[:, None] + np.arange(longest), self.last[:, None]))

    def peak(self, signal: Floats) -> Ints:
        """The row at which `signal` is highest."""
        return np.asarray(self.first + signal[self.rows()].argmax(axis=1))

    def any(self, mask: Bools) -> Bools:
        before = np.concatenate([[0], np.cumsum(mask)])
        return np.asarray(before[self.last + 1] > before[self.first])

    def first_rise(self, signal: Floats, level: Floats) -> Floats:
        """The fractional row at which `signal` first reaches each span's `level`; the last row if it never does."""
        reached = signal[self.rows()] >= level[:, None]
        row = np.where(reached.any(axis=1), self.first + reached.argmax(axis=1), self.last)
        rise = signal[row] - signal[np.maximum(row - 1, self.first)]
        overshoot = np.divide(signal[row] - level, rise, out=np.zeros(len(row)), where=rise > 0)
        return np.asarray(row - overshoot.clip(0, 1))

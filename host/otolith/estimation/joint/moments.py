"""What two sensors say about the acceleration of their joint centre, summed over blocks of time.

A point at `lever` from a sensor with attitude R feels R a + R'' lever in earth axes. That is linear in (1, lever), so
the mean products of its four terms hold all that a fit needs, and the fit never goes back to the samples.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.signal import butter, sosfilt
from scipy.spatial.transform import Rotation

from ...arrays import STANDARD_GRAVITY_MPS2, Floats, Ints
from ...recording import Samples

Complexes = NDArray[np.complex128]

BLOCK_S = 0.5  # heading drifts far less than a degree in this time
# Below this band, gravity leaks through errors of tilt. Above it, flesh wobbles and impacts ring.
_LOWEST_HZ, _HIGHEST_HZ = 0.3, 3.0
_KEPT_RATE_HZ = 16.0  # enough for that band


@dataclass(frozen=True)
class Moments:
    """One row per block. Each matrix is (4, 4), in m²/s⁴ once multiplied by (1, lever) from both sides."""

    time_s: Floats
    first: Ints  # the blocks that begin a stretch, before which the heading may have jumped
    rate_radps: Floats  # the RMS of both gyros together
    proximal: Floats
    distal: Floats
    vertical: Floats  # proximal times distal
    horizontal: Complexes  # likewise, as x + iy with the proximal conjugated


def block_moments(
    time_s: Floats, stretches: Ints, samples: tuple[Samples, Samples], quaternions: tuple[Floats, Floats]
) -> Moments:
    """Each row `(start, stop)` of `stretches` must last longer than a block."""
    step_s = float(time_s[stretches[0, 0] + 1] - time_s[stretches[0, 0]])
    band = np.vstack(
        [
            butter(1, _LOWEST_HZ, "highpass", fs=1 / step_s, output="sos"),
            butter(2, _HIGHEST_HZ, fs=1 / step_s, output="sos"),
        ]
    )
    skip = max(int(1 / (_KEPT_RATE_HZ * step_s)), 1)
    per_block = round(BLOCK_S / (skip * step_s))

    def in_blocks(values: Floats) -> Floats:
        kept = values[::skip]
        return kept[: len(kept) // per_block * per_block].reshape(-1, per_block, *values.shape[1:]).copy()

    def terms(side: int, rows: slice) -> Floats:
        # The filter's lag does no harm, since both sides have it.
        unfiltered = _terms(samples[side].acc_mps2[rows], quaternions[side][rows], step_s)
        return in_blocks(np.moveaxis(sosfilt(band, unfiltered), -1, 0))

    spans = [slice(start, stop) for start, stop in stretches]
    times_s = [in_blocks(time_s[rows][1:-1]).mean(axis=1) for rows in spans]
    rate_squared = sum(np.einsum("ni,ni->n", each.gyr_radps, each.gyr_radps) for each in samples)
    proximal, distal = (np.concatenate([terms(side, rows) for rows in spans]) for side in (0, 1))

    def product(left: NDArray[np.generic], right: NDArray[np.generic]) -> NDArray[np.generic]:
        left, right = (each.reshape(len(each), -1, 4) for each in (left, right))
        return left.mT @ right / per_block

    return Moments(
        time_s=np.concatenate(times_s),
        first=np.cumsum([0, *map(len, times_s[:-1])]),
        rate_radps=np.sqrt(np.concatenate([in_blocks(rate_squared[rows][1:-1]) for rows in spans]).mean(axis=1)),
        proximal=product(proximal, proximal),
        distal=product(distal, distal),
        vertical=product(proximal[:, :, 2], distal[:, :, 2]),
        horizontal=product(proximal[:, :, 0] - 1j * proximal[:, :, 1], distal[:, :, 0] + 1j * distal[:, :, 1]),
    )


def _terms(acc_mps2: Floats, quaternion: Floats, step_s: float) -> Floats:
    """(3 earth axes, 4 terms, n - 2): the first and last rows have no second difference."""
    rotation = Rotation.from_quat(quaternion, scalar_first=True).as_matrix()
    terms = np.empty((3, 4, len(rotation) - 2))
    terms[:, 0] = np.einsum("nij,nj->in", rotation[1:-1], acc_mps2[1:-1])
    terms[2, 0] -= STANDARD_GRAVITY_MPS2
    terms[:, 1:] = np.moveaxis(np.diff(rotation, 2, axis=0), 0, -1) / step_s**2
    return terms

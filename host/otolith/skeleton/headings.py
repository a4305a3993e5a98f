"""The turn about the vertical between the earth frames of two neighbouring sensors."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, runs
from ..estimation.joint import JointFit, fit_joint
from .model import Segment
from .rotations import heading_rad
from .setup import Span
from .stretch import Stretch

_MOST_SD_RAD = np.radians(15)
_SHORTEST_FIT_S = 2.0
# A gyro whose bias was learnt in the pose drifts by up to 0.1 °/s.
_POSE_HOLDS_S = 150.0


@dataclass(frozen=True)
class JointHeading:
    heading_rad: Floats  # (n,): from the distal sensor's earth frame to the proximal's; NaN where nothing shows it
    fit: JointFit | None  # of the longest run without a gap


def heading_from_joint(stretch: Stretch, segment: Segment) -> JointHeading:
    """From the acceleration of the joint's centre. A gap loses the heading, so each run is fitted alone."""
    above, below = stretch.tracks[segment.parent], stretch.tracks[segment.name]
    heading, fit = np.full(len(stretch.time_s), np.nan), None
    for first, stop in sorted(runs(above.known & below.known).tolist(), key=lambda run: run[1] - run[0]):
        if (stop - first) * stretch.step_s >= _SHORTEST_FIT_S:
            rows = slice(first, stop)
            samples, quaternions = (above.samples[rows], below.samples[rows]), (above.quaternion, below.quaternion)
            fit = fit_joint(stretch.time_s[rows], *samples, quaternions[0][rows], quaternions[1][rows])
            heading[rows] = np.where(fit.heading_sd_rad < _MOST_SD_RAD, fit.heading_rad, np.nan)
    return JointHeading(heading, fit)


def heading_from_poses(
    stretch: Stretch, segment: Segment, posed: Floats, poses_s: Sequence[Span], *, expires: bool
) -> Floats:
    """From the poses, in which `posed` takes the distal sensor's axes to the proximal's, and linear between them.

    If it `expires`, it is NaN far from any pose.
    """
    above, below = stretch.tracks[segment.parent], stretch.tracks[segment.name]
    heading = np.full(len(stretch.time_s), np.nan)
    for first, stop in runs(above.known & below.known):
        time_s, anchors_s, anchors_rad = stretch.time_s[first:stop], [], []
        for span in sorted(map(tuple, poses_s)):
            rows = slice(*(first + np.searchsorted(time_s, span)))
            if rows.stop > rows.start:
                anchors_s.append(stretch.time_s[rows].mean())
                anchors_rad.append(heading_rad((above.rotation[rows] @ posed @ below.rotation[rows].mT).mean(axis=0)))
        if anchors_s:
            held = np.any([np.abs(time_s - at_s) < _POSE_HOLDS_S for at_s in anchors_s], axis=0) | (not expires)
            heading[first:stop] = np.where(held, np.interp(time_s, anchors_s, np.unwrap(anchors_rad)), np.nan)
    return heading

"""Signs in a walk that sensors are not on the segments that they are named after."""

import numpy as np

from ..arrays import Bools, Floats
from .chains import Chain
from .headings import JointHeading
from .stretch import Stretch

_REMEDY = "Check where they were worn, and rename them if so; until then their angles are wrong."
_CLEARLY_FASTER = 1.1
_CLEARLY_CLOSER = 0.3  # in correlation
_CLEARLY_CROSSED_M = 0.04  # hips are 0.17 m apart


def swap_notes(
    stretch: Stretch, chain: Chain, joints: dict[str, JointHeading], walking: Bools, mountings: dict[str, Floats]
) -> list[str]:
    def rates(name: str) -> Floats:
        return np.nan_to_num(stretch.tracks[name].samples.gyr_radps[walking])

    def likeness(name: str, other: str) -> float:
        """Of two sensors' rates, whichever way they are mounted: in one leg they rise and fall together."""
        return float(np.corrcoef(*(np.linalg.norm(rates(each), axis=1) for each in (name, other)))[0, 1])

    legs, notes = {segment.name: segment for segment in chain.segments if segment.leg}, []
    for segment in chain.hanging:
        name, parent, twin = segment.name, segment.parent, _twin(segment.name)
        if not segment.leg:
            continue
        if parent in legs:
            if twin in stretch.tracks and rates(twin).any():
                if likeness(parent, twin) > likeness(parent, name) + _CLEARLY_CLOSER:
                    notes.append(f"Left and right look swapped: {parent} moves with {twin}, not {name}. {_REMEDY}")
                    continue
            speeds = [np.linalg.norm(rates(each) @ mountings[each][:, 1]) for each in (parent, name)]
            if speeds[0] > _CLEARLY_FASTER * speeds[1] and legs[parent].swing != segment.swing:
                notes.append(f"{parent} and {name} look swapped: the upper one swings faster. {_REMEDY}")
        elif name.startswith("left_") and twin in joints:
            left, right = joints[name].fit, joints[twin].fit
            if left and right:
                apart_m = (left.proximal_lever_m - right.proximal_lever_m) @ mountings[parent][:, 1]
                if apart_m < -_CLEARLY_CROSSED_M:
                    notes.append(f"Left and right look swapped: {name} hangs to the right of {twin}. {_REMEDY}")
    return notes


def _twin(name: str) -> str:
    side, _, part = name.partition("_")
    return {"left": f"right_{part}", "right": f"left_{part}"}.get(side, "")

"""Which joints the sensors allow, and the connected parts of the body that those make."""

from collections.abc import Mapping
from dataclasses import dataclass

from ..recording import Sensor
from .model import BodyModel, Segment

# A knee turns at up to 400 °/s in walking, which makes 8° of this.
_MOST_TIMING_ERROR_S = 0.02


@dataclass(frozen=True)
class Chain:
    """Segments that are joined by measurable joints, each after its parent."""

    segments: list[Segment]

    @property
    def names(self) -> list[str]:
        return [segment.name for segment in self.segments]

    @property
    def hanging(self) -> list[Segment]:
        """All but the first: one for each joint."""
        return self.segments[1:]

    @property
    def swinging(self) -> list[Segment]:
        """Those whose swing shows the plane of walking. Arms swing aslant, so they count only without a leg."""
        return [each for each in self.segments if each.leg] or [each for each in self.segments if each.swing]


def find_chains(model: BodyModel, sensors: Mapping[str, Sensor]) -> tuple[list[Chain], list[str]]:
    """The chains with at least one joint, and notes on what is left out."""
    chains: list[Chain] = []
    notes = [f"The sensor {name} is on no segment of the model." for name in sensors if name not in model.segments]
    for name, segment in model.segments.items():
        missing = [end for end in (segment.parent, name) if end not in sensors]
        if segment.parent and len(missing) == 1:
            notes.append(f"No {segment.joint} angles: there is no sensor on {missing[0]}.")
        if not missing:
            apart_s = sensors[segment.parent].timing_uncertainty_s + sensors[name].timing_uncertainty_s
            if apart_s <= _MOST_TIMING_ERROR_S:
                next(chain for chain in chains if segment.parent in chain.names).segments.append(segment)
                continue
            notes.append(
                f"No {segment.joint} angles: the clocks of {segment.parent} and {name} may be more than "
                f"{1000 * _MOST_TIMING_ERROR_S:g} ms apart. Synchronise the sensors shortly before and after recording."
            )
        if name in sensors:
            chains.append(Chain([segment]))
    return [chain for chain in chains if chain.hanging], notes

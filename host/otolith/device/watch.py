"""A node's samples as they are made."""

import time
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from otolith_node.records import BLOCK_BYTES

from .._node_c import lib
from ..arrays import Floats
from ..errors import OtolithError
from ..recording import Samples
from ..recording.log.blocks import decode_blocks
from ..recording.log.description import parse_description
from .link import Link

_EVERY_S = 0.1
_SILENCE_S = 5.0
_NEWEST_ONLY = 2**30 - 1


@dataclass(frozen=True, kw_only=True)
class Glimpse:
    samples: Samples
    """Those made since the last glimpse, at least one. `time_s` counts from the first glimpse."""
    rate_hz: float
    """As the node has measured it; the nominal rate for the first few seconds."""
    indices: np.ndarray
    """The node's own count of each sample. Over a long stretch, these at the latest rate give the best times."""
    up: Floats
    """The node's own estimate, in sensor axes, at the last sample."""
    stance: bool
    still: bool


def watch(link: Link, calibrated: bool) -> Iterator[Glimpse]:
    # A simulated node lives in a time of its own, which its port knows.
    sleep = getattr(link.port, "sleep", time.sleep)
    from_index, stream, latest_s, silent_s = _NEWEST_ONLY, None, 0.0, 0.0
    while silent_s < _SILENCE_S:
        reply, data = link.fetch("watch", from_index=from_index)
        if not (description := parse_description(reply["description"])):
            raise OtolithError(f"The node on {link.name} does not describe its samples. Run `otolith flash`.")
        blocks = b"".join(data[at : at + BLOCK_BYTES] for at in reversed(range(0, len(data), BLOCK_BYTES)))
        indices, counts = decode_blocks(blocks, link.name)
        if stream != (description.boot, description.log):  # the sensor was started again, and counts from zero
            stream, from_index = (description.boot, description.log), int(indices[0]) if len(indices) else 0
        new, state = indices >= from_index, reply["log"]
        silent_s = 0.0 if new.any() else silent_s + _EVERY_S
        if new.any():
            rate_hz = 1e9 / state["period_ns"] if state["period_ns"] else description.rate_hz
            time_s = latest_s + (indices[new] - from_index + 1) / rate_hz
            from_index, latest_s, gravity = int(indices[-1]) + 1, time_s[-1], np.array(state["gravity_g_q24"], float)
            yield Glimpse(
                samples=description.samples(time_s, counts[new], calibrated=calibrated),
                rate_hz=rate_hz,
                indices=indices[new],
                up=gravity / (np.linalg.norm(gravity) or np.nan),
                stance=bool(state["flags"] & lib.OTL_FLAG_STANCE),
                still=bool(state["flags"] & lib.OTL_FLAG_STILL),
            )
        sleep(_EVERY_S)
    raise OtolithError(f"The sensor of the node on {link.name} gives no samples. Check its wiring.")

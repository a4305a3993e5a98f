"""Whole studies on virtual nodes: configured, worn and downloaded through the same code as real ones."""

import tempfile
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path

import numpy as np

from otolith_node.imu.lsm6dsox import Lsm6dsox

from ..device import connect
from ..errors import OtolithError
from ..files import PathLike
from ..recording import SEGMENTS, Samples, open_recording
from ..recording.log.assembly import log_paths
from .node.feeds import Feed, Motion, MotionFeed, ReplayFeed
from .node.lsm6ds import Lsm6dsoxChip
from .node.virtual import VirtualNode
from .node.world import World

FEET = ("left_foot", "right_foot")
# A fixed moment, so that a seed always gives the same files.
_START = datetime(2026, 1, 5, 9, tzinfo=UTC)
_SETUP_S = 0.5
_CRYSTAL_ERROR = 30e-6
_RATE_ERROR = 0.02
_REPLAY_RATES_HZ = (40, 2000)
_LONGEST_DAYS = 60
_PROGRESS_EVERY_S = 600


@dataclass(frozen=True)
class _Wearing:
    name: str
    feed: Feed
    from_s: float
    until_s: float
    rate_hz: int = 104


def simulate(
    out: PathLike,
    *,
    replay: PathLike | None = None,
    days: float | None = None,
    segments: Sequence[str] = FEET,
    seed: int = 0,
    progress: Callable[[int, int], None] | None = None,
) -> Path:
    """Makes the download folder `out` from virtual nodes, and returns it.

    They are fed the sensor files of `replay`, or are worn on `segments` for `days`, or else for one short walk.
    `progress` is called with the simulated seconds done and to do.
    """
    folder = Path(out)
    if replay is not None and days is not None:
        raise OtolithError("A replay lasts as long as its files do. Give --replay or --days, not both.")
    if days is not None and not 0 < days <= _LONGEST_DAYS:
        raise OtolithError(f"Cannot simulate {days} days. Give more than 0 and at most {_LONGEST_DAYS}.")
    if not segments or not set(segments) <= set(SEGMENTS) or seed < 0:
        raise OtolithError(f"Give a seed of 0 or more, and segments from {', '.join(SEGMENTS)}.")
    if log_paths(folder):
        raise OtolithError(f"{folder} already holds logs, and simulated ones would mix with them. Choose a new folder.")
    wearings = list(_worn(days, list(dict.fromkeys(segments)), seed) if replay is None else _replayed(replay))
    total_s, done_s = sum(wearing.until_s - wearing.from_s for wearing in wearings), 0.0
    for number, wearing in enumerate(wearings):
        for worn_s in _record(wearing, folder, seed * 1000 + number):
            if progress:
                progress(round(done_s + worn_s), round(total_s))
        done_s += wearing.until_s - wearing.from_s
    return folder


def _worn(days: float | None, segments: list[str], seed: int) -> Iterator[_Wearing]:
    from .routines import Days, there_and_back

    motion: Callable[[str], Motion]
    if days is None:
        walk = there_and_back(seed)
        duration_s, motion = walk.duration_s, lambda segment: lambda time_s: walk.sense(segment, time_s, seed=seed)
    else:
        duration_s, motion = days * 86400, Days(days, _START.hour * 3600, seed).motion
    random = np.random.default_rng(seed)
    for segment in segments:
        yield _Wearing(segment, MotionFeed(motion(segment), 1 + random.uniform(-1, 1) * _RATE_ERROR), 0, duration_s)


def _replayed(source: PathLike) -> Iterator[_Wearing]:
    recorded = {name: sensor.read() for name, sensor in open_recording(source).sensors.items()}
    earliest_s = min(samples.time_s[0] for samples in recorded.values())
    for name, samples in recorded.items():
        span_s = samples.time_s[-1] - samples.time_s[0]
        rate_hz = (len(samples) - 1) / span_s if span_s else 0.0
        if not _REPLAY_RATES_HZ[0] <= rate_hz <= _REPLAY_RATES_HZ[1]:
            raise OtolithError(
                f"{name} averages {rate_hz:.3g} samples a second, and a node takes {_REPLAY_RATES_HZ[0]} to "
                f"{_REPLAY_RATES_HZ[1]}. Check that time_s is in seconds, and cut out long pauses."
            )
        # A chip samples evenly, so uneven rows are played at their mean rate.
        from_s = samples.time_s[0] - earliest_s
        time_s = from_s + _SETUP_S + np.arange(len(samples)) / rate_hz
        feed = ReplayFeed(Samples(time_s, samples.acc_mps2, samples.gyr_radps))
        nominal_hz = min(Lsm6dsox.RATES_HZ, key=lambda nominal_hz: abs(np.log(nominal_hz / rate_hz)))
        yield _Wearing(name, feed, from_s, time_s[-1] + 0.5 / rate_hz, nominal_hz)


def _record(wearing: _Wearing, out: Path, seed: int) -> Iterator[float]:
    """Yields the seconds worn so far."""
    world = World({0x6A: Lsm6dsoxChip(wearing.feed)}, start_unix_s=int(_START.timestamp()), seed=seed)
    crystal_error = np.random.default_rng(seed).uniform(-1, 1) * _CRYSTAL_ERROR
    world.crystal_error = lambda now_s: crystal_error
    world.wait_us(round(wearing.from_s * 1e6))
    segment = wearing.name if wearing.name in SEGMENTS else None
    with tempfile.TemporaryDirectory() as scratch:
        virtual = VirtualNode(world, Path(scratch))
        try:
            with connect(virtual.url) as node:
                node.configure(segment=segment, label="simulated", rate_hz=wearing.rate_hz, armed=True)
            while (left_s := wearing.until_s - world.now_s) > 1e-6:
                virtual.wear(min(left_s, _PROGRESS_EVERY_S))
                yield min(world.now_s, wearing.until_s) - wearing.from_s
            with connect(virtual.url) as node:
                node.configure(armed=False)
                node.download(out)
        finally:
            virtual.close()

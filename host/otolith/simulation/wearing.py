"""Virtual nodes are configured, worn and downloaded, one after another or side by side."""

import multiprocessing
import tempfile
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor, wait
from dataclasses import dataclass
from multiprocessing.queues import SimpleQueue
from pathlib import Path

import numpy as np

from ..arrays import Floats
from ..device import connect
from ..recording import SEGMENTS
from .days.days import START
from .node.feeds import Feed
from .node.lsm6ds import Lsm6dsoxChip
from .node.virtual import VirtualNode
from .node.world import World

_CRYSTAL_ERROR, _WORST_CRYSTAL_ERROR = 30e-6, 50e-6
_CRYSTAL_ERROR_PER_C = (-0.5e-6, -0.1e-6)  # an AT-cut crystal near room temperature; the slope depends on the cut
_PROGRESS_EVERY_S = 600
_LOOK_EVERY_S = 0.2

_worn_s: "SimpleQueue[float]"
"""In a worker process: where it reports its progress."""


@dataclass(frozen=True)
class Wearing:
    name: str
    feed: Feed
    from_s: float
    until_s: float
    rate_hz: int = 104
    temperatures_c: Floats | None = None
    """In each minute of a wearing of days."""
    height_m: float | None = None
    time_zone: str | None = None


def record_all(
    makers: Sequence[Callable[[], Wearing]],
    total_s: float,
    out: Path,
    seed: int,
    daily_life: bool,
    workers: int,
    progress: Callable[[int, int], None] | None,
) -> None:
    jobs = [(make, out, seed * 1000 + number, daily_life) for number, make in enumerate(makers)]
    workers, done_s = min(workers, len(jobs)), 0.0
    for worn_s in _side_by_side(jobs, workers) if workers > 1 else (step for job in jobs for step in _record(*job)):
        done_s += worn_s
        if progress:
            progress(round(done_s), round(total_s))


def _side_by_side(jobs: list[tuple[Callable[[], Wearing], Path, int, bool]], workers: int) -> Iterator[float]:
    context = multiprocessing.get_context("spawn")
    queue: SimpleQueue[float] = context.SimpleQueue()
    with ProcessPoolExecutor(workers, context, _report_to, (queue,)) as pool:
        waiting, running = jobs[workers:], {pool.submit(_work, *job) for job in jobs[:workers]}
        errors = []
        while running:
            done, running = wait(running, _LOOK_EVERY_S)
            errors += [error for future in done if (error := future.exception())]
            # Handed over one by one, so that nothing new starts after a failure or Ctrl-C.
            while waiting and not errors and len(running) < workers:
                running.add(pool.submit(_work, *waiting.pop(0)))
            while not queue.empty():
                yield queue.get()
    if errors:
        raise errors[0]


def _report_to(queue: "SimpleQueue[float]") -> None:
    global _worn_s
    _worn_s = queue


def _work(make: Callable[[], Wearing], out: Path, seed: int, daily_life: bool) -> None:
    for worn_s in _record(make, out, seed, daily_life):
        _worn_s.put(worn_s)


def _record(make: Callable[[], Wearing], out: Path, seed: int, daily_life: bool) -> Iterator[float]:
    """Yields the seconds worn since it last did."""
    wearing = make()
    chip, temperatures_c = Lsm6dsoxChip(wearing.feed), wearing.temperatures_c
    world = World({0x6A: chip}, start_unix_s=int(START.timestamp()), seed=seed)
    world.crystal_error = _crystal(temperatures_c, np.random.default_rng(seed))
    world.wait_us(round(wearing.from_s * 1e6))
    with tempfile.TemporaryDirectory() as scratch:
        virtual = VirtualNode(world, Path(scratch))
        try:
            with connect(virtual.url) as node:
                node.configure(
                    segment=wearing.name if wearing.name in SEGMENTS else None,
                    label="simulated",
                    rate_hz=wearing.rate_hz,
                    armed=True,
                    daily_life=daily_life or None,
                    height_m=wearing.height_m,
                    time_zone=wearing.time_zone,
                )
            reported_s = wearing.from_s
            while (left_s := wearing.until_s - world.now_s) > 1e-6:
                if temperatures_c is not None:
                    chip.temperature_c = float(temperatures_c[int(world.now_s / 60)])
                virtual.wear(min(left_s, _PROGRESS_EVERY_S), skip_polls=temperatures_c is not None)
                yield min(world.now_s, wearing.until_s) - reported_s
                reported_s = world.now_s
            with connect(virtual.url) as node:
                node.configure(armed=False)
                node.download(out)
        finally:
            virtual.close()


def _crystal(temperatures_c: Floats | None, random: np.random.Generator) -> Callable[[float], float]:
    """Its relative error at a time."""
    share = random.uniform(-1, 1)
    if temperatures_c is None:
        return lambda now_s: share * _CRYSTAL_ERROR
    wander = random.uniform(*_CRYSTAL_ERROR_PER_C) * (temperatures_c - temperatures_c.mean())
    errors: list[float] = (share * _WORST_CRYSTAL_ERROR + wander).tolist()
    last = len(errors) - 1
    return lambda now_s: errors[minute if (minute := int(now_s / 60)) < last else last]

"""The passes of an analysis over a recording: how far they have come, and what need not be read twice."""

from collections.abc import Callable, Iterator
from copy import copy
from dataclasses import replace
from functools import partial
from threading import Lock

from ..recording import Recording, Samples, Sensor
from ..recording.log.sensor import NodeSensor
from ..recording.plain import PlainSensor

# Parsing text costs as much as the analysis. This many samples, of all sensors together, take 110 MB.
_MOST_KEPT_SAMPLES = 2_000_000
# Percent of the work at which each pass starts and ends.
_WALKING_PCT, _JOINTS_PCT, _DAYS_PCT = (0, 60), (60, 85), (85, 100)
_PROBE_BYTES = 1 << 16


class Reading:
    """The recording once for each pass. Reading it tells `progress` the percent done, which never falls."""

    def __init__(self, recording: Recording, progress: Callable[[int, int], None] | None) -> None:
        self._progress, self._told_pct, self._lock = progress, -1, Lock()
        self._kept: dict[str, list[Samples]] = {}
        self._most_kept = _MOST_KEPT_SAMPLES // max(len(recording.sensors), 1)
        self.walking, self.joints, self.days = (
            self._watched(recording, *pct) for pct in (_WALKING_PCT, _JOINTS_PCT, _DAYS_PCT)
        )
        self._tell(0)

    def finish(self) -> None:
        self._tell(100)
        self._kept.clear()
        self._most_kept = 0

    def _watched(self, recording: Recording, from_pct: int, to_pct: int) -> Recording:
        shares: dict[str, float] = {}

        def chunks(name: str) -> Iterator[Samples]:
            sensor, rows = recording.sensors[name], 0
            total = _sample_count(sensor) if self._progress else None
            shares[name] = 0.0
            for chunk in self._chunks(name, sensor):
                yield chunk
                rows += len(chunk)
                shares[name] = min(rows / total, 1.0) if total else 0.0
                self._tell(min(int(from_pct + (to_pct - from_pct) * min(list(shares.values()))), 99))

        sensors = {name: copy(sensor) for name, sensor in recording.sensors.items()}
        for name, sensor in sensors.items():
            vars(sensor)["chunks"] = partial(chunks, name)
        return replace(recording, sensors=sensors)

    def _chunks(self, name: str, sensor: Sensor) -> Iterator[Samples]:
        if name in self._kept:
            yield from self._kept[name]
            return
        kept: list[Samples] = []
        room = self._most_kept if isinstance(sensor, PlainSensor) else 0
        for chunk in sensor.chunks():
            room -= len(chunk)
            kept = [*kept, chunk] if room >= 0 else []
            yield chunk
        if kept:
            self._kept[name] = kept

    def _tell(self, pct: int) -> None:
        with self._lock:
            if self._progress and pct > self._told_pct:
                self._told_pct = pct
                self._progress(pct, 100)


def _sample_count(sensor: Sensor) -> float | None:
    """Roughly, and without reading them."""
    if isinstance(sensor, NodeSensor):
        return sum(int(placed.log.headers["samples"].sum()) for placed in sensor.logs)
    if isinstance(sensor, PlainSensor):
        with sensor.path.open("rb") as file:
            head = file.read(_PROBE_BYTES)
        return sensor.path.stat().st_size * head.count(b"\n") / max(len(head), 1)
    return None

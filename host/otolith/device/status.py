"""What a node says about itself."""

from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any, Self

from otolith_node.records import EPOCH_UNIX_S


@dataclass(frozen=True, kw_only=True)
class Status:
    port: str
    node: str
    board: str
    firmware: str
    imu: str
    """Empty if none answers."""
    state: str
    """disarmed, waiting, logging, finished, full, battery low, no sensor or bad settings."""
    faults: list[str]
    segment: str
    label: str
    armed: bool
    rate_hz: int | None
    acc_range_g: int
    gyr_range_dps: int
    calibrated: bool
    start: datetime | None
    stop: datetime | None
    has_rtc: bool
    battery_v: float | None
    files: int | None
    """This and the next two are None without usable storage."""
    total_bytes: int | None
    free_bytes: int | None
    samples: int | None
    """This and the next three are those of the running log, and None without one."""
    lost_samples: int | None
    gaps: int | None
    measured_rate_hz: float | None

    @classmethod
    def from_reply(cls, port: str, reply: dict[str, Any]) -> Self:
        settings = reply["settings"]
        storage: dict[str, Any] = reply["storage"] or dict.fromkeys(("files", "total_bytes", "free_bytes"))
        log: dict[str, Any] = reply["log"] or dict.fromkeys(("samples", "lost_samples", "gaps", "period_ns"))
        return cls(
            port=port,
            **{key: reply[key] for key in ("node", "board", "firmware", "imu", "state", "faults")},
            **{key: settings[key] for key in ("segment", "label", "armed", "acc_range_g", "gyr_range_dps")},
            **{key: storage[key] for key in ("files", "total_bytes", "free_bytes")},
            **{key: log[key] for key in ("samples", "lost_samples", "gaps")},
            rate_hz=reply["rate_hz"] or None,
            calibrated=settings["calibration"] is not None,
            start=_moment(settings["start_s"]),
            stop=_moment(settings["stop_s"]),
            has_rtc=reply["rtc"],
            battery_v=reply["battery_mv"] / 1000 or None,
            measured_rate_hz=1e9 / log["period_ns"] if log["period_ns"] else None,
        )

    @property
    def warnings(self) -> list[str]:
        """What would cost the user data if the node were handed out as it is."""
        risks = {
            "it has no usable storage. Insert a card formatted as FAT32": self.total_bytes is None,
            "its storage is full. Download and erase it": self.state == "full",
            "its battery is low. Charge it": self.state == "battery low",
            "its stop time has passed, so it will not log. Give a new one": self.state == "finished",
            "it has no segment, so the analysis will not know where it was worn": self.armed and not self.segment,
            "it has no battery-backed clock, so its schedule needs unbroken power. After a break it logs regardless "
            "of the schedule": bool(self.start or self.stop) and not self.has_rtc,
        }
        return [f"Node {self.node}: {text}." for text in [*self.faults, *(text for text in risks if risks[text])]]


def _moment(node_s: int) -> datetime | None:
    return datetime.fromtimestamp(EPOCH_UNIX_S + node_s, UTC) if node_s else None

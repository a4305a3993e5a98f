"""Time zones by name."""

from zoneinfo import ZoneInfo

from .errors import OtolithError


def zone_named(name: str) -> ZoneInfo:
    try:
        return ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        raise OtolithError(f"There is no time zone {name!r}. Give an IANA name, such as Europe/Berlin.") from None

"""Moments as records hold them: seconds since 1970, in UTC or as the local clock showed them."""

from datetime import UTC, date, datetime, time, timedelta
from zoneinfo import ZoneInfo

DAY = 86_400.0
TICK = 0.001
"""Stored moments are kept to the millisecond: finer, and one reading would differ from file to file."""

_EPOCH = datetime(1970, 1, 1)


def seconds_of(moment: datetime) -> float:
    """A timestamp without a zone, in seconds."""
    return (moment - _EPOCH).total_seconds()


def moment_of(seconds: float) -> datetime:
    """The timestamp at so many seconds."""
    return _EPOCH + timedelta(microseconds=round(seconds * 1e6))


def clock_text(clock: float, dated: bool) -> str:
    """A moment, or a number on the file's clock, as the user wrote it."""
    if not dated:
        return f"{clock:.15g}"
    return moment_of(round(clock, 3)).isoformat(" ").removesuffix(" 00:00:00")


def zone_of(setting: str) -> str:
    """The functions here take "" for UTC, which needs no conversion."""
    return "" if setting == "UTC" else setting


def start_of(day: date, timezone: str = "") -> datetime:
    """The midnight with which `day` begins in `timezone`, in UTC."""
    return in_utc(datetime.combine(day, time()), timezone)


def in_utc(local: datetime, timezone: str) -> datetime:
    """The moment at which the clocks of `timezone` showed `local`."""
    if not timezone:
        return local
    return local.replace(tzinfo=ZoneInfo(timezone)).astimezone(UTC).replace(tzinfo=None)


def in_local_time(moment: datetime, timezone: str) -> datetime:
    """What the clocks of `timezone` showed at a moment in UTC."""
    if not timezone:
        return moment
    return moment.replace(tzinfo=UTC).astimezone(ZoneInfo(timezone)).replace(tzinfo=None)


def day_bounds(day: date, timezone: str = "") -> tuple[float, float]:
    """The seconds at which `day` and the next one begin."""
    return seconds_of(start_of(day, timezone)), seconds_of(start_of(day + timedelta(1), timezone))

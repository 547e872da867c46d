"""A stored fleet's clock, as people read and type it."""

import math
from datetime import UTC, datetime

from cbmdash.engine.data.moments import clock_text, in_local_time, in_utc, moment_of, seconds_of
from cbmdash.engine.errors import InputError
from cbmdash.service.workspace.fleets import FleetInfo


def time_text(fleet: FleetInfo, clock: float) -> str:
    """A number, or a moment on the clocks of the fleet's time zone."""
    if fleet.dated:
        clock = seconds_of(in_local_time(moment_of(clock), fleet.empty().timezone))
    return clock_text(clock, fleet.dated)


def typed_clock(fleet: FleetInfo, time: float | str | datetime) -> float:
    """The inverse. A timestamp may also give its own offset from UTC."""
    return _moment(fleet, str(time)) if fleet.dated else _number(str(time))


def _moment(fleet: FleetInfo, text: str) -> float:
    try:
        moment = datetime.fromisoformat(text.strip())
        if moment.tzinfo:
            moment = moment.astimezone(UTC).replace(tzinfo=None)
            moment = in_local_time(moment, fleet.timezone) if fleet.rules.local_time else moment
        else:
            moment = in_utc(moment, fleet.empty().timezone)
    except (ValueError, OverflowError):
        raise InputError(f"'{text}' is not a timestamp. Write it like 2026-03-14 09:30.", "time") from None
    return round(seconds_of(moment), 3)


def _number(text: str) -> float:
    try:
        clock = float(text)
    except ValueError:
        clock = math.nan
    if not 0 <= clock < math.inf:
        raise InputError(f"'{text}' is not a time on this fleet's clock. Give a number from 0 up.", "time")
    return clock

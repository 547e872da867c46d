"""From the file's time to the calendar: how far each unit runs in a day, and since when."""

from datetime import date, datetime, timedelta

import numpy as np

from cbmdash.engine.arrays import Floats
from cbmdash.engine.data.fleet import Fleet, Life, Usage
from cbmdash.engine.data.moments import start_of
from cbmdash.engine.errors import InputError
from cbmdash.engine.planning.settings import PlanningSettings

HOURS_PER_DAY = 24.0
_FIELD = "planning.usage_per_day"
_HOUR_NAMES = ("h", "hr", "hrs", "hour", "hours")


def counts_hours(fleet: Fleet) -> bool:
    """Whether the fleet's time is known to be operating hours."""
    return fleet.time_unit.lower() in _HOUR_NAMES


def needs_usage(fleet: Fleet) -> bool:
    """Whether some life can only be put on the calendar with the usage setting."""
    return not fleet.calendar and not all(map(_has_usage, fleet.lives))


def lacks_usage(fleet: Fleet, settings: PlanningSettings) -> bool:
    """Whether no life at all could be put on the calendar."""
    return settings.usage_per_day is None and needs_usage(fleet) and not any(map(_has_usage, fleet.lives))


def estimate_in_use(life: Life, setting: float | None) -> Usage | None:
    """What the meter shows, unless the life's own figure or the usage `setting` overrules it."""
    return life.metering.usage if life.metering and life.usage_per_day is None and setting is None else None


def usage_of(life: Life, setting: float | None) -> float:
    """The life's own figure, else the `setting`, else its meter's estimate, else NaN. 0 is parked."""
    if life.usage_per_day is not None:
        return life.usage_per_day
    if setting is not None:
        return setting
    return life.metering.usage.per_day if life.metering and life.metering.usage else np.nan


def known_usage(fleet: Fleet, setting: float | None = None) -> Floats:
    """`usage_of` each life; 1 where the file's time is the calendar's."""
    if fleet.calendar:
        return np.ones(len(fleet.lives))
    return np.array([usage_of(life, setting) for life in fleet.lives], dtype=np.float64)


def usage_per_day(fleet: Fleet, settings: PlanningSettings) -> Floats:
    """The file's time that each life runs in a calendar day. A life whose usage is unknown is refused."""
    usage = known_usage(fleet, settings.usage_per_day)
    unknown = np.flatnonzero(np.isnan(usage))
    if len(unknown):
        who = "a unit" if len(unknown) == len(usage) else f"unit {fleet.lives[unknown[0]].unit}"
        why = (
            "No meter has been read on two different days"
            if fleet.metered and len(unknown) == len(usage)
            else "The file's time is not calendar time"
        )
        raise InputError(
            f"{why}, so dates need the usage per day: how many "
            f"{fleet.time_unit or 'of its time units'} {who} runs in a day. "
            "Set it (--usage-per-day), or add a usage_per_day column.",
            _FIELD,
        )
    return usage


def usage_when_running(fleet: Fleet, settings: PlanningSettings) -> Floats:
    """The same for lives that are run again in a study: one that is parked gets the others' median."""
    usage = usage_per_day(fleet, settings)
    if usage.all():
        return usage
    if not usage.any():
        raise InputError(
            f"Unit {fleet.lives[0].unit} is parked, and so is every other that this rests on. "
            "Give the usage per day that is expected once they are back in service.",
            _FIELD,
        )
    return np.where(usage > 0, usage, np.median(usage[usage > 0]))


def days_since_reading(fleet: Fleet, as_of: date) -> Floats:
    """Days from each life's last timestamp to the start of `as_of`; without one, from its arrival, or 0."""
    start = start_of(as_of, fleet.timezone)
    days = [
        (start - moment) / timedelta(days=1)
        if (moment := life.last_read)
        else max((as_of - (life.received or as_of)).days, 0)
        for life in fleet.lives
    ]
    return np.array(days, dtype=np.float64)


def run_until(life: Life, setting: float | None, moment: datetime) -> float:
    """From the last reading to `moment`: as far as the meter shows, then at its usage. 0 with no meter."""
    if not life.metering:
        return 0.0
    days = max((moment - life.metering.metered_at) / timedelta(days=1), 0.0)
    return life.metering.run_since + days * float(np.nan_to_num(usage_of(life, setting)))


def _has_usage(life: Life) -> bool:
    return life.usage_per_day is not None or bool(life.metering and life.metering.usage)

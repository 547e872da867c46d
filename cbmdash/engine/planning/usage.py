"""From the file's time to the calendar."""

from datetime import date, datetime, timedelta

import numpy as np

from cbmdash.engine.arrays import Floats
from cbmdash.engine.data.fleet import Fleet, Life
from cbmdash.engine.errors import InputError
from cbmdash.engine.planning.settings import PlanningSettings
from cbmdash.engine.wording import count, number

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


def _has_usage(life: Life) -> bool:
    return life.usage_per_day is not None or bool(life.metering and life.metering.usage)


def usage_per_day(fleet: Fleet, settings: PlanningSettings) -> Floats:
    """The file's time that each life runs in a calendar day: its own figure, else the setting."""
    if fleet.calendar:
        return np.ones(len(fleet.lives))
    if settings.usage_per_day is None and needs_usage(fleet):
        unknown = [life.unit for life in fleet.lives if life.usage_per_day is None]
        who = "a unit" if len(unknown) == len(fleet.lives) else f"unit {unknown[0]}"
        raise InputError(
            f"The file's time is not calendar time, so dates need the usage per day: how many "
            f"{fleet.time_unit or 'of its time units'} {who} runs in a day. "
            "Set it (--usage-per-day), or add a usage_per_day column.",
            _FIELD,
        )
    usage = np.array(
        [
            settings.usage_per_day if life.usage_per_day is None else life.usage_per_day
            for life in fleet.lives
        ],
        dtype=np.float64,
    )
    idle = np.flatnonzero(~(usage > 0))
    if len(idle):
        raise InputError(
            f"Unit {fleet.lives[idle[0]].unit} has a usage per day of {usage[idle[0]]:g}, so it has no "
            "dates. Give the usage expected once it is back in service.",
            _FIELD,
        )
    return usage


def usage_notes(fleet: Fleet, settings: PlanningSettings) -> tuple[str, ...]:
    """What a user should know about how the usage setting was applied."""
    given = settings.usage_per_day
    if given is None:
        return ()
    if fleet.calendar:
        return ("Usage per day is not used: the file has timestamps, so its time is calendar time.",)
    notes = []
    own = sum(life.usage_per_day is not None for life in fleet.current().lives)
    if own:
        notes.append(f"The file's own usage per day is used for {count(own, 'unit')}, not {number(given)}.")
    if counts_hours(fleet) and given > HOURS_PER_DAY:
        notes.append(f"Usage per day is {number(given)} h, more than a day holds. Check it.")
    return tuple(notes)


def days_since_reading(fleet: Fleet, as_of: date) -> Floats:
    """Days from each life's last timestamp to the start of `as_of`; without one, from its arrival, or 0."""
    start = datetime(as_of.year, as_of.month, as_of.day)
    days = [
        (start - moment) / timedelta(days=1)
        if (moment := life.last_read)
        else max((as_of - (life.received or as_of)).days, 0)
        for life in fleet.lives
    ]
    return np.array(days, dtype=np.float64)

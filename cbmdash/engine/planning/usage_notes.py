"""What a user should know about how the readings were put on the calendar."""

from collections.abc import Iterable, Sequence
from datetime import date

from cbmdash.engine.data.fleet import Fleet, Life
from cbmdash.engine.planning.settings import PlanningSettings
from cbmdash.engine.planning.usage import (
    HOURS_PER_DAY,
    counts_hours,
    days_since_reading,
    estimate_in_use,
)
from cbmdash.engine.wording import count, number

_NAMES_SHOWN = 5


def usage_notes(fleet: Fleet, settings: PlanningSettings) -> tuple[str, ...]:
    """Where the usage of the lives in service came from."""
    given, lives = settings.usage_per_day, fleet.current().lives
    if fleet.calendar:
        unused = "Usage per day is not used: the file has timestamps, so its time is calendar time."
        return () if given is None else (unused,)
    time_unit = fleet.time_unit or "time units"
    notes = _on_estimates(lives, time_unit) if given is None else _on_setting(fleet, lives, given, time_unit)
    return tuple(notes)


def parked_notes(parked: Sequence[Life]) -> tuple[str, ...]:
    """Names the assets of these lives, if there are any."""
    return (f"Parked, with a usage of 0 and so no dates: {_assets(parked)}.",) if parked else ()


def reading_day_notes(fleet: Fleet, as_of: date) -> tuple[str, ...]:
    """Which readings have no date, and which come after `as_of`."""
    notes = []
    if undated := [life for life in fleet.lives if not (fleet.dated or life.metering)]:
        day = "the day it came in" if any(life.received for life in undated) else as_of
        notes.append(
            f"With no timestamps, each unit's last reading is taken to be from {day}."
            if len(undated) == len(fleet.lives)
            else f"For {count(len(undated), 'unit')} with no date, the last reading counts from {day}."
        )
    if len(undated) < len(fleet.lives) and (ahead := int((days_since_reading(fleet, as_of) <= -1).sum())):
        notes.append(f"The readings of {count(ahead, 'unit')} go on past {as_of}; all are used.")
    return tuple(notes)


def _on_setting(fleet: Fleet, lives: Sequence[Life], given: float, time_unit: str) -> list[str]:
    notes = []
    if own := sum(life.usage_per_day is not None for life in lives):
        notes.append(f"The file's own usage per day is used for {count(own, 'unit')}, not {number(given)}.")
    if overruled := [usage.per_day for life in lives if (usage := estimate_in_use(life, None))]:
        notes.append(
            f"Usage per day is set to {number(given)} {time_unit}, while the meters show {_span(overruled)}. "
            "Clear the setting to go by each meter."
        )
    if counts_hours(fleet) and given > HOURS_PER_DAY:
        notes.append(f"Usage per day is {number(given)} h, more than a day holds. Check it.")
    return notes


def _on_estimates(lives: Sequence[Life], time_unit: str) -> list[str]:
    estimated = [(life, usage) for life in lives if (usage := estimate_in_use(life, None)) and usage.per_day]
    notes = []
    if estimated:
        notes.append(
            "Usage per day is estimated from each meter's recent readings: "
            f"{_span(usage.per_day for _, usage in estimated)} {time_unit}. "
            "The dates allow for its uncertainty."
        )
    if borrowed := [(life, usage) for life, usage in estimated if usage.borrowed]:
        notes.append(
            f"The fleet's typical usage, {_span(usage.per_day for _, usage in borrowed)} {time_unit} a day, "
            f"stands in where a meter has too few readings: {_assets(life for life, _ in borrowed)}."
        )
    if own := [life.usage_per_day for life in lives if life.usage_per_day]:
        whose = f"as given for {count(len(own), 'unit')}" if estimated else "each unit's own"
        notes.append(f"Usage per day is {whose}: {_span(own)} {time_unit}.")
    return notes


def _span(values: Iterable[float]) -> str:
    ordered = sorted(values)
    return " to ".join(dict.fromkeys([number(ordered[0]), number(ordered[-1])]))


def _assets(lives: Iterable[Life]) -> str:
    names = list(dict.fromkeys(life.asset or life.unit for life in lives))
    more = f" and {len(names) - _NAMES_SHOWN:,} more" if len(names) > _NAMES_SHOWN else ""
    return ", ".join(names[:_NAMES_SHOWN]) + more

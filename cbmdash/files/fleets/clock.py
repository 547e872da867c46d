"""A column of times, whether numbers, durations or dates."""

from dataclasses import dataclass, replace

import numpy as np

from cbmdash.engine.arrays import Flags, Floats
from cbmdash.engine.errors import InputError
from cbmdash.files.notes import ChoiceNeeded, Note, quoted
from cbmdash.files.options import ReadOptions
from cbmdash.files.tables import vocabulary
from cbmdash.files.tables.table import Column, Table, as_text
from cbmdash.files.tables.timestamps import DAY, from_serials, parse_hours, parse_timestamps, shifted_to


@dataclass(frozen=True)
class Clock:
    """Times, NaN where a cell holds none. On the calendar they are microseconds since 1970."""

    time: Floats
    unit: str
    calendar: bool = False
    zoned: Flags | None = None
    """Which moments are in UTC, if any is. The others are as the local clock showed them."""
    order: str = ""
    """How dates such as 01/02/2024 were read, if there were any."""

    def in_zone(self, timezone: str, local_time: bool) -> "Clock":
        """With all its moments on the local clock of `timezone`, or all in UTC."""
        zoned = np.zeros(len(self.time), np.bool_) if self.zoned is None else self.zoned
        other = zoned if local_time else ~zoned
        if not (self.calendar and timezone and other.any()):
            return self
        return replace(self, time=np.where(other, shifted_to(self.time, timezone, not local_time), self.time))


def is_time_like(column: Column) -> bool:
    """Whether the column's cells could be times."""
    return column.is_numeric or column.is_dates or _is_durations(column)


def read_clock(table: Table, column: Column, options: ReadOptions, notes: list[Note]) -> Clock:
    """The times in `column`, joined with the date or time of day beside it if there is one."""
    if column.is_dates:
        clock, beside = _dates(table, column, options, notes), partner_of(table, column)
        if beside and not (clock.time % DAY > 0).any():
            return replace(clock, time=clock.time + np.round(_hours(beside) * DAY / 24))
        return clock
    if _is_durations(column):
        if dates := partner_of(table, column):
            clock = _dates(table, dates, options, notes)
            return replace(clock, time=clock.time // DAY * DAY + np.round(_hours(column) * DAY / 24))
        notes.append(
            Note(f"Read times such as {quoted(column.sample[-1])} as hours and minutes.", table.name)
        )
        return Clock(_hours(column), "h")
    return _numeric_clock(table, column, options, notes)


def partner_of(table: Table, column: Column) -> Column | None:
    """The time of day just after a column of dates, or the dates beside a time of day."""
    if column.is_dates:
        return next(
            (c for c in table.columns if c.position == column.position + 1 and _is_time_of_day(c)), None
        )
    dates = (c for c in table.columns if abs(c.position - column.position) == 1 and c.is_dates)
    return next(dates, None) if _is_time_of_day(column) else None


def _numeric_clock(table: Table, column: Column, options: ReadOptions, notes: list[Note]) -> Clock:
    numbers = table.numbers(column)
    unit = vocabulary.time_unit(column.header)
    serials = None if options.dates == "none" else from_serials(numbers)
    if options.dates == "serial" and not serials:
        raise InputError(f"{table.name}: {quoted(column.name)} does not hold serial dates.", "dates")
    if serials:
        moments, form = serials
        choices = ("serial", "none")
        since_1970 = form.endswith("since 1970")
        # No part is that old, in any unit that goes unnamed.
        is_vast = since_1970 and not unit and not form.startswith("seconds")
        if options.dates == "serial" or vocabulary.DATE.score(column.header) or is_vast:
            notes.append(
                Note(f"Read {quoted(column.name)} as {form}.", table.name, (), False, "dates", choices)
            )
            return Clock(moments, "days", True, ~np.isnan(moments) if since_1970 else None)
        if not unit:
            text = f"Read {quoted(column.name)} as plain numbers, but they could be {form}."
            notes.append(Note(text, table.name, (), True, "dates", choices))
    return Clock(numbers, unit)


def _dates(table: Table, column: Column, options: ReadOptions, notes: list[Note]) -> Clock:
    place, codes = f"{table.name}, column {quoted(column.name)},", column.cells.codes
    try:
        stamps = parse_timestamps(column.cells.texts, options.dates, place)
    except ChoiceNeeded as doubt:
        if options.usual_dates not in doubt.choices or "mixes" in doubt.question:
            raise
        stamps = parse_timestamps(column.cells.texts, options.usual_dates, place)
    if stamps.order:
        notes.append(Note(f"Read the dates {stamps.order.replace('-', ' ')}.", table.name))
    if stamps.zoned is not None and (~stamps.zoned & ~np.isnan(stamps.moments)).any():
        zone = f"local time in {options.timezone}" if options.timezone else "UTC"
        notes.append(
            Note(f"Some times have a zone and some do not; took those as {zone}.", table.name, warning=True)
        )
    zoned = None if stamps.zoned is None else stamps.zoned[codes]
    return Clock(stamps.moments[codes], "days", True, zoned, stamps.order)


def _hours(column: Column) -> Floats:
    return np.array([parse_hours(text) for text in column.cells.texts])[column.cells.codes]


def _is_durations(column: Column) -> bool:
    if column.is_numeric:
        return False
    return 2 * sum(parse_hours(as_text(cell)) >= 0 for cell in column.sample) >= max(len(column.sample), 1)


def _is_time_of_day(column: Column) -> bool:
    return (
        _is_durations(column) and not vocabulary.time_unit(column.header) and not (_hours(column) > 24).any()
    )

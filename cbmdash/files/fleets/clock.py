"""A column of times, whether numbers, durations or dates."""

from dataclasses import dataclass

import numpy as np

from cbmdash.engine.arrays import Floats
from cbmdash.engine.errors import InputError
from cbmdash.files.notes import Note, quoted
from cbmdash.files.options import ReadOptions
from cbmdash.files.tables import vocabulary
from cbmdash.files.tables.table import Column, Table, as_text
from cbmdash.files.tables.timestamps import DAY, from_serials, parse_hours, parse_timestamps


@dataclass(frozen=True)
class Clock:
    """Times, NaN where a cell holds none. On the calendar they are microseconds since 1970."""

    time: Floats
    unit: str
    calendar: bool = False


def is_time_like(column: Column) -> bool:
    """Whether the column's cells could be times."""
    return column.is_numeric or column.is_dates or _is_durations(column)


def read_clock(table: Table, column: Column, options: ReadOptions, notes: list[Note]) -> Clock:
    """The times in `column`, joined with the date or time of day beside it if there is one."""
    if column.is_dates:
        moments = _moments(table, column, options, notes)
        beside = [c for c in table.columns if c.position == column.position + 1 and _is_time_of_day(c)]
        if beside and not (moments % DAY > 0).any():
            moments += np.round(_hours(beside[0]) * DAY / 24)
        return Clock(moments, "days", calendar=True)
    if _is_durations(column):
        dates = [c for c in table.columns if abs(c.position - column.position) == 1 and c.is_dates]
        if dates and _is_time_of_day(column):
            days = _moments(table, dates[0], options, notes) // DAY
            return Clock(days * DAY + np.round(_hours(column) * DAY / 24), "days", calendar=True)
        notes.append(
            Note(f"Read times such as {quoted(column.sample[-1])} as hours and minutes.", table.name)
        )
        return Clock(_hours(column), "h")
    return _numeric_clock(table, column, options, notes)


def _numeric_clock(table: Table, column: Column, options: ReadOptions, notes: list[Note]) -> Clock:
    numbers = table.numbers(column)
    unit = vocabulary.time_unit(column.header)
    serials = None if options.dates == "none" else from_serials(numbers)
    if options.dates == "serial" and not serials:
        raise InputError(f"{table.name}: {quoted(column.name)} does not hold serial dates.", "dates")
    if serials:
        moments, form = serials
        choices = ("serial", "none")
        if options.dates == "serial" or vocabulary.DATE.score(column.header):
            notes.append(
                Note(f"Read {quoted(column.name)} as {form}.", table.name, (), False, "dates", choices)
            )
            return Clock(moments, "days", calendar=True)
        if not unit:
            text = f"Read {quoted(column.name)} as plain numbers, but they could be {form}."
            notes.append(Note(text, table.name, (), True, "dates", choices))
    return Clock(numbers, unit)


def _moments(table: Table, column: Column, options: ReadOptions, notes: list[Note]) -> Floats:
    stamps = parse_timestamps(
        column.cells.texts, options.dates, f"{table.name}, column {quoted(column.name)},"
    )
    if stamps.order:
        notes.append(Note(f"Read the dates {stamps.order.replace('-', ' ')}.", table.name))
    if stamps.some_lack_zone:
        notes.append(
            Note("Some times have a zone and some do not; took those as UTC.", table.name, warning=True)
        )
    return stamps.moments[column.cells.codes]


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

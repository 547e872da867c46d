"""Tables with a column for each unit, or a row for each unit and a column for each time."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Literal

import numpy as np

from cbmdash.engine.arrays import Flags, Floats
from cbmdash.engine.data.records import Codes
from cbmdash.files.fleets.clock import Clock, is_time_like, read_clock
from cbmdash.files.fleets.columns import named_time
from cbmdash.files.fleets.quality import quality_of
from cbmdash.files.fleets.rows import Rows, as_seen, read_units, report_gaps
from cbmdash.files.notes import Note, listed
from cbmdash.files.options import ReadOptions
from cbmdash.files.tables import vocabulary
from cbmdash.files.tables.heading import is_datum
from cbmdash.files.tables.table import Cells, Column, Table
from cbmdash.files.tables.timestamps import is_timestamp


def shared_column(table: Table, options: ReadOptions) -> Column:
    """The column that all units share: the time, or in an inverted table the level."""
    if options.time:
        return table.require(options.time, "time")
    named = named_time(table.columns)
    alike = named is not None and sum(stem(c.header) == stem(named.header) for c in table.columns) > 1
    return named if named and not alike else next(filter(is_time_like, table.columns), table.columns[0])


def unit_columns(table: Table, shared: Column) -> list[Column]:
    """The numeric columns but for the shared one, a second clock and averages."""
    return [
        column
        for column in table.columns
        if column is not shared
        and column.is_numeric
        and not (vocabulary.TIME.names(column.header) and len(column.header) > 1)
        and not vocabulary.SUMMARY.names(column.header)
        and (column.header or not shared.header)
    ]


def stem(header: str) -> str:
    """A header without its numbers."""
    return " ".join(word for word in vocabulary.words(header) if not word.isdigit())


def has_times_across(table: Table) -> bool:
    """Whether the headers are the times, and the first column names the units."""
    first, *others = table.columns
    across = [column for column in others if column.header and is_datum(column.header)]
    names_units = vocabulary.UNIT.score(first.header) or not is_time_like(first)
    names_units = names_units or all(is_timestamp(column.header) for column in across)
    return bool(names_units) and len(across) > max(len(others) / 2, 1)


def read_wide(table: Table, options: ReadOptions, inverted: bool, notes: list[Note]) -> Rows:
    """A column a unit. Its cells are readings, or if `inverted` the times at which it reached each level."""
    shared = shared_column(table, options)
    columns = unit_columns(table, shared)
    if not columns:
        raise table.ask("has no columns of numbers to take as units.", "time")
    notes = [*table.notes, *notes, *_unused(table, [shared, *columns])]
    cells = [table.numbers(column) if inverted else table.readings(column) for column in columns]
    if inverted:
        level = table.numbers(shared)
        unit = vocabulary.time_unit(columns[0].header)
        clock, values = Clock(np.concatenate(cells), unit), np.tile(level, len(columns))
        notes += report_gaps(table, [shared], [level], [np.ones(len(level), dtype=bool)], "level")
    else:
        clock = read_clock(table, shared, options, notes)
        notes += report_gaps(table, [shared], [clock.time], [np.ones(len(table.rows), dtype=bool)], "time")
        clock, values = _tiled(clock, len(columns)), np.concatenate(cells)
    notes += report_gaps(table, columns, cells, [_until_last(~column.blank) for column in columns], "reading")
    measures = {vocabulary.measure(column.header) for column in columns}
    measure = measures.pop() if len(measures) == 1 else ""
    names = [
        column.name.rpartition(measure)[0][:-1].strip() if measure else column.name for column in columns
    ]
    if inverted:
        names = _without_time_word(names)
    return Rows(
        table=table,
        layout="inverted" if inverted else "wide",
        unit_names=[as_seen(name) for name in names],
        units=np.repeat(np.arange(len(columns)), len(table.rows)),
        clock=clock,
        values=values[:, None],
        quality=None if inverted else _flat(quality_of(columns, cells), "F"),
        rows=np.tile(table.rows, len(columns)),
        channels=(shared.name if inverted else f"value ({measure})" if measure else "value",),
        notes=notes,
        time_column=None if inverted else shared.name,
    )


def read_across(table: Table, options: ReadOptions) -> Rows:
    """A row a unit, with the times as headers."""
    first, *others = table.columns
    columns = [column for column in others if column.header and is_datum(column.header)]
    notes = [*table.notes, *_unused(table, [first, *columns])]
    units, names = read_units(table, [first], notes)
    headers = replace(columns[0], header="", parsed=None, load=lambda: Cells.of(c.header for c in columns))
    clock = read_clock(replace(table, columns=(headers,)), headers, options, notes)
    cells: list[Floats] = [table.readings(column) for column in columns]
    within = _until_last(~np.array([column.blank for column in columns]))
    notes += report_gaps(table, columns, cells, list(within), "reading")
    return Rows(
        table=table,
        layout="wide",
        unit_names=names,
        units=np.repeat(units, len(columns)),
        clock=_tiled(clock, len(units)),
        values=np.column_stack(cells).reshape(-1, 1),
        quality=_flat(quality_of(columns, cells), "C"),
        rows=np.repeat(table.rows, len(columns)),
        channels=("value",),
        notes=notes,
        unit_column=first.name,
    )


def _tiled(clock: Clock, times: int) -> Clock:
    zoned = None if clock.zoned is None else np.tile(clock.zoned, times)
    return replace(clock, time=np.tile(clock.time, times), zoned=zoned)


def _flat(quality: Codes | None, order: Literal["C", "F"]) -> Codes | None:
    return None if quality is None else quality.ravel(order)[:, None]


def _until_last(filled: Flags) -> Flags:
    """Blanks after a unit's last reading are no gaps."""
    return np.logical_or.accumulate(filled[::-1])[::-1]


def _unused(table: Table, used: Sequence[Column]) -> list[Note]:
    names = [column.name for column in table.columns if column not in set(used)]
    return (
        [Note(f"Did not take {listed(names, len(names))} as a unit.", table.name, warning=True)]
        if names
        else []
    )


def _without_time_word(names: list[str]) -> list[str]:
    """'Cycles 7' heads the times of unit 7."""
    matches = [match for name in names if (match := re.fullmatch(r"(\D+)(\d+)", name))]
    prefixes = {match[1] for match in matches}
    numbered = len(matches) == len(names) and len(prefixes) == 1
    return [match[2] for match in matches] if numbered and vocabulary.TIME.score(prefixes.pop()) else names

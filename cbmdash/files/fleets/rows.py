"""A table's readings, one a row, before they are sorted into lives."""

import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from cbmdash.engine.arrays import Flags, Floats, Ints
from cbmdash.engine.data.records import Codes, Event, Rules
from cbmdash.engine.wording import count
from cbmdash.files.fleets.clock import Clock
from cbmdash.files.notes import Note, quoted, warn_of_rows
from cbmdash.files.tables.table import Column, Table


@dataclass
class Log:
    """What a table says besides readings. Moments are still on the table's own clock."""

    file: str = ""
    carriers: dict[str, tuple[str, str]] = field(default_factory=dict)
    """The asset and the position of each unit."""
    events: list[tuple[str, Event, bool]] = field(default_factory=list)
    """Each with its unit, which is "" for stock, and whether its moment is in UTC."""
    meters: list[tuple[list[str], Ints, Clock, Floats, Ints]] = field(default_factory=list)
    """The assets' names, and for each reading of a meter its asset, moment, value and row."""
    confirmed_rows: Ints | None = None
    """Those whose meter a person has vouched for."""
    meter_unit: str = ""
    unit_facts: dict[str, dict[str, object]] = field(default_factory=dict)
    asset_facts: dict[str, dict[str, object]] = field(default_factory=dict)


@dataclass(frozen=True)
class Rows:
    """What one table says. NaN times and all-NaN values have been reported, and are yet to be dropped."""

    table: Table
    layout: str
    unit_names: Sequence[str]
    units: Ints
    clock: Clock
    values: Floats
    rows: Ints
    channels: tuple[str, ...]
    notes: list[Note]
    unit_column: str | None = None
    time_column: str | None = None
    value_columns: tuple[str, ...] = ()
    life_numbers: Ints | None = None
    facts: dict[str, dict[int, object]] = field(default_factory=dict)
    """For a field of `Life`, its value by unit."""
    events: Ints | None = None
    """Each row's `RowEvent`, where the table has such a column."""
    conditions: dict[str, Floats] = field(default_factory=dict)
    covariates: dict[str, Floats] = field(default_factory=dict)
    entries: Floats | None = None
    counts: Floats | None = None
    roles: dict[str, tuple[str, ...]] = field(default_factory=dict)
    """The columns that were taken for each option besides unit, time and values."""
    quality: Codes | None = None
    """A `Quality` for each of the values, unless all are good."""
    noted: Flags | None = None
    """Which rows have a note."""
    dates: Clock | None = None
    """Beside a numeric clock."""
    log: Log = field(default_factory=Log)
    """What else the table says about units and assets."""
    rules: Rules = field(default_factory=Rules)
    meter_unit: str | None = None
    """Where wear runs on a meter beside the dates, what the meter counts; "" if that is unsaid."""


def read_units(table: Table, columns: Sequence[Column], notes: list[Note]) -> tuple[Ints, list[str]]:
    """Each row's unit as an index into the names, or -1. Several columns together name one unit."""
    if not columns:
        return np.zeros(len(table.rows), dtype=np.int64), [as_seen(table.title)]
    codes, names = _filled_down(table, columns[0], notes), columns[0].cells.texts
    blank = np.array([not name for name in names])[codes]
    for column in columns[1:]:
        parts = column.cells.texts
        codes, pairs = pd.factorize(codes * len(parts) + column.cells.codes)
        names = [f"{names[pair // len(parts)]} {parts[pair % len(parts)]}".strip() for pair in pairs]
    if blank.any():
        notes.append(
            warn_of_rows(f"Left out {count(blank.sum(), 'row')} with no unit.", table.name, table.rows[blank])
        )
    return np.where(blank, -1, codes), [as_seen(name) for name in names]


def as_seen(text: str) -> str:
    """Text as typed, but for differences that cannot be seen."""
    return unicodedata.normalize("NFC", text.replace("\xa0", " ").replace("\u200b", "").replace("\ufeff", ""))


def report_gaps(
    table: Table, columns: Sequence[Column], numbers: Sequence[Floats], among: Sequence[Flags], thing: str
) -> list[Note]:
    """Count the blank and the unreadable cells of `columns`, in the rows that matter."""
    blank_rows, bad_rows, example = [], [], ""
    for column, values, counted in zip(columns, numbers, among, strict=True):
        gaps = np.isnan(values) & counted
        bad = np.flatnonzero(gaps & ~column.blank)
        blank_rows.append(table.rows[gaps & column.blank])
        bad_rows.append(table.rows[bad])
        if len(bad) and not example:
            example = f"{quoted(column.text_at(bad[0]))} under {quoted(column.name)}"
    notes = []
    if len(rows := np.concatenate(blank_rows)):
        notes.append(warn_of_rows(f"Left out {count(len(rows), 'blank ' + thing)}.", table.name, rows))
    if len(rows := np.concatenate(bad_rows)):
        kind = "unreadable time" if thing == "time" else f"non-numeric {thing}"
        notes.append(warn_of_rows(f"Left out {count(len(rows), kind)}, such as {example}.", table.name, rows))
    return notes


def _filled_down(table: Table, column: Column, notes: list[Note]) -> Ints:
    """Reports and merged cells name a unit once, at the top of its rows."""
    codes, blank = column.cells.codes, column.blank
    if (
        not blank.any()
        or blank[0]
        or 2 * blank.sum() < len(blank)
        or pd.Series(codes[~blank]).duplicated().any()
    ):
        return codes
    notes.append(Note("Gave rows with no unit the one named above them.", table.name, warning=True))
    return codes[np.maximum.accumulate(np.where(blank, 0, np.arange(len(codes))))]

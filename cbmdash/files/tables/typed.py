"""Tables whose cells already have types: a workbook's sheets and JSON records."""

import json
import math
from collections.abc import Mapping, Sequence
from datetime import date, time, timedelta
from functools import partial
from itertools import zip_longest

import numpy as np

from cbmdash.engine.errors import InputError
from cbmdash.files import limits
from cbmdash.files.options import ReadOptions
from cbmdash.files.source import Source, stem
from cbmdash.files.tables.heading import find_heading
from cbmdash.files.tables.numbers import Cell, marks_shown, spell
from cbmdash.files.tables.table import Cells, Column, Table

_HEAD_ROWS = 200


def sheet_table(name: str, title: str, rows: Sequence[Sequence[object]], options: ReadOptions) -> Table:
    """The table in a sheet's rows."""
    head = [[_cell(value) for value in row] for row in rows[:_HEAD_ROWS]]
    heading = find_heading(name, head)
    shown = marks_shown(spell(cell) for row in head[heading.first_data :] for cell in row)
    usual = shown.pop() if len(shown) == 1 else None
    columns = tuple(
        Column(heading.header(at), at + 1, partial(_cells, values), None, options.decimal, usual)
        for at, values in enumerate(zip_longest(*rows[heading.first_data :], fillvalue=""))
    )
    numbers = np.arange(heading.first_data, len(rows)) + 1
    return Table(name, title, columns, numbers, heading.notes, heading.simulated).tidied()


def records_table(name: str, records: object, options: ReadOptions) -> Table:
    """The table in a list of objects, whose rows count from 1."""
    if not isinstance(records, Sequence) or not all(isinstance(record, Mapping) for record in records):
        raise InputError(f"{name} must be a list of objects with unit, time and value.", "file")
    limits.check_count(name, len(records), limits.MAX_ROWS, "rows")
    keys = list(dict.fromkeys(key for record in records for key in record))
    limits.check_count(name, len(keys), limits.MAX_COLUMNS, "columns")
    limits.check_count(name, len(keys) * len(records), limits.MAX_SHEET_CELLS, "cells")
    columns = tuple(
        Column(str(key), at, partial(_cells, [r.get(key) for r in records]), None, options.decimal, "point")
        for at, key in enumerate(keys, 1)
    )
    return Table(name, stem(name), columns, np.arange(len(records)) + 1).tidied()


def json_table(source: Source, options: ReadOptions) -> Table:
    """The table in a JSON file."""
    try:
        records = json.loads(source.data)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{source.name} is not valid JSON: {error}.", "file") from None
    return records_table(source.name, records, options)


def _cells(values: Sequence[object]) -> Cells:
    return Cells.of(map(_cell, values))


def _cell(value: object) -> Cell:
    if isinstance(value, float):
        return "" if math.isnan(value) else float(value)
    if isinstance(value, date | time):
        return value.isoformat()
    if isinstance(value, timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    # Whole numbers go as text, which keeps every digit of a long serial number.
    return "" if value is None else str(value).strip()

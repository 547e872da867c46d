"""Forms in which depots lay out a log, brought to a row for each reading with its asset and position."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pandas as pd

from cbmdash.engine.arrays import Ints
from cbmdash.files.depot.columns.clocks import rough_moments
from cbmdash.files.depot.columns.keys import is_position, names_corner
from cbmdash.files.fleets import columns as guess
from cbmdash.files.fleets.events import find_events
from cbmdash.files.notes import Note, listed, quoted
from cbmdash.files.options import ReadOptions
from cbmdash.files.tables import vocabulary
from cbmdash.files.tables.table import Cells, Column, Table
from cbmdash.files.tables.vocabulary import ASSET, INSTALLED, TAG, UNIT, VALUE

_MIN_MERGED = 0.3
"""Of the rows. With two positions, half of them are below a merged cell."""


def with_merged_cells_filled(table: Table) -> Table:
    """A visit's asset, date and meter may stand only in its first row, above those of the other positions."""
    asset = next((column for column in table.columns if ASSET.score(column.header)), None)
    if asset is None or asset.blank[0] or asset.blank.mean() < _MIN_MERGED:
        return table
    below = asset.blank
    if not any(is_position(column) and not column.blank[below].any() for column in table.columns):
        return table
    above = np.maximum.accumulate(np.where(below, 0, np.arange(len(below))))
    merged = [c for c in table.columns if c.blank[below].all() and c.blank[~below].mean() < 0.5]
    text = f"Filled the blanks under {listed([column.name for column in merged])} from the row above."
    columns = tuple(column.taking(above) if column in merged else column for column in table.columns)
    return replace(table, columns=columns, notes=[*table.notes, Note(text, table.name, warning=True)])


def with_positions_as_rows(table: Table, options: ReadOptions) -> Table:
    """A row for each visit may have a column for each position, such as 'FL (mm)' to 'RR (mm)'."""
    if options.all_channels or options.layout or options.unit or any(map(table.find, options.values)):
        return table
    if not any(ASSET.score(column.header) for column in table.columns):
        return table
    by_signal: dict[str, dict[str, Column]] = defaultdict(dict)
    for column in table.columns:
        name = column.header.rpartition(vocabulary.measure(column.header) or "\0")[0][:-1] or column.header
        parts = re.split(r"[\s_]+", name.strip())
        position = " ".join(part for part in parts if names_corner(part))
        if position and column.is_numeric:
            signal = " ".join(part for part in parts if not names_corner(part)) or "value"
            measure = vocabulary.measure(column.header)
            by_signal[f"{signal} ({measure})" if measure else signal][position] = column
    if len(by_signal) != 1 or len(across := next(iter(by_signal.values()))) < 2:
        return table
    if find_events(table, options) or any(INSTALLED.score(column.header) for column in table.columns):
        return table  # Nothing says which position those are about.
    return _melted(table, next(iter(by_signal)), across)


def _melted(table: Table, signal: str, across: dict[str, Column]) -> Table:
    row, position = np.nonzero(~np.column_stack([column.blank for column in across.values()]))
    cells = np.column_stack([np.array(c.cells.labels, dtype=object)[c.cells.codes] for c in across.values()])
    first = next(iter(across.values()))
    values = replace(
        first.taking(row), header=signal, parsed=None, load=lambda: Cells.of(cells[row, position])
    )
    others = [column.taking(row) for column in table.columns if column not in across.values()]
    text = f"Took {listed([column.name for column in across.values()])} as positions on each asset."
    return replace(
        table,
        columns=(*others, _labels(table, "position", position, list(across)), values),
        rows=table.rows[row],
        notes=[*table.notes, Note(text, table.name, option="values")],
    )


def with_assets_out_of_tags(table: Table, options: ReadOptions) -> Table:
    """A historian may name the asset only in each tag, as in 'P101.VIB' and 'P102.TEMP'."""
    named = [column for column in table.columns if guess.is_named_unit(column, table.columns)]
    if options.unit or options.asset or len(named) != 1 or not TAG.names(named[0].header):
        return table
    tag = named[0]
    parts = [re.fullmatch(r"(.+)[./:\\](\D[^./:\\]*)", text) for text in tag.levels]
    assets, signals = ({part[at] for part in parts if part} for at in (1, 2))
    is_grid = (
        all(parts) and min(len(assets), len(signals)) > 1 and 2 * len(parts) > len(assets) * len(signals)
    )
    if (
        not is_grid
        or any(map(names_corner, signals))
        or not any(VALUE.names(c.header) for c in table.columns)
    ):
        return table
    of_tag = {part[0]: part[1] for part in parts if part}
    codes, names = pd.factorize(np.array([of_tag.get(text, "") for text in tag.cells.texts], dtype=object))
    note = Note(f"Took the asset from the front of each {quoted(tag.name)}.", table.name, option="unit")
    asset = _labels(table, "asset", codes[tag.cells.codes], names.tolist())
    return replace(table, columns=(*table.columns, asset), notes=[*table.notes, note])


def with_assets_from_titles(tables: Sequence[Table], options: ReadOptions) -> list[Table]:
    """Tables that read the same positions over the same time are of different assets: a sheet for each."""
    spans = {}
    for table in tables if len(tables) > 1 and not (options.unit or options.asset) else ():
        positions = [column for column in table.columns if is_position(column) and not column.is_numeric]
        others = [column for column in table.columns if column not in positions]
        dates = [column for column in others if column.is_dates and not INSTALLED.score(column.header)]
        if positions and dates and not (table.role or any(UNIT.score(c.header) for c in others)):
            moments = rough_moments(dates[0])
            spans[table] = (np.fmin.reduce(moments), np.fmax.reduce(moments), set(positions[0].levels))
    ordered = sorted(spans.values(), key=lambda span: span[0])
    if not any(later[0] < one[1] and one[2] & later[2] for one, later in pairwise(ordered)):
        return list(tables)

    def titled(table: Table) -> Table:
        asset = _labels(table, "asset", np.zeros(len(table.rows), np.int64), [table.title])
        note = Note("Took the name of each sheet or file as its asset.", option="asset")
        return replace(table, columns=(*table.columns, asset), notes=[*table.notes, note])

    return [titled(table) if table in spans else table for table in tables]


def _labels(table: Table, header: str, codes: Ints, labels: Sequence[str]) -> Column:
    """A column that the file does not have."""
    return Column(header, max(column.position for column in table.columns) + 1, lambda: Cells(codes, labels))

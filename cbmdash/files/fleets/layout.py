"""Which way a table is laid out."""

from collections.abc import Sequence

import numpy as np

from cbmdash.files.fleets import wide
from cbmdash.files.fleets.columns import find_facts
from cbmdash.files.fleets.events import find_events
from cbmdash.files.fleets.life_table import is_life_table, read_life_table
from cbmdash.files.fleets.long import find_keys, read_long
from cbmdash.files.fleets.rows import Rows
from cbmdash.files.notes import ChoiceNeeded, Note, listed, quoted
from cbmdash.files.options import ReadOptions
from cbmdash.files.tables.table import Column, Table
from cbmdash.files.tables.vocabulary import TIME, UNIT, VALUE


def read_rows(table: Table, options: ReadOptions, one_of_several: bool) -> Rows:
    """The table's readings. `one_of_several` says that other tables have the same headers."""
    if options.layout in (None, "wide") and not options.values and wide.has_times_across(table):
        return wide.read_across(table, options)
    if options.layout == "lives" or (options.layout is None and is_life_table(table, options)):
        return read_life_table(table, options)
    notes: list[Note] = []
    layout = options.layout or _guess(table, options, one_of_several, notes)
    if layout == "long":
        return read_long(table, options)
    return wide.read_wide(table, options, layout == "inverted", notes)


def _guess(table: Table, options: ReadOptions, one_of_several: bool, notes: list[Note]) -> str:
    marks = find_events(table, options)
    if options.unit or options.values or options.conditions or options.covariates or (marks and marks.plain):
        return "long"
    shared = wide.shared_column(table, options)
    facts = find_facts(table.columns).columns
    columns = [column for column in wide.unit_columns(table, shared) if column not in facts]
    if len(columns) < 2 or find_keys(table, options, [])[0]:
        return "long"
    stems = {wide.stem(column.header) for column in columns}
    stem = stems.pop() if len(stems) == 1 else None
    is_time = bool(options.time or TIME.score(shared.header) or not shared.is_numeric)
    if stem and not is_time and TIME.score(stem):
        return "inverted"
    named_as_units = all(UNIT.score(column.header) and not VALUE.score(column.header) for column in columns)
    if not named_as_units:
        if (one_of_several and stem != "") or not _could_be_units(columns, stem):
            return "long"
        text = f"Took {listed([column.name for column in columns], 3)} as units, not as sensors of one unit."
        notes.append(
            Note(text, table.name, warning=True, option="layout", choices=("long", "wide", "inverted"))
        )
    if not is_time and all(_only_moves_one_way(column) for column in columns):
        raise ChoiceNeeded(
            f"{table.name} has a column for each unit, but {quoted(shared.name)} could be the time (wide), "
            "or a level with each unit's time to reach it (inverted).",
            "layout",
            ("wide", "inverted"),
        )
    return "wide"


def _could_be_units(columns: Sequence[Column], stem: str | None) -> bool:
    """Units of one kind read on one scale; the sensors of one unit seldom do."""
    if any(VALUE.score(column.header) == VALUE.top for column in columns):
        return False
    if stem is None and any(VALUE.score(column.header) for column in columns):
        return False
    if stem in ("sensor", "channel", "ch", "s"):
        return False
    spans = np.array([np.nanpercentile(column.numbers.values, [0, 100]) for column in columns])
    middle = np.median(spans, axis=0)
    slack = middle[1] - middle[0]
    near = (spans[:, 0] <= middle[1] + slack) & (spans[:, 1] >= middle[0] - slack)
    return bool(near.mean() >= 0.8) or (stem is not None and bool(columns[0].header))


def _only_moves_one_way(column: Column) -> bool:
    values = column.numbers.values
    steps = np.diff(values[~np.isnan(values)])
    return bool((steps >= 0).all() or (steps <= 0).all())

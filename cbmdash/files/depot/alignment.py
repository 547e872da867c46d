"""Several tables of readings make one fleet only if they are read alike."""

from dataclasses import replace
from typing import Any

import numpy as np

from cbmdash.engine.errors import InputError
from cbmdash.engine.wording import count
from cbmdash.files.depot.assembly import kind_of
from cbmdash.files.fleets.rows import Rows
from cbmdash.files.notes import Note, listed, quoted
from cbmdash.files.options import NONE, ReadOptions
from cbmdash.files.tables import vocabulary
from cbmdash.files.tables.table import Table


def following(model: Rows | None, table: Table, options: ReadOptions) -> ReadOptions:
    """A guess by trend could differ from file to file, so later files take the first one's columns."""
    if model is None:
        return options
    known = kind_of(model)
    if options.known and options.known.kind.channels:
        known = replace(
            known, kind=replace(known.kind, metered=known.kind.metered or options.known.kind.metered)
        )
    options = replace(
        options, known=known, usual_dates=(model.dates or model.clock).order or options.usual_dates
    )
    # A file of running units need not have the columns that tell of failures.
    lacking: dict[str, Any] = {
        role: None
        for role in ("event", "entry", "count", "installed", "meter")
        if _lacks(table, getattr(options, role))
    }
    options = replace(options, **lacking)
    if not model.value_columns:
        return options
    if model.time_column and not model.time_column.startswith("column ") and table.find(model.time_column):
        options = replace(options, time=model.time_column)
    first, *others = model.value_columns
    if others and not table.find(first) and table.find("value"):
        first = "value"  # as in the tidy table
    if others or table.find(first):
        return replace(options, values=(first, *others))
    return replace(options, all_channels=False, has_threshold=True)


def _lacks(table: Table, name: str | None) -> bool:
    return bool(name and name != NONE and not table.find(name))


def aligned(model: Rows, rows: Rows) -> Rows:
    """`rows` under the names of the channels of `model`, with gaps for the conditions that it lacks."""
    given = {vocabulary.words(name): values for name, values in rows.conditions.items()}
    if missing := [name for name in model.conditions if vocabulary.words(name) not in given]:
        text = f"There is no column {listed(missing)}, so these readings are taken without that condition."
        rows.notes.append(Note(text, rows.table.name, warning=True))
    gaps = np.full(len(rows.units) if missing else 0, np.nan)
    conditions = {
        name: rows.conditions.get(name, given.get(vocabulary.words(name), gaps)) for name in model.conditions
    }
    several = len(model.channels) + len(conditions) > 1
    return replace(rows, conditions=conditions, channels=model.channels if several else rows.channels)


def check_alike(model: Rows, rows: Rows, one_fleet: bool) -> None:
    """A history need only have its ages in the same unit as the units that it predicts."""

    def refuse(first: str, second: str, field: str) -> InputError:
        return InputError(
            f"{model.table.name} has {first}, but {rows.table.name} has {second}. Make them alike.", field
        )

    if (model.layout == "lives") != (rows.layout == "lives"):
        shapes = ("a row a life", "readings of a signal")
        raise refuse(*(shapes if model.layout == "lives" else shapes[::-1]), "layout")
    first, other = kind_of(model).kind, kind_of(rows).kind
    if first.dated != other.dated if one_fleet else first.calendar != other.calendar:
        kinds = (
            ("dates", "numbers for time")
            if first.calendar or not other.dated
            else ("numbers for time", "dates")
        )
        raise refuse(*kinds, "time")
    if first.calendar == other.calendar and len({first.time_unit, other.time_unit} - {""}) > 1:
        raise refuse(f"time in {first.time_unit}", f"time in {other.time_unit}", "time")
    for ours, theirs in zip(model.channels, rows.channels, strict=False):
        if len({vocabulary.measure(ours), vocabulary.measure(theirs)} - {""}) > 1:
            raise refuse(quoted(ours), quoted(theirs), "values")
        if vocabulary.words(ours) != vocabulary.words(theirs):
            text = f"Took {quoted(theirs)} to be the same signal as {quoted(ours)} in {model.table.name}."
            rows.notes.append(Note(text, rows.table.name, warning=True))
    if len(model.channels) != len(rows.channels):
        raise refuse(count(len(model.channels), "channel"), count(len(rows.channels), "channel"), "values")

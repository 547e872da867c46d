"""The one reader of readings, for uploads, the command line and the API."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from cbmdash.engine.data.fleet import Fleet
from cbmdash.engine.errors import InputError
from cbmdash.engine.wording import count
from cbmdash.files import limits
from cbmdash.files.fleets.layout import read_rows
from cbmdash.files.fleets.life_table import build_lives
from cbmdash.files.fleets.lives import LifeBuilder
from cbmdash.files.fleets.rows import Rows
from cbmdash.files.notes import Note, listed, quoted
from cbmdash.files.options import NONE, ReadOptions
from cbmdash.files.source import AnySource, Source
from cbmdash.files.tables import vocabulary
from cbmdash.files.tables.opening import open_tables
from cbmdash.files.tables.table import Table
from cbmdash.files.tables.typed import records_table

_GUESS = ReadOptions()


@dataclass(frozen=True)
class Reading:
    """A fleet, and how it was read. The columns are those of the first table."""

    fleet: Fleet
    notes: tuple[Note, ...]
    layout: str
    columns: tuple[str, ...]
    unit_column: str | None
    time_column: str | None
    value_columns: tuple[str, ...]
    roles: Mapping[str, tuple[str, ...]]
    """The columns that were taken for the options event, entry, count, covariates and conditions."""

    @property
    def summary(self) -> str:
        """What was read, in a sentence."""
        fleet = self.fleet
        time = "timestamps" if fleet.calendar else f"time in {fleet.time_unit}" if fleet.time_unit else ""
        covariates = f"covariates {listed(fleet.covariate_names, 3)}" if fleet.covariate_names else ""
        failed, removed, running = fleet.parts("failed"), fleet.parts("replaced"), fleet.parts("running")
        if not fleet.channels:
            amount = f"a life table of {count(failed + removed + running, 'part')}"
            fates = f"{failed:,} failed, " + (f"{removed:,} removed, " if removed else "")
            entry = "some were on record from a later age" if any(x.entry_age for x in fleet.lives) else ""
            details = [f"{fates}{running:,} still running", time, entry, covariates]
        else:
            amount = f"{count(fleet.readings, 'reading')} of {count(fleet.units, 'unit')}"
            kind = "signal" if len(fleet.signals) == 1 else f"{len(fleet.signals)} channels,"
            marks = self.roles.get("event")
            details = [
                f"{kind} {listed(fleet.signals, 3)}",
                f"conditions {listed(fleet.conditions, 3)}" if fleet.conditions else "",
                covariates,
                f"{count(failed, 'failure')} marked under {quoted(marks[0])}" if marks else "",
                time,
                "" if self.layout == "long" else f"{self.layout} layout",
            ]
        return f"Read {amount}: {'; '.join(filter(None, details))}."


def read_fleet(sources: Sequence[AnySource] | AnySource, options: ReadOptions = _GUESS) -> Reading:
    """Read files as one fleet. Raises `ChoiceNeeded` where a guess could give wrong numbers."""
    return _read(_open(sources, options), options, None)


def read_records(records: object, name: str = "request", options: ReadOptions = _GUESS) -> Reading:
    """Read a list of objects, as parsed from JSON."""
    table = records_table(name, records, options)
    if not table.columns:
        raise InputError(f"{name} holds no readings.", "file")
    reading = _read([{"": table}], options, None)
    if reading.layout == "long" and reading.unit_column is None:
        raise InputError(f"{name} does not say which unit each reading is of. Add a 'unit' to each.", "unit")
    return reading


def read_pair(
    live: Sequence[AnySource], history: Sequence[AnySource], options: ReadOptions = _GUESS
) -> tuple[Reading, Reading]:
    """Read running units and their history on the same channels and clock."""
    past = _choose_rows(_open(history, options), options, None)
    # That the history ran to failure says nothing of the running units.
    running = replace(options, all_channels=False) if past[0].layout == "lives" else options
    return _read(_open(live, options), running, past[0]), _assemble(past, options)


def _open(sources: Sequence[AnySource] | AnySource, options: ReadOptions) -> list[dict[str, Table]]:
    sources = [sources] if isinstance(sources, str | Path | Source) else sources
    if not sources:
        raise InputError("Give at least one file of readings.", "file")
    files, rows = [], 0
    for source in sources:
        files.append(open_tables(source, options))
        rows += sum(len(table.rows) for table in files[-1].values())
        limits.check_count("This set of files", rows, limits.MAX_ROWS, "rows")
    return files


def _read(files: Sequence[dict[str, Table]], options: ReadOptions, model: Rows | None) -> Reading:
    return _assemble(_choose_rows(files, options, model), options)


def _choose_rows(files: Sequence[dict[str, Table]], options: ReadOptions, model: Rows | None) -> list[Rows]:
    """Every table's readings, on the channels of `model` or else of the first."""
    shapes = Counter(_shape(table) for sheets in files for table in sheets.values())
    chosen: list[Rows] = []
    for sheets in files:
        tables, notes = _data_sheets(sheets)
        for table in tables:
            rows = read_rows(table, _following(model, table, options), shapes[_shape(table)] > 1)
            model = model or rows
            _check_alike(model, rows)
            chosen.append(_aligned(model, rows))
        chosen[-1].notes.extend(notes)
    return chosen


def _shape(table: Table) -> tuple[str, ...]:
    return tuple(sorted(vocabulary.fold(column.name) for column in table.columns))


def _data_sheets(sheets: dict[str, Table]) -> tuple[list[Table], list[Note]]:
    """The sheets that share the headers under which most of a workbook's numbers stand."""
    sizes: Counter[tuple[str, ...]] = Counter()
    for table in sheets.values():
        sizes[_shape(table)] += len(table.rows) * (len(table.columns) > 1)
    shape = max(sizes, key=lambda shape: (sizes[shape], len(shape)))
    chosen = {name: table for name, table in sheets.items() if _shape(table) == shape}
    others = [name for name in sheets if name not in chosen]
    if not others:
        return list(chosen.values()), []
    doubt = any(len(sheets[name].columns) > 1 for name in others)
    text = f"Read sheet {listed(list(chosen))}, and not {listed(others)}."
    return list(chosen.values()), [Note(text, warning=doubt, option="sheet", choices=tuple(sheets))]


def _following(model: Rows | None, table: Table, options: ReadOptions) -> ReadOptions:
    """A guess by trend could differ from file to file, so later files take the first one's columns."""
    if model is None:
        return options
    options = options.joining(_kind(model))
    # A file of running units need not have the columns that tell of failures.
    lacking: dict[str, Any] = {
        role: None for role in ("event", "entry", "count") if _lacks(table, getattr(options, role))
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


def _kind(rows: Rows) -> Fleet:
    """A fleet without lives, of the kind that `rows` hold."""
    return Fleet(
        (),
        (*rows.channels, *rows.conditions),
        calendar=rows.clock.calendar,
        conditions=tuple(rows.conditions),
        covariate_names=tuple(rows.covariates),
    )


def _aligned(model: Rows, rows: Rows) -> Rows:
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


def _check_alike(model: Rows, rows: Rows) -> None:
    def refuse(first: str, second: str, field: str) -> InputError:
        return InputError(
            f"{model.table.name} has {first}, but {rows.table.name} has {second}. Make them alike.", field
        )

    if (model.layout == "lives") != (rows.layout == "lives"):
        shapes = ("a row a life", "readings of a signal")
        raise refuse(*(shapes if model.layout == "lives" else shapes[::-1]), "layout")
    if model.clock.calendar != rows.clock.calendar:
        kinds = ("dates", "numbers for time") if model.clock.calendar else ("numbers for time", "dates")
        raise refuse(*kinds, "time")
    if model.clock.unit and rows.clock.unit and model.clock.unit != rows.clock.unit:
        raise refuse(f"time in {model.clock.unit}", f"time in {rows.clock.unit}", "time")
    for ours, theirs in zip(model.channels, rows.channels, strict=False):
        if len({vocabulary.measure(ours), vocabulary.measure(theirs)} - {""}) > 1:
            raise refuse(quoted(ours), quoted(theirs), "values")
        if vocabulary.words(ours) != vocabulary.words(theirs):
            text = f"Took {quoted(theirs)} to be the same signal as {quoted(ours)} in {model.table.name}."
            rows.notes.append(Note(text, rows.table.name, warning=True))
    if len(model.channels) != len(rows.channels):
        raise refuse(count(len(model.channels), "channel"), count(len(rows.channels), "channel"), "values")


def _assemble(tables: Sequence[Rows], options: ReadOptions) -> Reading:
    first = tables[0]
    notes = [note for rows in tables for note in rows.notes]
    if first.layout == "lives":
        lives = build_lives(tables)
    else:
        builder = LifeBuilder(tables, options.split_lives)
        lives = builder.build()
        notes += builder.notes
    fleet = replace(
        _kind(first),
        lives=lives,
        time_unit=next((rows.clock.unit for rows in tables if rows.clock.unit), ""),
        simulated=any(rows.table.simulated for rows in tables),
    )
    if gone := fleet.units - len(fleet.current().lives):
        notes.append(Note(f"Marked as removed, and so learned from but not planned: {count(gone, 'unit')}."))
    columns = tuple(column.name for column in first.table.columns)
    keys = (first.unit_column, first.time_column, first.value_columns)
    return Reading(fleet, tuple(notes), first.layout, columns, *keys, first.roles)

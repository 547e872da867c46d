"""Tables with a row for each reading."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from cbmdash.engine.arrays import Flags, Floats, Ints
from cbmdash.engine.errors import InputError
from cbmdash.files.fleets import columns as guess
from cbmdash.files.fleets.clock import is_time_like, partner_of, read_clock
from cbmdash.files.fleets.covariates import (
    chosen_conditions,
    covariate_columns,
    likely_conditions,
    name_of,
    read_covariates,
)
from cbmdash.files.fleets.events import EventColumn, RowEvent, confirm_events, find_events, unknown_mark
from cbmdash.files.fleets.quality import quality_of
from cbmdash.files.fleets.rows import Rows, as_seen, read_units, report_gaps
from cbmdash.files.notes import ChoiceNeeded, Note, listed, quoted, unused_columns, warn_of_rows
from cbmdash.files.options import ReadOptions
from cbmdash.files.tables import vocabulary
from cbmdash.files.tables.table import Column, Table


def find_keys(table: Table, options: ReadOptions, notes: list[Note]) -> tuple[list[Column], Column | None]:
    """The unit's columns, and the time's if the user or a header names it."""
    units = chosen_units(table, options.unit) if options.unit else []
    time = table.require(options.time, "time") if options.time else None
    taken = [*units, time, *(table.find(name) for name in options.values)]
    taken += [*chosen_conditions(table, options), *covariate_columns(table, options)]
    if (marks := find_events(table, options)) and not marks.unknown.all():
        taken.append(marks.column)
    free = [column for column in table.columns if column not in taken]
    facts = guess.find_facts(free).columns
    free = [column for column in free if column not in facts]
    likely = time or guess.named_time(free)
    if not units and (unit := guess.guess_unit(table, [c for c in free if c is not likely], likely, notes)):
        units = [unit]
    # Within a unit it shows which of several clocks moves.
    return units, time or guess.named_time([c for c in free if c not in units], next(iter(units), None))


def read_long(
    table: Table,
    options: ReadOptions,
    excused: Flags | np.bool_ = np.False_,
    has_failures: bool = False,
    is_log: bool = False,
) -> Rows:
    """The readings of a table with a unit column, or of one unit.

    `excused` rows need none, and `has_failures` says that a column which was taken out marks some.
    `is_log` says that each unit has had several parts, and that the table has a workshop's other numbers.
    """
    notes = list(table.notes)
    marks = find_events(table, options)
    unread = _has_only_events(table, options, marks)
    values = [] if unread else list(dict.fromkeys(table.require(name, "values") for name in options.values))
    unit_columns, time = find_keys(table, options, notes)
    conditions, covariates = chosen_conditions(table, options), covariate_columns(table, options)
    others = [*conditions, *covariates, *([marks.column] if marks and marks.plain else [])]
    free = [column for column in table.columns if column not in (*unit_columns, time, *values, *others)]
    facts = guess.find_facts(free)
    free = [column for column in free if column not in facts.columns]
    if time is None:
        time = guess.guess_time(table, [*free, *values], next(iter(unit_columns), None), notes)
        free = [column for column in free if column is not time]
    if time in (*unit_columns, *values) or set(unit_columns) & set(values):
        raise InputError(
            f"{table.name}: the unit, the time and the signal each need a column of their own.", "time"
        )
    if twice := [c.name for c in others if c in (*unit_columns, time, *values) or others.count(c) > 1]:
        raise InputError(f"{table.name}: {quoted(twice[0])} is given two roles. Choose one.", "values")
    units, names = read_units(table, unit_columns, notes)
    clock = read_clock(table, time, options, notes)
    if not options.time:
        notes += _other_clocks(table, time, free)
    if not options.unit and not facts.life:
        _check_units_are_apart(
            table, unit_columns, guess.finer_unit([*free, *filter(None, [facts.location])], units, clock.time)
        )
    if marks and options.event and marks.unknown.any() and marks.column.is_numeric:
        raise unknown_mark(table, marks)
    signals = values or [c for c in guess.signal_columns(free) if not (marks and c is marks.column)]
    if marks and not confirm_events(table, marks, units, clock.time, signals, notes):
        marks = None
    free = [column for column in free if not (marks and column is marks.column)]
    events = np.maximum(marks.events, RowEvent.UNSAID) if marks else None
    if not (values or unread):
        values = guess.guess_values(
            table,
            free,
            units,
            clock.time,
            options,
            notes,
            has_failures or marks is not None or options.logs_failures,
            is_log,
        )
    if values and not options.is_joining:
        limited = (table.find(name) for name in options.limited_channels)
        values += [column for column in dict.fromkeys(limited) if column and column not in values]
    conditions += likely_conditions([column for column in free if column not in values], options)
    used = (*values, *conditions, partner_of(table, time))
    notes += unused_columns([column.name for column in free if column not in used], table.name)
    notes += [
        Note(f"Converted {listed(c.numbers.measures)} to the measure of {quoted(c.name)}.", table.name)
        for c in values
        if c.numbers.converted
    ]
    if values:
        _check_one_measure(table, free, values)
    numbers = [table.readings(column) for column in values]
    timed = (units >= 0) & ~np.isnan(clock.time)
    if events is not None:
        timed &= events < RowEvent.CENSORED  # A row that tells of an event needs no reading.
    notes += report_gaps(table, [time], [clock.time], [units >= 0], "time")
    # A tag need not be read whenever another is.
    awaited = [timed & ~column.blank if table.by_tag else timed & ~excused for column in values]
    notes += report_gaps(table, values, numbers, awaited, "reading") if values else []
    return Rows(
        table=table,
        layout="long",
        unit_names=names,
        units=units,
        clock=clock,
        values=np.full((len(units), len(options.values)), np.nan) if unread else np.column_stack(numbers),
        quality=quality_of(values, numbers),
        rows=_rows_to_cite(table, values),
        channels=tuple(column.name for column in values) or options.values,
        notes=notes,
        unit_column="+".join(column.name for column in unit_columns) or None,
        time_column=time.name,
        value_columns=tuple(column.name for column in values),
        life_numbers=facts.life.numbers.values.astype(np.int64) if facts.life else None,
        facts=read_facts(table, facts, units, clock.time, notes),
        noted=~facts.note.blank if facts.note else None,
        events=events,
        conditions={name_of(column): table.numbers(column) for column in conditions},
        covariates=read_covariates(table, covariates, options.known_covariates, notes),
        roles={
            "event": (marks.column.name,) if marks else (),
            "covariates": tuple(column.name for column in covariates),
            "conditions": tuple(column.name for column in conditions),
        },
    )


def _rows_to_cite(table: Table, values: Sequence[Column]) -> Ints:
    """Where tags were rows of their own: that of a reading with a fault, or else of the first signal."""
    rows = table.rows
    for column in reversed(values):
        rows = rows if column.rows is None else np.where(column.blank, rows, column.rows)
    for column in values:
        if column.rows is not None and column.quality is not None:
            rows = np.where(column.quality, column.rows, rows)
    return rows


def _has_only_events(table: Table, options: ReadOptions, marks: EventColumn | None) -> bool:
    """Rows that add to a fleet need no signal, if each says that a part failed, came off or went on."""
    if not (options.is_joining and options.values and marks and marks.plain):
        return False
    if any(map(table.find, options.values)) or not (marks.events >= RowEvent.CENSORED).all():
        return False
    known = (*(options.known_conditions or ()), *(options.known_covariates or ()))
    others = [
        column for column in table.columns if column is not marks.column and name_of(column) not in known
    ]
    return not any(vocabulary.VALUE.score(column.header) for column in others) and (
        sum(column.is_numeric and not vocabulary.UNIT.score(column.header) for column in others) <= 1
    )


def chosen_units(table: Table, name: str) -> list[Column]:
    """The columns of a unit that the user named, as 'aircraft' or 'aircraft+position'."""
    parts = [name] if table.find(name) else name.split("+")
    return [table.require(part, "unit") for part in parts]


def _other_clocks(table: Table, time: Column, free: Sequence[Column]) -> list[Note]:
    others = [
        c.name
        for c in free
        if (vocabulary.TIME.score(c.header) > vocabulary.WEAK or c.is_dates) and is_time_like(c)
    ]
    if not others or not (time.is_numeric or time.is_dates):
        return []
    text = f"The time is {quoted(time.name)}, not {listed(others)}."
    return [Note(text, table.name, option="time", choices=(time.name, *others))]


def _check_units_are_apart(table: Table, units: Sequence[Column], finer: Column | None) -> None:
    if finer:
        names = [column.name for column in units]
        raise ChoiceNeeded(
            f"{table.name} has several readings for one unit and time, which differ in {quoted(finer.name)}. "
            "If that names sensors, take it as the tag. If it names parts, say what a unit is.",
            "unit",
            ["+".join([*names, finer.name]), *names],
        )


def _check_one_measure(table: Table, free: Sequence[Column], values: Sequence[Column]) -> None:
    for column in free:
        if not column.is_numeric and column.position == values[-1].position + 1:
            texts = sorted({vocabulary.fold(text) for text in column.cells.texts if text})
            if len(texts) > 1 and vocabulary.MEASURES.issuperset(texts):
                raise InputError(
                    f"{table.name} mixes readings in {listed(texts)}. Convert them to one.", "values"
                )


def read_facts(
    table: Table, facts: guess.Facts, units: Ints, time: Floats, notes: list[Note]
) -> dict[str, dict[int, object]]:
    """For usage, location and note, each unit's latest entry."""

    def latest(filled: Flags) -> dict[int, int]:
        """Each unit's latest filled row."""
        rows = np.flatnonzero(filled & (units >= 0) & ~np.isnan(time))
        found = pd.Series(time[rows[::-1]], index=rows[::-1]).groupby(units[rows[::-1]]).idxmax()
        return dict(found.items())

    found: dict[str, dict[int, object]] = {}
    if facts.usage:
        usage = table.numbers(facts.usage)
        found["usage_per_day"] = {unit: float(usage[row]) for unit, row in latest(usage >= 0).items()}
        if (bad := ~(usage >= 0) & ~facts.usage.blank).any():
            text = f"Ignored cells under {quoted(facts.usage.name)} that are not a number from zero up."
            notes.append(warn_of_rows(text, table.name, table.rows[bad]))
    for name, column in (("location", facts.location), ("note", facts.note)):
        if column:
            found[name] = {unit: as_seen(column.text_at(row)) for unit, row in latest(~column.blank).items()}
    return found

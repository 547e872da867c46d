"""Tables with a row for each life, and no signal."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from cbmdash.engine.arrays import Flags, Floats, Ints
from cbmdash.engine.data.fleet import Ending, Life
from cbmdash.engine.errors import InputError
from cbmdash.engine.wording import count
from cbmdash.files import limits
from cbmdash.files.fleets import columns as guess
from cbmdash.files.fleets.clock import Clock, is_time_like, read_clock
from cbmdash.files.fleets.covariates import covariate_columns, read_covariates
from cbmdash.files.fleets.events import EventColumn, RowEvent, find_events, unknown_mark
from cbmdash.files.fleets.long import chosen_units, read_facts
from cbmdash.files.fleets.rows import Rows, read_units, report_gaps
from cbmdash.files.notes import ChoiceNeeded, Note, quoted, unused_columns, warn_of_rows
from cbmdash.files.options import NONE, ReadOptions
from cbmdash.files.tables.table import Column, Table
from cbmdash.files.tables.vocabulary import COUNT, DURATION, ENTRY, TIME, UNIT, VALUE, WEAK

_MAX_COUNT = 10**9
_ENDINGS: dict[int, Ending] = {
    RowEvent.FAILED: "failed",
    RowEvent.REMOVED: "replaced",
    RowEvent.REPLACED: "replaced",
}


@dataclass(frozen=True)
class _Roles:
    """The part that each column plays."""

    units: list[Column]
    duration: Column | None
    event: EventColumn | None
    entry: Column | None
    count: Column | None
    covariates: list[Column]
    facts: guess.Facts
    unused: list[Column]


def is_life_table(table: Table, options: ReadOptions) -> bool:
    """Whether the rows are lives: they have marks, and nothing that could be a signal over time."""
    if options.entry or options.count:
        return True
    if options.values or options.conditions:
        return False
    if not (find_events(table, options) or options.expects_lives):
        return _has_entry_ages(table, options)
    roles = _find_roles(table, options)
    if not roles.duration or (roles.event and roles.event.unknown.all()):
        return False
    if any(
        VALUE.score(header) > WEAK for header in (*table.empty_headers, *(c.header for c in roles.unused))
    ):
        return False
    cells = [column.cells.codes for column in roles.units]
    repeats = bool(cells) and pd.MultiIndex.from_arrays(cells).duplicated().any()
    # A count or a frequency may be a signal too.
    in_doubt = repeats and not (roles.facts.life or roles.entry)
    others = [*roles.unused, *([roles.count] if roles.count and in_doubt else [])]
    if not guess.signal_columns(
        [column for column in others if column.header or not guess.is_row_number(column)]
    ):
        return True
    if options.has_threshold and not options.expects_lives:
        return False
    if roles.units:
        return not repeats
    if guess.guess_unit(table, roles.unused, roles.duration, []) and not _many_fail(roles):
        return False
    steps = np.diff(roles.duration.numbers.values)
    return _many_fail(roles) or bool(min((steps > 0).mean(), (steps < 0).mean()) > 0.25)


def _has_entry_ages(table: Table, options: ReadOptions) -> bool:
    """Without marks, only an entry age beside each part's age, and no other number, tells a life table."""
    if not any(_names_entry(column) and column.is_numeric for column in table.columns):
        return False
    roles = _find_roles(table, options)
    if not (roles.entry and roles.duration) or roles.duration.is_dates or guess.signal_columns(roles.unused):
        return False
    repeats = any(pd.Series(column.cells.codes).duplicated().any() for column in roles.units[:1])
    return not (repeats or (roles.entry.numbers.values > roles.duration.numbers.values).any())


def read_life_table(table: Table, options: ReadOptions) -> Rows:
    """The table's lives. A row that cannot be used has been reported, and has NaN for its time."""
    roles, notes = _find_roles(table, options), list(table.notes)
    if not roles.duration or roles.duration.is_dates:
        raise table.ask("needs a column with the age that each part reached, as a number.", "time")
    events = _read_events(table, roles.event, options, notes)
    clock = read_clock(table, roles.duration, options, notes)
    if clock.calendar:
        raise table.ask("needs a column with the age that each part reached, not a date.", "time")
    every = np.ones(len(table.rows), dtype=bool)
    notes += report_gaps(table, [roles.duration], [clock.time], [every], "time")
    entries, counts = _numbers(table, roles.entry, 0.0), _numbers(table, roles.count, 1.0)
    usable = ~np.isnan(clock.time)
    whole = (counts >= 1) & (counts <= _MAX_COUNT) & (counts == np.round(counts))
    for sound, fault in (
        (clock.time >= 0, "age is below zero"),
        ((entries >= 0) & (entries <= clock.time), "entry age is not between zero and the age reached"),
        (whole, "count is not a whole number above zero"),
    ):
        if (bad := usable & ~sound).any():
            text = f"Left out {count(bad.sum(), 'row')} whose {fault}."
            notes.append(warn_of_rows(text, table.name, table.rows[bad]))
        usable &= sound
    units, names = _read_units(table, roles, events, clock.time, notes)
    notes += unused_columns([column.name for column in roles.unused], table.name, "covariates")
    return Rows(
        table=table,
        layout="lives",
        unit_names=names,
        units=units,
        clock=Clock(np.where(usable, clock.time, np.nan), clock.unit),
        values=np.empty((len(units), 0)),
        rows=table.rows,
        channels=(),
        notes=notes,
        unit_column="+".join(column.name for column in roles.units) if names else None,
        time_column=roles.duration.name,
        life_numbers=roles.facts.life.numbers.values.astype(np.int64) if roles.facts.life else None,
        facts=read_facts(table, roles.facts, units, np.arange(len(units), dtype=float), notes),
        events=events,
        covariates=read_covariates(table, roles.covariates, options.known_covariates, notes),
        entries=entries,
        counts=counts,
        roles={
            "event": (roles.event.column.name,) if roles.event else (),
            "entry": (roles.entry.name,) if roles.entry else (),
            "count": (roles.count.name,) if roles.count else (),
            "covariates": tuple(column.name for column in roles.covariates),
        },
    )


def build_lives(tables: Sequence[Rows]) -> tuple[Life, ...]:
    """The lives of life tables. Rows without an id are named 1, 2, 3... over all the tables."""
    by_unit: dict[str, list[dict[str, Any]]] = {}
    numbered = 0
    for rows in tables:
        assert rows.events is not None
        assert rows.entries is not None
        assert rows.counts is not None
        order = np.arange(len(rows.units))
        if rows.life_numbers is not None:
            order = np.lexsort((rows.life_numbers, rows.units))
        for row in order[(rows.units[order] >= 0) & ~np.isnan(rows.clock.time[order])]:
            unit = int(rows.units[row])
            name = rows.unit_names[unit] if rows.unit_names else str(numbered + unit + 1)
            lives = by_unit.setdefault(name, [])
            if lives and lives[-1]["ending"] == "running" and rows.life_numbers is None:
                raise InputError(
                    f"{rows.table.name}, row {rows.rows[row]}: unit {quoted(name)} is listed as running "
                    "in an earlier table too. Keep its latest row only, or give each part its own id.",
                    "unit",
                )
            lives.append(
                {
                    "ending": _ENDINGS.get(rows.events[row], "running"),
                    "end_age": float(rows.clock.time[row]),
                    "entry_age": float(rows.entries[row]),
                    "count": int(rows.counts[row]),
                    "covariates": tuple(float(values[row]) for values in rows.covariates.values()),
                    **{fact: found[unit] for fact, found in rows.facts.items() if unit in found},
                }
            )
        numbered += 0 if rows.unit_names else len(rows.units)
        limits.check_count(rows.table.name, len(by_unit), limits.MAX_UNITS, "units")
    if not by_unit:
        reasons = " ".join(note.sentence for note in tables[0].notes if note.rows and note.warning)
        raise InputError(f"No row of {tables[0].table.name} gives the age of a part. {reasons}", "file")
    for earlier in (life for lives in by_unit.values() for life in lives[:-1] if life["ending"] == "running"):
        earlier["ending"] = "replaced"
    return tuple(
        Life(unit, np.empty(0), np.empty((0, 0)), number, **life)
        for unit, lives in by_unit.items()
        for number, life in enumerate(lives, 1)
    )


def _find_roles(table: Table, options: ReadOptions) -> _Roles:
    def chosen(option: str) -> Column | None:
        name = getattr(options, option)
        return table.require(name, option) if name and name != NONE else None

    event, covariates = find_events(table, options), covariate_columns(table, options)
    units = chosen_units(table, options.unit) if options.unit else []
    duration, entry, amount = chosen("time"), chosen("entry"), chosen("count")
    taken = [*units, duration, entry, amount, event.column if event else None, *covariates]
    if len(set(filter(None, taken))) < len(list(filter(None, taken))):
        raise InputError(f"{table.name}: one column is given two roles. Give each its own.", "time")
    free = [column for column in table.columns if column not in taken]
    numeric = [column for column in free if column.is_numeric]
    if not options.entry:
        entry = next((c for c in numeric if _names_entry(c)), None)
    if not options.count:
        amount = next((c for c in numeric if COUNT.names(c.header) and not guess.is_row_number(c)), None)
    free = [column for column in free if column not in (entry, amount)]
    duration = duration or _guess_duration(free)
    facts = guess.find_facts([column for column in free if column is not duration])
    free = [column for column in free if column not in (duration, *facts.columns)]
    units = units or _guess_units(free)
    return _Roles(
        units, duration, event, entry, amount, covariates, facts, [c for c in free if c not in units]
    )


def _names_entry(column: Column) -> bool:
    return ENTRY.score(column.header) > WEAK or ENTRY.names(column.header)


def _guess_duration(free: Sequence[Column]) -> Column | None:
    """The column whose header names an age, or else the only one that could be."""
    ages = [column for column in free if is_time_like(column) and not column.is_dates]
    if named := [c for c in ages if DURATION.score(c.header) or TIME.score(c.header)]:
        return max(named, key=lambda column: (DURATION.score(column.header), TIME.score(column.header)))
    ages = [c for c in ages if not (UNIT.names(c.header) or VALUE.score(c.header) or guess.is_row_number(c))]
    return ages[0] if len(ages) == 1 and not any(column.is_dates for column in free) else None


def _guess_units(free: Sequence[Column]) -> list[Column]:
    def distinct(column: Column) -> bool:
        return not pd.Series(column.cells.codes).duplicated().any()

    named = [c for c in free if UNIT.names(c.header) or (UNIT.score(c.header) and not c.is_numeric)]
    named.sort(key=lambda column: (not distinct(column), -UNIT.score(column.header)))
    labels = [c for c in free[:1] if c.position == 1 and not (c.is_numeric or c.is_dates) and distinct(c)]
    return (named or labels)[:1]


def _many_fail(roles: _Roles) -> bool:
    """Among readings over time, few rows are failures."""
    failed = roles.event.events == RowEvent.FAILED if roles.event else np.zeros(1)
    return bool(failed.sum() > 1 and failed.mean() > 0.25)


def _read_events(table: Table, found: EventColumn | None, options: ReadOptions, notes: list[Note]) -> Ints:
    if found is None:
        if not (options.all_channels or options.expects_lives):
            text = "No column says which parts failed, so all count as running."
            notes.append(Note(text, table.name, warning=True, option="event"))
        return np.full(len(table.rows), RowEvent.FAILED if options.all_channels else RowEvent.RUNNING)
    if found.unknown.any():
        raise unknown_mark(table, found)
    events, name = found.events.copy(), quoted(found.column.name)
    failed: Flags = events == RowEvent.FAILED
    if not found.plain and "event" not in found.column.name.casefold() and failed.any():
        if failed.all():
            question = f"{table.name}: the mark in every row under {name} could mean failed or running."
            raise ChoiceNeeded(question, "event", (found.column.name,))
        notes.append(Note(f"Took 1 under {name} to mean failed, and 0 running.", table.name, warning=True))
    if not failed.any() and (events == RowEvent.CENSORED).any():
        # Under 'censored', what is not censored has failed; a blank says so only if all ran to failure.
        events[(events == RowEvent.UNSAID) & (~found.column.blank | options.all_channels)] = RowEvent.FAILED
    if (unsaid := events == RowEvent.UNSAID).any() and (events == RowEvent.RUNNING).any():
        text = f"Took {count(unsaid.sum(), 'row')} with nothing under {name} as running."
        notes.append(warn_of_rows(text, table.name, table.rows[unsaid]))
    return events


def _numbers(table: Table, column: Column | None, blank: float) -> Floats:
    return np.where(column.blank, blank, table.numbers(column)) if column else np.full(len(table.rows), blank)


def _read_units(
    table: Table, roles: _Roles, events: Ints, ages: Floats, notes: list[Note]
) -> tuple[Ints, list[str]]:
    """Each row's unit, and the names; no names where the rows are to be numbered."""
    numbered = np.arange(len(table.rows)), list[str]()
    if not roles.units:
        return numbered
    units, names = read_units(table, roles.units, notes)
    followed = pd.Series(units).duplicated(keep="last").to_numpy() & (units >= 0)
    if roles.facts.life or not (followed & (events < RowEvent.REMOVED)).any():
        return units, names
    header, name = quoted(roles.units[0].name), quoted(names[Counter(units[followed]).most_common(1)[0][0]])
    if not (pd.Series(ages).groupby(units).diff() <= 0).any():
        raise InputError(
            f"{table.name} has several rows for unit {name} as it ages, but no signal. Add the readings, or "
            "keep only the last row of each life.",
            "values",
        )
    text = f"Numbered the rows, as {header} gives the same name, such as {name}, to several parts."
    notes.append(Note(text, table.name, warning=True, option="unit"))
    return numbered

"""Tables without a signal: logs of fittings, removals, failures and orders, meter readings, and assets."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any, cast

import numpy as np
import pandas as pd

from cbmdash.engine.arrays import Flags, Floats, Ints
from cbmdash.engine.data.moments import moment_of
from cbmdash.engine.data.records import SUPPLY, Event, EventKind
from cbmdash.engine.errors import InputError
from cbmdash.engine.records.far_times import trusted_moments
from cbmdash.engine.wording import count
from cbmdash.files.depot.columns.log_columns import LogColumns
from cbmdash.files.depot.columns.own_limits import find_limits, read_limits
from cbmdash.files.fleets.clock import Clock, partner_of, read_clock
from cbmdash.files.fleets.columns import find_facts
from cbmdash.files.fleets.covariates import COVARIATE, read_covariates
from cbmdash.files.fleets.events import RowEvent
from cbmdash.files.fleets.long import read_facts
from cbmdash.files.fleets.rows import Log, Rows, as_seen, read_units
from cbmdash.files.notes import Note, listed, quoted, unused_columns, warn_of_rows
from cbmdash.files.options import ReadOptions
from cbmdash.files.tables import vocabulary
from cbmdash.files.tables.table import Column, Table
from cbmdash.files.tables.timestamps import DAY, has_time_of_day

EVENT_KINDS: dict[int, str] = {
    RowEvent.CENSORED: "running",
    RowEvent.FITTED: "fitted",
    RowEvent.REMOVED: "removed",
    RowEvent.REPLACED: "replaced",
    RowEvent.FAILED: "failed",
}
_MAX_QUANTITY = 1_000_000
_WRONG_YEAR, _USUAL_GAPS, _MAX_SLIPS = 300 * 86_400.0, 5, 3
"""An event of the last two months, entered under next year, lies this many seconds after the readings."""


@dataclass(frozen=True)
class Moments:
    """A column's moments in seconds, with what each cell says of its hour and its zone."""

    seconds: Floats
    whole_day: Flags
    zoned: Flags


@dataclass
class LogReading:
    """What one such table says."""

    log: Log
    notes: list[Note]
    covariate_names: tuple[str, ...] = ()
    roles: dict[str, tuple[str, ...]] = field(default_factory=dict)


def moments_in(table: Table, column: Column, clock: Clock) -> Moments:
    """`clock` is what was read from `column`."""
    zoned = np.zeros(len(clock.time), np.bool_) if clock.zoned is None else clock.zoned
    whole_day = (clock.time % DAY == 0) & ~zoned
    if column.is_dates and not partner_of(table, column):
        whole_day &= ~np.array([has_time_of_day(text) for text in column.cells.texts])[column.cells.codes]
    return Moments(clock.time / 1e6, whole_day, zoned)


def row_events(
    kinds: np.ndarray, units: Ints, names: Sequence[str], moments: Moments
) -> list[tuple[str, Event, bool]]:
    """An event for each row that has a kind, a unit and a moment."""
    rows = np.flatnonzero((kinds != "") & (units >= 0) & ~np.isnan(moments.seconds)).tolist()
    return [
        (
            names[units[row]],
            Event(
                cast(EventKind, str(kinds[row])), float(moments.seconds[row]), bool(moments.whole_day[row])
            ),
            bool(moments.zoned[row]),
        )
        for row in rows
    ]


def read_log(table: Table, columns: LogColumns, options: ReadOptions, beside: Sequence[Rows]) -> LogReading:
    """The events, meter readings and facts in a table that has no signal. `beside` it are the readings."""
    notes = list(table.notes)
    units, names = _units(table, columns, notes)
    log = Log(table.name, columns.keys.carriers(units, names))
    counter = table.numbers(columns.counter) if columns.counter else np.full(len(units), np.nan)
    for column, kinds in columns.dated:
        clock = (
            read_clock(table, column, options, notes) if column else Clock(np.full(len(units), np.nan), "")
        )
        options = replace(options, usual_dates=clock.order or options.usual_dates)
        is_main = column is columns.dated[0][0] and len(columns.dated) == 1
        moments = moments_in(table, column, clock) if column else Moments(clock.time, units < -1, units < -1)
        own = counter if is_main else np.full(len(units), np.nan)
        sound = _sound_rows(table, column, kinds, units, names, moments, own, beside, notes)
        log.events += _events(table, columns, np.where(sound, kinds, ""), units, names, moments, own, options)
        if is_main and columns.counter and column:
            carriers = [log.carriers.get(name, (name,))[0] for name in names]
            known = (units >= 0) & (own >= 0) & ~np.isnan(clock.time) & (sound | (kinds == ""))
            log.meters.append((carriers, np.where(known, units, -1), clock, own, table.rows))
            log.meter_unit = vocabulary.time_unit(columns.counter.header)
    result = LogReading(log, notes)
    used = [
        *columns.used,
        *(_read_facts(table, columns, units, names, options, result) if columns.has_facts else ()),
    ]
    notes += unused_columns([column.name for column in table.columns if column not in used], table.name)
    if columns.has_facts and not (log.events or log.unit_facts or log.asset_facts):
        text = "Nothing in it was used. If it is a log, name it after what it logs, such as failures."
        notes.append(Note(text, table.name, warning=True))
    return result


def _units(table: Table, columns: LogColumns, notes: list[Note]) -> tuple[Ints, list[str]]:
    """An order for stock names no unit, and has the name ""."""
    for_stock = np.isin(columns.dated[0][1], SUPPLY) if columns.dated else np.zeros(len(table.rows), np.bool_)
    if not columns.keys.unit:
        if not for_stock.all():
            raise table.ask("needs a column that says which asset or unit each row is of.", "unit")
        return np.zeros(len(for_stock), np.int64), [""]
    for_stock &= columns.keys.unit[0].blank
    if not for_stock.any():
        return read_units(table, columns.keys.unit, notes)
    units = np.full(len(for_stock), -1)
    rest = replace(table, rows=table.rows[~for_stock])
    units[~for_stock], names = read_units(
        rest, [column.taking(~for_stock) for column in columns.keys.unit], notes
    )
    return np.where(for_stock, len(names), units), [*names, ""]


def _sound_rows(
    table: Table,
    column: Column | None,
    kinds: np.ndarray,
    units: Ints,
    names: Sequence[str],
    moments: Moments,
    counter: Floats,
    beside: Sequence[Rows],
    notes: list[Note],
) -> Flags:
    """Those that say when, and not in a year far from all the others. The rest are reported."""
    meant, seconds = (kinds != "") & (units >= 0), moments.seconds
    timeless = meant & np.isnan(seconds) & (np.isnan(counter) | (~column.blank if column else False))
    if timeless.any():
        text = f"Left out {count(timeless.sum(), 'event')} with no readable time."
        notes.append(warn_of_rows(text, table.name, table.rows[timeless]))
    dated = meant & ~np.isnan(seconds)
    # A log is sparse, and may begin long before the rest, so only a gap of decades shows a wrong year there.
    series = [np.unique(seconds[dated])] if dated.any() else []
    earliest, latest = trusted_moments(series, [""] * len(series), 10 * 365 * 86_400.0)
    far = dated & ((seconds < earliest) | (seconds > latest) | (np.abs(seconds) < 2 * 86_400))
    far |= dated & (seconds >= _too_late(series, beside))
    for row in np.flatnonzero(far).tolist():
        when = f"{moment_of(seconds[row]):%Y-%m-%d}"
        text = f"Left out an event of unit {quoted(names[units[row]])} on {when}, far from all other dates."
        notes.append(warn_of_rows(f"{text} Correct its date.", table.name, table.rows[[row]]))
    return np.asarray(meant & ~timeless & ~far)


def _too_late(series: Sequence[Floats], beside: Sequence[Rows]) -> float:
    """The first of a log's last few moments, if they lie about a year or more after all other records."""
    read = [(rows.dates or rows.clock, rows) for rows in beside if (rows.dates or rows.clock).calendar]
    if not (read and series):
        return np.inf
    moments = np.concatenate([clock.time for clock, _ in read]) / 1e6
    last, units = np.fmax.reduce(moments), len({name for _, rows in read for name in rows.unit_names})
    usual_gap = (last - np.fmin.reduce(moments)) / max(len(moments) / max(units, 1) - 1, 1)
    later = series[0][series[0] > last]
    is_far = np.diff(later, prepend=last) > max(_WRONG_YEAR, _USUAL_GAPS * usual_gap)
    return float(later[-_MAX_SLIPS:][is_far[-_MAX_SLIPS:]].min(initial=np.inf))


def _events(
    table: Table,
    columns: LogColumns,
    kinds: np.ndarray,
    units: Ints,
    names: Sequence[str],
    moments: Moments,
    counter: Floats,
    options: ReadOptions,
) -> list[tuple[str, Event, bool]]:
    details = columns.details
    due = (
        read_clock(table, details["due"], options, []).time
        if "due" in details
        else np.full(len(units), np.nan)
    )
    amounts = table.numbers(details["quantity"]) if "quantity" in details else np.ones(len(units))
    events = []
    for row in np.flatnonzero(kinds != "").tolist():
        texts: dict[str, Any] = {
            name: as_seen(details[name].text_at(row)) for name in ("person", "note", "key") if name in details
        }
        if kinds[row] in SUPPLY and not np.isnan(amounts[row]):
            if not (1 <= amounts[row] <= _MAX_QUANTITY and amounts[row] % 1 == 0):
                raise InputError(
                    f"{table.name}, row {table.rows[row]}: the quantity must be a whole number from 1 up.",
                    "quantity",
                )
            texts["quantity"] = int(amounts[row])
        seconds, clock = (
            None if np.isnan(each[row]) else float(each[row]) for each in (moments.seconds, counter)
        )
        expected = (
            moment_of(due[row] / 1e6).date() if kinds[row] == "ordered" and not np.isnan(due[row]) else None
        )
        for kind in str(kinds[row]).split("+"):
            event = Event(
                cast(EventKind, kind), seconds, bool(moments.whole_day[row]), clock, expected, **texts
            )
            events.append((names[units[row]], event, bool(moments.zoned[row])))
    return events


def _read_facts(
    table: Table,
    columns: LogColumns,
    units: Ints,
    names: Sequence[str],
    options: ReadOptions,
    result: LogReading,
) -> list[Column]:
    """A table of assets. Gives the columns that it used."""
    free = [column for column in table.columns if column not in columns.used]
    facts, order = find_facts(free), np.arange(len(units), dtype=float)
    facts = replace(
        facts, life=None, note=facts.note if columns.keys.position or columns.keys.asset else None
    )
    limits = find_limits(table, options, [c for c in free if c not in facts.columns], (), alone=True)
    found = read_facts(table, facts, units, order, result.notes)
    found["limits"] = dict(read_limits(table, limits, units, order, result.notes))
    wanted = [*options.covariates, *(name.partition("=")[0] for name in options.known_covariates or ())]
    covariates = [c for c in free if c in map(table.find, wanted) or c.header.startswith(COVARIATE)]
    known = [
        name
        for name in options.known_covariates or ()
        if table.find(name.partition("=")[0]) or table.find(COVARIATE + name)
    ]
    by_name = read_covariates(table, covariates, known or None, result.notes)
    result.covariate_names = tuple(by_name)
    found["covariates"] = {
        unit: {name: float(values[row]) for name, values in by_name.items() if not np.isnan(values[row])}
        for row, unit in enumerate(units.tolist() if by_name else ())
        if unit >= 0
    }
    if (twice := pd.Series(units).duplicated().to_numpy() & (units >= 0)).any():
        repeated = [names[unit] for unit in pd.unique(units[twice])]
        text = f"Listed twice, and the later row counts: {listed(repeated)}."
        result.notes.append(warn_of_rows(text, table.name, table.rows[twice]))
    for fact, by_unit in found.items():
        of_units = bool(columns.keys.position) and fact != "covariates"
        for unit, value in by_unit.items():
            name = names[unit] if of_units else result.log.carriers.get(names[unit], (names[unit],))[0]
            (result.log.unit_facts if of_units else result.log.asset_facts).setdefault(name, {})[fact] = value
    return [*facts.columns, *(limit.column for limit in limits), *covariates]

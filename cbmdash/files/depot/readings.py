"""A table of readings as a depot keeps it: by asset and position, with dates, meters and fittings."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from cbmdash.engine.arrays import Ints
from cbmdash.engine.data.records import Quality, Rules
from cbmdash.files.depot.columns.clocks import Clocks, find_clocks
from cbmdash.files.depot.columns.keys import Keys, find_keys
from cbmdash.files.depot.columns.own_limits import find_limits, read_limits
from cbmdash.files.depot.fittings import with_fittings
from cbmdash.files.depot.logs import EVENT_KINDS, moments_in, row_events
from cbmdash.files.fleets import long, wide
from cbmdash.files.fleets.clock import partner_of, read_clock
from cbmdash.files.fleets.columns import find_facts
from cbmdash.files.fleets.covariates import chosen_conditions, covariate_columns
from cbmdash.files.fleets.events import RowEvent, find_events, marks_in_notes
from cbmdash.files.fleets.layout import read_rows
from cbmdash.files.fleets.life_table import is_life_table
from cbmdash.files.fleets.rows import Log, Rows, report_gaps
from cbmdash.files.notes import ChoiceNeeded, Note, listed, quoted
from cbmdash.files.options import NONE, ReadOptions
from cbmdash.files.tables.table import Column, Table


def read_readings(table: Table, options: ReadOptions, one_of_several: bool) -> Rows:
    """Takes out the columns that only a depot has, and leaves the rest to the reader of plain tables."""
    is_across = not options.values and wide.has_times_across(table)
    if (
        options.layout not in (None, "long")
        or is_across
        or (not options.layout and is_life_table(table, options))
    ):
        return read_rows(table, options, one_of_several)
    marks = find_events(table, options)
    taken = [
        table.find(name)
        for name in (*options.values, *options.limits, options.time, options.meter, options.installed)
        if name
    ]
    taken += [*chosen_conditions(table, options), *covariate_columns(table, options)]
    taken += [marks.column] if marks and marks.plain else []
    keys = find_keys(table, options, taken)
    units = keys.unit or tuple(_plain_unit(table, options))
    free = [column for column in table.columns if column not in (*taken, *keys.columns, *units)]
    clocks = find_clocks(table, options, keys, free, units)
    others = (clocks.date, clocks.counter, clocks.installed, clocks.mark)
    signals = [
        *(column for column in free if column not in others),
        *filter(None, map(table.find, options.values)),
    ]
    limits = find_limits(table, options, signals, units) if units or options.limits else []
    if not (
        keys.asset or clocks.installed or clocks.is_meter or limits or table.by_tag or (units and clocks.date)
    ):
        return read_rows(table, options, one_of_several)

    time = clocks.date if clocks.by_date else clocks.counter
    aside = [
        c for c in (*others, *keys.columns, *(limit.column for limit in limits)) if c not in (time, *units)
    ]
    rules = Rules(
        not clocks.is_meter,
        options.split_lives,
        _is_log(keys, clocks, options),
        by_position=bool(keys.position),
    )
    facts = find_facts(free)
    events = None
    if rules.is_log and clocks.by_date and not facts.life:
        events = (
            marks if marks and marks.plain else marks_in_notes(facts.note) if options.event != NONE else None
        )
    limited = tuple(limit.signal.name for limit in limits if limit.signal)
    plain = replace(
        options,
        unit=Keys(units).option,
        time=time.name if time else options.time,
        event=NONE if events else options.event,
        has_threshold=options.has_threshold or bool(limits),
        limited_channels=(*options.limited_channels, *limited),
        all_channels=options.all_channels,
    )
    beside = partner_of(table, clocks.date) if clocks.date and not clocks.by_date else None
    rest = table.without(*aside, beside, events.column if events and events is marks else None)
    excused = events.events >= RowEvent.CENSORED if events else np.False_
    has_failures = bool(events and (events.events == RowEvent.FAILED).any())
    rows = long.read_long(rest, plain, np.True_ if clocks.mark else excused, has_failures, rules.is_log)
    if keys.position and not (options.unit or options.asset):
        text = (
            f"Took {listed([column.name for column in keys.columns])} together to say which unit a row is of."
        )
        rows.notes.append(Note(text, table.name, option="unit"))
    rows = replace(
        rows, table=table, rules=rules, log=Log(table.name, keys.carriers(rows.units, rows.unit_names))
    )
    rows = _with_counter(rows, clocks, options)
    if events:
        _add_row_events(rows, events.events, clocks)
        if events is marks and events.unknown.any():
            rows.notes.append(events.unknown_cells(table))
    if clocks.installed:
        rows = with_fittings(rows, clocks.installed, options)
    own = read_limits(table, limits, rows.units, rows.clock.time, rows.notes, rows.value_columns)
    roles = {
        "asset": keys.asset,
        "meter": clocks.counter if clocks.is_meter else None,
        "installed": clocks.installed,
        "event": events.column if events and events is marks else None,
    }
    named: dict[str, tuple[str, ...]] = {role: (column.name,) for role, column in roles.items() if column}
    named |= {"limits": tuple(limit.column.name for limit in limits)}
    return replace(rows, facts=rows.facts | ({"limits": dict(own)} if own else {}), roles=rows.roles | named)


def _plain_unit(table: Table, options: ReadOptions) -> Sequence[Column]:
    """The unit's column, if a header names it or nothing else could be it."""
    notes: list[Note] = []
    try:
        units = long.find_keys(table, options, notes)[0]
    except ChoiceNeeded:
        return ()
    return units if not notes or sum(column.is_dates for column in table.columns) else ()


def _is_log(keys: Keys, clocks: Clocks, options: ReadOptions) -> bool:
    unaided = bool(keys.position) and (not options.unit or bool(options.asset))
    return unaided or clocks.is_meter or clocks.installed is not None


def _with_counter(rows: Rows, clocks: Clocks, options: ReadOptions) -> Rows:
    """With the asset's meter beside the dates, or the dates beside a numeric clock."""
    table, counter, date = rows.table, clocks.counter, clocks.date
    if counter is None:
        return rows
    if not clocks.by_date:
        rows = replace(rows, clock=replace(rows.clock, unit=clocks.unit or rows.clock.unit))
        if date is None:
            return rows
        whose = "the asset's meter" if clocks.is_meter else "each part's own age"
        text = f"Took {quoted(counter.name)} as {whose}, and the usage from {quoted(date.name)}."
        rows.notes.append(Note(text, table.name, option="meter", choices=(counter.name,)))
        return replace(rows, dates=read_clock(table, date, options, rows.notes))
    meters = table.numbers(counter)
    timed = (rows.units >= 0) & ~np.isnan(rows.clock.time)
    if not (clocks.mark or table.by_tag):
        for note in report_gaps(table, [counter], [meters], [timed & ~counter.blank], "meter reading"):
            rows.notes.append(replace(note, text=f"{note.text} The meter there is taken from the dates."))
    names = [rows.log.carriers.get(name, (name,))[0] for name in rows.unit_names]
    bad = counter.quality if counter.quality is not None and table.by_tag else np.zeros(len(meters))
    known = timed & (meters >= 0) & ~np.isin(bad, (Quality.BAD, Quality.FILL))
    known &= ~clocks.mark.blank if clocks.mark else True
    rows.log.meters.append((names, np.where(known, rows.units, -1), rows.clock, meters, table.rows))
    if counter.quality is not None:
        rows.log.confirmed_rows = table.rows[counter.quality == Quality.CONFIRMED]
    rows.log.meter_unit = clocks.unit
    rows.notes.append(
        Note(f"Wear runs on {quoted(counter.name)}, the asset's meter.", table.name, option="meter")
    )
    return replace(rows, meter_unit=clocks.unit)


def _add_row_events(rows: Rows, marks: Ints, clocks: Clocks) -> None:
    order = np.lexsort((rows.clock.time, rows.units))
    failed = (marks == RowEvent.FAILED)[order] & ~np.isnan(rows.values[order]).all(axis=1)
    marks = marks.copy()
    # A flag that stays set until the repair is one failure.
    marks[order[1:][failed[1:] & failed[:-1] & (np.diff(rows.units[order]) == 0)]] = RowEvent.UNSAID
    kinds = np.array([EVENT_KINDS.get(mark, "") for mark in range(max(RowEvent) + 1)])[np.maximum(marks, 0)]
    assert clocks.date is not None
    rows.log.events += row_events(
        kinds, rows.units, rows.unit_names, moments_in(rows.table, clocks.date, rows.clock)
    )

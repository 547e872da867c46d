"""A table of readings as a depot keeps it: by asset and position, with dates, meters and fittings."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from cbmdash.engine.arrays import Flags, Floats, Ints
from cbmdash.engine.data.records import Event, Quality, Rules
from cbmdash.files.depot.clocks import Clocks, find_clocks, holds_dates
from cbmdash.files.depot.keys import Keys, find_keys
from cbmdash.files.depot.logs import EVENT_KINDS, moments_in, row_events
from cbmdash.files.depot.own_limits import find_limits, read_limits
from cbmdash.files.fleets import long, wide
from cbmdash.files.fleets.clock import Clock, partner_of, read_clock
from cbmdash.files.fleets.columns import find_facts
from cbmdash.files.fleets.covariates import chosen_conditions, covariate_columns
from cbmdash.files.fleets.events import RowEvent, find_events, marks_in_notes
from cbmdash.files.fleets.layout import read_rows
from cbmdash.files.fleets.life_table import is_life_table
from cbmdash.files.fleets.rows import Log, Rows, report_gaps
from cbmdash.files.notes import ChoiceNeeded, Note, listed, quoted, warn_of_rows
from cbmdash.files.options import NONE, ReadOptions
from cbmdash.files.tables.table import Column, Table
from cbmdash.files.tables.timestamps import DAY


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
    rows = long.read_long(rest, plain, np.True_ if clocks.mark else excused, has_failures)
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
        rows = _with_fittings(rows, clocks.installed, options)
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


def _with_fittings(rows: Rows, installed: Column, options: ReadOptions) -> Rows:
    """A fitting for each date under `installed` that the unit's other rows do not contradict."""
    table, on_calendar = rows.table, holds_dates(installed)
    options = replace(options, usual_dates=(rows.dates or rows.clock).order or options.usual_dates)
    clock = (
        read_clock(table.without(*(c for c in table.columns if c is not installed)), installed, options, [])
        if on_calendar
        else Clock(table.numbers(installed), "")
    )
    beside = (rows.dates or rows.clock) if on_calendar else rows.clock
    if on_calendar != beside.calendar and rows.log.meters:
        beside = Clock(rows.log.meters[0][3], "")
    known = (rows.units >= 0) & ~np.isnan(clock.time)
    rows.notes.extend(report_gaps(table, [installed], [clock.time], [~installed.blank], "time"))
    if on_calendar and not beside.calendar:
        # Without the readings' dates, a fitting cannot be placed, but it still tells the parts apart.
        lives = pd.Series(clock.time).groupby(rows.units).rank(method="dense").groupby(rows.units).ffill()
        return replace(
            rows,
            life_numbers=rows.life_numbers
            if rows.life_numbers is not None
            else lives.fillna(1).to_numpy(np.int64),
        )
    doubtful = known & _contradicted(rows.units, clock.time, beside.time, DAY if on_calendar else 0.0)
    if doubtful.any():
        names = [rows.unit_names[unit] for unit in pd.unique(rows.units[doubtful])]
        text = f"Did not believe {quoted(installed.name)} of {listed(names, 5)}: other rows contradict it."
        rows.notes.append(warn_of_rows(text, table.name, table.rows[doubtful]))
    sound = np.flatnonzero(known & ~doubtful)
    firsts = sound[
        ~pd.DataFrame({"unit": rows.units[sound], "time": clock.time[sound]}).duplicated().to_numpy()
    ]
    if on_calendar:
        kinds = np.full(len(known), "", dtype=object)
        kinds[firsts] = "fitted"
        rows.log.events += row_events(kinds, rows.units, rows.unit_names, moments_in(table, installed, clock))
    else:
        rows.log.events += [
            (rows.unit_names[rows.units[row]], Event("fitted", clock=float(clock.time[row])), False)
            for row in firsts
        ]
    rows.notes.append(Note(f"Age counts from {quoted(installed.name)}.", table.name, option="installed"))
    return rows


def _contradicted(units: Ints, fitted: Floats, read: Floats, slack: float) -> Flags:
    """A part is fitted before its own readings, and not before those of the part that it follows."""
    order = np.flatnonzero(~np.isnan(fitted) & ~np.isnan(read))
    order = order[np.lexsort((fitted[order], read[order], units[order]))]
    unit, fit, time = units[order], fitted[order], read[order]
    same_unit = np.append(False, unit[1:] == unit[:-1])
    changed = same_unit & (fit != np.roll(fit, 1))
    after_own = fit > time + slack
    lone = changed & np.roll(changed, -1) & (np.roll(fit, 1) == np.roll(fit, -1))
    too_early = changed & (fit < np.roll(time, 1) - slack) & ~np.roll(after_own | lone, 1)
    # Of two dates that cannot both be right, the one with more rows is.
    rows = pd.Series(fit).groupby([unit, fit]).transform("size").to_numpy()
    blames_earlier = too_early & (np.roll(rows, 1) < rows) & (np.roll(rows, 1) == 1)
    blames_earlier &= ~pd.MultiIndex.from_arrays([unit, fit]).duplicated()
    wrong = after_own | lone | (too_early & ~blames_earlier & (rows == 1)) | np.roll(blames_earlier, -1)
    contradicted = np.zeros(len(units), np.bool_)
    contradicted[order[wrong]] = True
    return contradicted

"""A column of install dates beside the readings, as the fittings that it tells of."""

from dataclasses import replace

import numpy as np
import pandas as pd

from cbmdash.engine.arrays import Flags, Floats, Ints
from cbmdash.engine.data.records import Event
from cbmdash.files.depot.columns.clocks import holds_dates
from cbmdash.files.depot.logs import moments_in, row_events
from cbmdash.files.fleets.clock import Clock, read_clock
from cbmdash.files.fleets.rows import Rows
from cbmdash.files.notes import Note, listed, quoted, warn_of_rows
from cbmdash.files.options import ReadOptions
from cbmdash.files.tables.table import Column
from cbmdash.files.tables.timestamps import DAY

_DENYING_READINGS = 3
"""One or two rows may still carry the old date after a change."""


def with_fittings(rows: Rows, installed: Column, options: ReadOptions) -> Rows:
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
    if on_calendar:  # A database writes 1 January 1970 for 'no date'.
        clock = replace(clock, time=np.where(np.abs(clock.time) < 2 * DAY, np.nan, clock.time))
    known = (rows.units >= 0) & ~np.isnan(clock.time)
    if len(unread := np.flatnonzero(np.isnan(clock.time) & ~installed.blank)):
        example = quoted(installed.text_at(int(unread[0])))
        text = f"Took the fitting as not known where {quoted(installed.name)} gives no time, as in {example}."
        rows.notes.append(warn_of_rows(text, table.name, table.rows[unread]))
    if on_calendar and not beside.calendar:
        # Without the readings' dates, a fitting cannot be placed, but it still tells the parts apart.
        lives = pd.Series(clock.time).groupby(rows.units).rank(method="dense").groupby(rows.units).ffill()
        return replace(
            rows,
            life_numbers=rows.life_numbers
            if rows.life_numbers is not None
            else lives.fillna(1).to_numpy(np.int64),
        )
    # A fitting's day is the local one, which may end a day later in UTC.
    slack = on_calendar * DAY * (1 if beside.zoned is None else 2)
    doubtful = known & _contradicted(rows.units, clock.time, beside.time, slack)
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
    # A wrong year may be copied down a part's rows. It then lies before several readings of the last part.
    far_back = (
        too_early
        & (fit < np.roll(time, _DENYING_READINGS) - slack)
        & (unit == np.roll(unit, _DENYING_READINGS))
    )
    far_back &= ~pd.MultiIndex.from_arrays([unit, fit]).duplicated() & (
        np.arange(len(fit)) >= _DENYING_READINGS
    )
    wrong |= pd.Series(far_back).groupby([unit, fit]).transform("any").to_numpy()
    contradicted = np.zeros(len(units), np.bool_)
    contradicted[order[wrong]] = True
    return contradicted

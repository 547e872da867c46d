"""The columns that say when: the date, the meter, and the day on which the part was fitted."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from cbmdash.engine.arrays import Floats
from cbmdash.files.depot.columns.keys import Keys, chosen, groups, variety
from cbmdash.files.fleets import columns as guess
from cbmdash.files.options import NONE, ReadOptions
from cbmdash.files.tables import vocabulary
from cbmdash.files.tables.table import Column, Table
from cbmdash.files.tables.timestamps import from_serials, parse_timestamps
from cbmdash.files.tables.vocabulary import ASSET, DATE, INSTALLED, METER, OUTCOME, TIME, USAGE, VALUE, WEAK

METER_MARK = "meter"
"""In an export, a column of this name says that `time` is an asset's meter, and what that counts.

It is blank where the meter was not read, and `time` is only worked out from the date.
"""
UNNAMED_METER = "count"
_COUNTED = ("km", "miles", "h", "cycles", "flights", "landings")
_MOSTLY = 0.9


@dataclass(frozen=True)
class Clocks:
    """With neither `date` nor `counter`, the time is left to the reader of plain tables."""

    date: Column | None = None
    counter: Column | None = None
    """The asset's meter, or the part's own age."""
    is_meter: bool = False
    by_date: bool = False
    """Whether the readings are placed by their dates, and not by the counter."""
    installed: Column | None = None
    mark: Column | None = None

    @property
    def unit(self) -> str:
        """What the counter counts."""
        if self.mark:
            return self.mark.levels[0].replace(UNNAMED_METER, "")
        return vocabulary.time_unit(self.counter.header) if self.counter else ""


def holds_dates(column: Column) -> bool:
    """Written out, or as serial numbers under a header that says so."""
    return column.is_dates or bool(
        column.is_numeric and DATE.score(column.header) and from_serials(column.numbers.values)
    )


def counts_use(column: Column) -> bool:
    """Whether its header names a meter or an age."""
    header = column.header
    if not column.is_numeric or holds_dates(column) or USAGE.score(header) or OUTCOME.score(header):
        return False
    if VALUE.score(header) or INSTALLED.score(header):
        return False
    return bool(
        METER.score(header) > WEAK
        or METER.names(header)
        or vocabulary.time_unit(header) in _COUNTED
        or TIME.score(header) > 2 * WEAK
    )


def names_meter(column: Column) -> bool:
    """'Odometer' or 'Vehicle km', unlike 'hours', which may as well be the part's own."""
    return bool(
        METER.score(column.header) or ASSET.score(column.header) or "airframe" in column.header.lower()
    )


def find_clocks(
    table: Table, options: ReadOptions, keys: Keys, free: Sequence[Column], units: Sequence[Column]
) -> Clocks:
    """`units` are the columns that tell units apart, as far as that is known."""
    time, meter = chosen(table, options.time, "time"), chosen(table, options.meter, "meter")
    installed = chosen(table, options.installed, "installed")
    mark = next((c for c in free if c.header == METER_MARK and not c.is_numeric and len(c.levels) == 1), None)
    free = [column for column in free if column not in (time, meter, installed, mark)]
    dates = [column for column in free if holds_dates(column)]
    if not options.installed:
        installed = _find_installed(
            free, [*dates, *([time] if time and holds_dates(time) else [])], units, time
        )
    dates = [column for column in dates if column is not installed]
    date = time if time and holds_dates(time) else guess.named_time(dates, next(iter(units), None))
    known = options.known.kind if options.known and options.known.kind.channels else None
    wants_days = known.calendar if known else date is time and time is not None and not meter and not mark
    if (options.meter == NONE and not meter) or wants_days:
        return Clocks(date if wants_days else None, by_date=wants_days, installed=installed)
    counter = (
        meter or (time if time is not date else None) or _find_counter(free, installed, date, keys, units)
    )
    if counter is None or not counter.is_numeric:
        by_date = bool(date and (installed or (known and known.metered)) and not counter)
        return Clocks(date if by_date else None, by_date=by_date, installed=installed)
    is_export = bool(mark or (date and (counter.header, date.header) == ("time", "date")))
    if date and not (is_export and variety(date) > 1) and not mark and _dates_little(date, counter, units):
        date = None
    if options.known and known:
        is_meter = known.metered or not options.known.rules.clock_is_age
    else:
        is_meter = bool(meter or mark) or _is_assets_meter(counter, date, installed, keys, units)
    by_date = bool(date and is_meter and (known.metered if known else _one_a_day(counter, date, units)))
    if (
        date
        and not (is_meter or known or time)
        and guess.named_time([date, counter], next(iter(units), None)) is date
    ):
        return Clocks(date, by_date=True, installed=installed)
    return Clocks(date, counter, is_meter, by_date, installed, mark)


def _dates_little(date: Column, counter: Column, units: Sequence[Column]) -> bool:
    """Whether it is often blank, or only the day on which the report was made."""
    is_of_report = len(date.codes) > 3 and variety(date) == 1
    return bool(date.blank.mean() > 1 - _MOSTLY) or (
        is_of_report and variety(*units, counter) > variety(*units, date)
    )


def rough_moments(column: Column) -> Floats:
    """Good enough to compare columns by, whichever the order of day and month is."""
    if column.is_numeric:
        return column.numbers.values
    orders = [
        parse_timestamps(column.cells.texts, order, "").moments for order in ("day-first", "month-first")
    ]
    return min(orders, key=lambda moments: int(np.isnan(moments).sum()))[column.cells.codes]


def _find_installed(
    free: Sequence[Column], dates: Sequence[Column], units: Sequence[Column], time: Column | None
) -> Column | None:
    """By its header; or else the date that stands still while another moves on from it."""
    clocks = [c for c in free if holds_dates(c) or (c.is_numeric and TIME.score(c.header))]
    named = [c for c in clocks if INSTALLED.score(c.header) and (time or len(clocks) > 1)]
    if named or len(dates) < 2 or not units:
        return max(named, key=holds_dates, default=None)
    early, late = sorted(dates, key=lambda column: variety(*units, column))[:2]
    stands_still = variety(*units, early) <= 0.6 * variety(*units, late) and early is not time
    waited = rough_moments(late) - rough_moments(early)
    return early if stands_still and (waited >= 0).sum() >= _MOSTLY * (~np.isnan(waited)).sum() > 0 else None


def _find_counter(
    free: Sequence[Column], installed: Column | None, date: Column | None, keys: Keys, units: Sequence[Column]
) -> Column | None:
    numeric = [
        column for column in free if column.is_numeric and column is not installed and not holds_dates(column)
    ]
    named = [column for column in numeric if counts_use(column)]
    if date is None:
        meters = [column for column in named if METER.score(column.header) > WEAK and keys.position]
        marked = [column for column in named if column.header == "time"]
        return next(iter(meters), None) or (next(iter(marked), None) if len(free) else None)
    shared = [
        column for column in numeric if not VALUE.score(column.header) and _is_shared(column, date, keys)
    ]
    rising = [
        c for c in dict.fromkeys((*named, *shared)) if _rises(c, date, units, 0.7 if c in named else _MOSTLY)
    ]
    return max(
        rising, key=lambda c: (c in shared and c in named, names_meter(c), TIME.score(c.header)), default=None
    )


def _steps(column: Column, date: Column, units: Sequence[Column]) -> Floats:
    """From each of a unit's rows to its next by date."""
    owner = groups(*units) if units else np.zeros(len(column.codes), np.int64)
    known = np.flatnonzero(~np.isnan(column.numbers.values))
    order = known[np.lexsort((rough_moments(date)[known], owner[known]))]
    return np.asarray(np.diff(column.numbers.values[order])[np.diff(owner[order]) == 0])


def _rises(column: Column, date: Column, units: Sequence[Column], share: float) -> bool:
    steps = _steps(column, date, units)
    return bool((steps > 0).sum() >= share * np.count_nonzero(steps) and (steps.any() or len(steps) < 3))


def _is_shared(column: Column, date: Column, keys: Keys) -> bool:
    """Whether all the parts that were read on one visit have the same number."""
    if keys.asset is None:
        return False
    visits = variety(keys.asset, date)
    read = variety(keys.asset, date, *keys.unit)
    return read >= 1.2 * visits and variety(keys.asset, date, column) - visits <= 0.1 * (read - visits)


def _is_assets_meter(
    counter: Column, date: Column | None, installed: Column | None, keys: Keys, units: Sequence[Column]
) -> bool:
    """A part's own clock starts near zero, and again with each part."""
    if not units or (date is None and not (keys.position and names_meter(counter))):
        return False
    by_unit = pd.Series(counter.numbers.values).groupby(groups(*units))
    starts_late = by_unit.min().median() > (by_unit.max() - by_unit.min()).median()
    if date is None:
        return bool(starts_late)
    if _is_shared(counter, date, keys) or (names_meter(counter) and (starts_late or keys.position)):
        return True
    if installed is None:
        return False
    if not holds_dates(installed):
        return True
    changes = variety(*units, installed) - variety(*units)
    if changes:
        return bool((_steps(counter, date, units) < 0).sum() < changes / 2)
    on_the_day = counter.numbers.values[rough_moments(installed) == rough_moments(date)]
    return bool(len(on_the_day) and np.nanmedian(on_the_day) > (by_unit.max() - by_unit.min()).median() / 10)


def _one_a_day(counter: Column, date: Column, units: Sequence[Column]) -> bool:
    """Dates without a time of day cannot tell several readings of one day apart."""
    return variety(*units, date) >= _MOSTLY * variety(*units, date, counter)

"""Dates and times as people write them, as microseconds since 1970 (UTC where a zone is given)."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime
from functools import lru_cache

import numpy as np
import pandas as pd

from cbmdash.engine.arrays import Flags, Floats
from cbmdash.files.notes import ChoiceNeeded, quoted
from cbmdash.files.tables.vocabulary import fold

# A float holds whole microseconds exactly until the year 2255, and has NaN for a gap.
DAY = 86_400e6
EPOCH = datetime(1970, 1, 1)
_SERIAL_OF_EPOCH = 25_569
_FIRST_SECOND, _LAST_SECOND = 6e8, 4e9
"""Since 1970: the years 1989 and 2096."""
_ORDERS = {"day-first": (2, 1, 0), "month-first": (2, 0, 1), "year-first": (0, 1, 2)}
_MONTHS = (
    "jan ene gen",
    "feb fev",
    "mar mrz maa",
    "apr avr abr",
    "may mai mag mei",
    "jun juin giu",
    "jul juil lug",
    "aug aou ago",
    "sep set",
    "oct okt ott out",
    "nov",
    "dec dez dic",
)
# Names with several meanings (CST, IST) are left out, so such cells are reported, not misread.
_EAST = {0: "z utc gmt wet", 1: "west bst cet mez", 2: "cest mesz eet", 3: "eest", 9: "jst"}
_WEST = {-4: "edt", -5: "est", -6: "mdt", -7: "mst pdt", -8: "pst"}
_ZONE_HOURS = {zone: hours for hours, zones in (_EAST | _WEST).items() for zone in zones.split()}
_CLOCK = re.compile(
    r"(?:[\s,]+|t|_)(\d\d?):(\d\d)(?::(\d\d(?:[.,]\d+)?))?\s*(?:([ap])\.?m\.?)?"
    r"\s*([a-z]{1,4})?\s*(?:([-+])(\d\d?):?(\d\d)?)?$"
)
_NUMERIC_DATE = re.compile(r"(\d{1,4})([-/.]) ?(\d\d?)\2 ?(\d{1,4})\.?")
_DURATION = re.compile(r"(\d+):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?(?: ?([ap])m)?", re.I)
_ISO = re.compile(r"\d{4}-\d\d-\d\d(?:[T ]\d\d:\d\d(?::\d\d(?:\.\d+)?)?(Z|[-+]\d\d:?\d\d)?)?")


@dataclass(frozen=True)
class Timestamps:
    """Cells as moments, NaN where they are none."""

    moments: Floats
    order: str = ""
    """How dates such as 01/02/2024 were read, if there were any."""
    zoned: Flags | None = None
    """Which cells give their zone, if any does."""


def is_timestamp(cell: str) -> bool:
    """Whether the cell is a date in some order."""
    day, clock, _ = _split(cell)
    return not math.isnan(clock) and any(not math.isnan(_day(day, order)) for order in _ORDERS)


def parse_timestamps(cells: Sequence[str], order: str | None, place: str) -> Timestamps:
    """Read a column of dates. Unless `order` is given, the dates themselves must settle it."""
    iso = [_ISO.fullmatch(cell) for cell in cells]
    if all(match or not cell for match, cell in zip(iso, cells, strict=True)):
        parsed = pd.to_datetime(pd.Series(cells), format="ISO8601", utc=True, errors="coerce")
        moments = parsed.dt.tz_localize(None).to_numpy("datetime64[us]")
        zoned = np.array([bool(match and match[1]) for match in iso], np.bool_)
        moments = _within_reason(np.where(np.isnat(moments), np.nan, moments.view("i8")))
        return Timestamps(moments, "", zoned if zoned.any() else None)
    parts = [_split(cell) for cell in cells]
    days = list(dict.fromkeys(day for day, _, _ in parts))
    open_to_order = [day for day in days if (match := _NUMERIC_DATE.fullmatch(day)) and len(match[1]) < 3]
    if order not in _ORDERS:
        order = _settle_order(open_to_order, place)
    moments = np.array([_day(day, order) + clock for day, clock, _ in parts])
    zoned = np.array([has_zone for _, _, has_zone in parts], np.bool_) & ~np.isnan(moments)
    return Timestamps(_within_reason(moments), order if open_to_order else "", zoned if zoned.any() else None)


def has_time_of_day(cell: str) -> bool:
    """Whether a date is given with its hour."""
    return bool(_CLOCK.search(cell.lower()))


def shifted_to(moments: Floats, timezone: str, to_utc: bool) -> Floats:
    """Local moments in UTC, or the reverse. Of an hour that the clocks show twice, the second is taken."""
    stamps = pd.to_datetime(moments, unit="us")
    if to_utc:
        later = np.zeros(len(stamps), np.bool_)
        stamps = stamps.tz_localize(timezone, ambiguous=later, nonexistent="shift_forward").tz_convert("UTC")
    else:
        stamps = stamps.tz_localize("UTC").tz_convert(timezone)
    return np.where(np.isnan(moments), np.nan, stamps.tz_localize(None).as_unit("us").asi8)


def from_serials(numbers: Floats) -> tuple[Floats, str] | None:
    """Numbers as moments, and the name of their form, if all fit one form of date."""
    if not np.fmax.reduce(numbers, initial=0.0) >= 20_000:
        return None
    known = numbers[~np.isnan(numbers)]
    low, high = known.min(), known.max()
    if (
        low == 0
        and 20_000 <= high < 80_000
        and (known == 0).mean() < 0.1
        and known[known > 0].min() >= 20_000
    ):
        # An empty date is often written as 0.
        numbers, low = np.where(numbers == 0, _SERIAL_OF_EPOCH, numbers), _SERIAL_OF_EPOCH
    if low >= 20_000 and high < 80_000:
        # A serial number is exact to about a microsecond, so rounding recovers the moment meant.
        return np.round((numbers - _SERIAL_OF_EPOCH) * 86_400e3) * 1e3, "spreadsheet serial dates"
    if low >= 1950_01_01 and high < 2100_00_00 and (known % 1 == 0).all():
        texts = [f"{n // 10_000:.0f}-{n // 100 % 100:02.0f}-{n % 100:02.0f}" for n in numbers]
        return np.array([_day(text, "year-first") for text in texts]), "dates in the form 20240131"
    # A clock that was never set gives 0, which must not hide what the other numbers are.
    low = np.quantile(known, 0.1, method="higher") if low >= 0 and high >= _FIRST_SECOND else low
    for scale, name in ((1, "seconds"), (1e3, "milliseconds"), (1e6, "microseconds"), (1e9, "nanoseconds")):
        if low >= _FIRST_SECOND * scale and high < _LAST_SECOND * scale:
            return np.round(numbers * (1e6 / scale)), f"{name} since 1970"
    return None


def parse_hours(cell: str) -> float:
    """A duration such as 1234:30, or a time of day, in hours; NaN if it is neither."""
    match = _DURATION.fullmatch(cell)
    if not match:
        return math.nan
    return _hour(int(match[1]), (match[4] or "").lower()) + int(match[2]) / 60 + float(match[3] or 0) / 3600


def _within_reason(moments: Floats) -> Floats:
    """Databases write 1900-01-01 or 9999-12-31 for 'no date'."""
    return np.where((moments > -60 * 365 * DAY) & (moments < 230 * 365 * DAY), moments, np.nan)


def _settle_order(days: Sequence[str], place: str) -> str:
    orders = ["day-first"]
    if any("." not in day for day in days):
        orders.append("month-first")
    if any(re.fullmatch(r"\d\d-\d\d-\d\d", day) for day in days):
        orders.append("year-first")
    readings = np.array([[_day(day, order) for day in days] for order in orders])
    possible = ~np.isnan(readings).all(axis=0)
    fitting = [at for at, reading in enumerate(readings) if not np.isnan(reading[possible]).any()]
    if not fitting:
        clash = [quoted(days[np.flatnonzero(np.isnan(reading) & possible)[0]]) for reading in readings[:2]]
        raise ChoiceNeeded(f"{place} mixes date orders, as in {' and '.join(clash)}.", "dates", orders)
    differing = np.flatnonzero((readings[fitting] != readings[fitting[0]]).any(axis=0) & possible)
    if len(differing):
        question = (
            f"{place} does not show which is the day and which the month in {quoted(days[differing[0]])}."
        )
        raise ChoiceNeeded(question, "dates", [orders[at] for at in fitting])
    return orders[fitting[0]]


def _split(cell: str) -> tuple[str, float, bool]:
    """The date's text, the microseconds from its midnight in UTC, and whether a zone was given."""
    text = cell.lower() if cell.isascii() else fold(cell)
    match = _CLOCK.search(text)
    if not match:
        return text, 0.0, False
    hour, minute, second, half, zone, sign, zone_hour, zone_minute = match.groups("")
    offset = (int(zone_hour or 0) + int(zone_minute or 0) / 60) * (-1 if sign == "-" else 1)
    offset += _ZONE_HOURS.get(zone, math.nan) if zone else 0
    seconds = float(second.replace(",", ".") or 0)
    if int(hour) > 24 or int(minute) > 59 or seconds >= 61:
        offset = math.nan
    seconds += (_hour(int(hour), half) - offset) * 3600 + int(minute) * 60
    return text[: match.start()], round(seconds * 1e6, 0), bool(zone or sign)


def _hour(hour: int, half: str) -> int:
    return hour % 12 + 12 * (half == "p") if half else hour


@lru_cache(maxsize=65_536)
def _day(text: str, order: str) -> float:
    fields = _date_fields(text, order)
    if fields is None or len(fields[0]) not in (2, 4):
        return math.nan
    year, month, day = map(int, fields)
    try:
        found = date(year + (0 if year > 99 else 2000 if year < 69 else 1900), month, day)
    except (ValueError, OverflowError):
        return math.nan
    return (found - EPOCH.date()).days * DAY


def _date_fields(text: str, order: str) -> Sequence[str] | None:
    """Year, month and day."""
    if match := re.fullmatch(r"(\d{4}) ?[年년] ?(\d\d?) ?[月월] ?(\d\d?) ?[日일]", text):
        return match.groups()
    if match := _NUMERIC_DATE.fullmatch(text):
        fields = match.group(1, 3, 4)
        return [fields[at] for at in _ORDERS["year-first" if len(fields[0]) == 4 else order]]
    if match := re.fullmatch(r"((?:19|20)\d\d)[-/](\d\d)", text):
        return match[1], match[2], "1"
    numbers = re.findall(r"[0-9]+", text)
    names = re.findall(r"[a-z]{3,}", text)
    # The last name wins, because 'mardi' and 'martes' begin like March.
    months = [
        n for name in names for n, starts in enumerate(_MONTHS, 1) if name.startswith(tuple(starts.split()))
    ]
    if not months or len(names) > 2 or not numbers:
        return None
    if len(numbers) == 1:
        return (numbers[0], str(months[-1]), "1") if re.fullmatch(r"(19|20)\d\d", numbers[0]) else None
    if len(numbers) > 2:
        return None
    year, day = numbers if len(numbers[0]) == 4 else numbers[::-1]
    return year, str(months[-1]), day

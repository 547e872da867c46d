"""A fleet as one tidy table, which the reader reads back."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import timedelta

import numpy as np
import pandas as pd
from numpy.typing import DTypeLike

from cbmdash.engine.arrays import Floats
from cbmdash.engine.data.fleet import Fleet, Life
from cbmdash.engine.records.derivation import Derivation
from cbmdash.files.depot.export import lives_on_their_clock, needs_depot_columns, with_depot_columns
from cbmdash.files.fleets.covariates import CONDITION, COVARIATE
from cbmdash.files.reading import Depot
from cbmdash.files.tables.timestamps import DAY
from cbmdash.files.tables.vocabulary import names_condition

_MARKS = {"running": "censored", "replaced": "removed", "failed": "failed"}


@dataclass(frozen=True)
class _Rows:
    """A life's rows: its readings, and one without a value for each event at another time."""

    ages: Floats
    values: Floats
    marks: dict[int, str]


def depot_table(depot: Depot) -> pd.DataFrame:
    """The `readings_table` of each kind of part, told apart by a `component` column."""
    tables = [readings_table(reading.derivation) for reading in depot.fleets]
    components = [reading.fleet.component for reading in depot.fleets]
    table = pd.concat(tables, ignore_index=True)
    if any(components):
        table["component"] = np.repeat(np.array(components, dtype=object), [len(each) for each in tables])
    return table.fillna({name: "" for name in ("event", "location", "note", "quality") if name in table})


def readings_table(derivation: Derivation) -> pd.DataFrame:
    """The `tidy_table`, with what else a depot's records need to read back as the same lives.

    Readings that are held back are not in it.
    """
    if not needs_depot_columns(derivation):
        return tidy_table(derivation.fleet)
    fleet, starts = lives_on_their_clock(derivation)
    table = _table(fleet, _reading_rows(fleet.lives, starts))
    return with_depot_columns(table, derivation, channel_headers(fleet))


def tidy_table(fleet: Fleet) -> pd.DataFrame:
    """A row a reading: unit, time and value (the first channel), then what else the fleet holds.

    A life table has a row a life, whose time is the age that it reached.
    """
    lives = [_from_first_record(life) for life in fleet.lives]
    parts = _reading_rows(lives, [None] * len(lives)) if fleet.channels else list(map(_life_row, lives))
    return _table(fleet.with_lives(lives), parts)


def _from_first_record(life: Life) -> Life:
    """Without the age that was only guessed."""
    if not (guessed := life.head_start):
        return life
    return replace(
        life,
        time=life.time - guessed,
        end_age=None if life.end_age is None else life.end_age - guessed,
        clock_start=life.clock_start + guessed * (life.started is None),
        started=life.started and life.started + timedelta(days=guessed),
    )


def _table(fleet: Fleet, parts: Sequence[_Rows]) -> pd.DataFrame:
    lives = fleet.lives
    sizes = [len(part.ages) for part in parts]
    ages = np.concatenate([np.empty(0), *(part.ages for part in parts)])
    values = np.concatenate([np.empty((0, len(fleet.channels))), *(part.values for part in parts)])

    def each(facts: Sequence[object], dtype: DTypeLike = object) -> np.ndarray:
        return np.repeat(np.array(facts, dtype=dtype), sizes)

    if fleet.calendar and fleet.channels:
        since = np.round(ages * DAY).astype("timedelta64[us]")
        moments = each([life.started for life in lives], "datetime64[us]") + since
        time = np.datetime_as_string(
            moments, "s" if (moments.astype("datetime64[s]") == moments).all() else "us"
        )
    else:
        time = ages + each([life.clock_start for life in lives], float) if fleet.channels else ages
    table = {"unit": each([life.unit for life in lives]), "time": time}
    table |= dict(zip(channel_headers(fleet), values.T, strict=True))
    if any(part.marks for part in parts):
        marks = np.full(len(ages), "", dtype=object)
        for first, part in zip(np.cumsum(sizes) - sizes, parts, strict=True):
            marks[[first + row for row in part.marks]] = list(part.marks.values())
        table["event"] = marks
    if any(life.entry_age for life in lives):
        table["entry"] = each([life.entry_age for life in lives], float)
    if any(life.count > 1 for life in lives):
        table["count"] = each([life.count for life in lives], int)
    # Without the column, readings after a failure would be taken for those of the next part.
    if any(life.number > 1 or (life.ending == "failed" and _end_age(life) < life.age) for life in lives):
        table["life"] = each([life.number for life in lives], int)
    for fact, dtype in (("usage_per_day", float), ("location", object), ("note", object)):
        facts = [getattr(life, fact) for life in lives]
        if any(said not in (None, "") for said in facts):
            table[fact] = each(facts, dtype)
    for at, name in enumerate(fleet.covariate_names):
        known = [life.covariates[at] if life.covariates else np.nan for life in lives]
        table[COVARIATE + name] = each(known, float)
    return pd.DataFrame(table)


def channel_headers(fleet: Fleet) -> list[str]:
    """The header of each channel in the tidy table."""
    headers = ["value"][: len(fleet.channels)]
    for at, name in enumerate(fleet.channels[1:], 2):
        if name in fleet.conditions and not names_condition(name):
            name = CONDITION + name
        headers.append(f"{name} {at}" if name in ("unit", "time", "event", *headers) else name)
    return headers


def _end_age(life: Life) -> float:
    return life.age if life.end_age is None else life.end_age


def _life_row(life: Life) -> _Rows:
    return _Rows(np.array([life.age]), np.empty((1, 0)), {0: _MARKS[life.ending]})


def _reading_rows(lives: Sequence[Life], starts: Sequence[bool | None]) -> list[_Rows]:
    """`starts` says whether to mark each life's fitting; with None, only if the reader would miss it."""
    parts: list[_Rows] = []
    for at, life in enumerate(lives):
        earlier = lives[at - 1] if at and lives[at - 1].unit == life.unit else None
        later = lives[at + 1] if at + 1 < len(lives) and lives[at + 1].unit == life.unit else None
        rows = _Rows(life.time, life.values, {})
        if _needs_end_mark(life, later):
            mark = "replaced" if later and life.ending == "replaced" else _MARKS[life.ending]
            rows = _with_mark(rows, _end_age(life), mark)
        is_plain = _start_is_plain(life, rows, earlier, parts[-1] if earlier else None)
        if not is_plain if starts[at] is None else starts[at]:
            rows = _with_mark(rows, 0.0, "fitted")
        parts.append(rows)
    return parts


def _needs_end_mark(life: Life, later: Life | None) -> bool:
    """The number of the next life says that this one was replaced: by its first reading, if not before."""
    if life.ending == "running":
        return life.end_age is not None and (len(life.time) > 0 or life.end_age > 0)
    if life.ending == "failed" or later is None or not (len(life.time) and len(later.time)):
        return True
    if life.end_age is None:
        return False
    ran_on = np.isclose(_start(later, life), life.end_age, rtol=1e-12)
    return bool(life.end_age > life.age or (ran_on and later.time[0] > 0))


def _start(life: Life, other: Life) -> float:
    """When `life` began, as an age of `other`."""
    if life.started and other.started:
        return (life.started - other.started).total_seconds() / 86_400
    return life.clock_start - other.clock_start


def _start_is_plain(life: Life, rows: _Rows, earlier: Life | None, before: _Rows | None) -> bool:
    """Whether the reader would find the life's age 0 without a mark."""
    if not len(rows.ages):
        return False
    first, found = float(rows.ages[0]), -life.clock_start
    if life.started or life.clock_start + first < 0:
        found = first
    if earlier and before:
        shift = _start(earlier, life)
        last, ends = before.ages[-1] + shift, [at for at, mark in before.marks.items() if mark != "fitted"]
        if ends and first >= last:
            found = before.ages[ends[0]] + shift
        elif first > last:
            found = first
    return abs(found) <= 1e-9 * max(abs(first), 1)


def _with_mark(rows: _Rows, age: float, mark: str) -> _Rows:
    at = int(np.searchsorted(rows.ages, age))
    if at < len(rows.ages) and rows.ages[at] == age and at not in rows.marks:
        return _Rows(rows.ages, rows.values, rows.marks | {at: mark})
    moved = {row + (row >= at): text for row, text in rows.marks.items()}
    return _Rows(
        np.insert(rows.ages, at, age), np.insert(rows.values, at, np.nan, axis=0), moved | {at: mark}
    )

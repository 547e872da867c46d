"""Raw vibration samples: a file a snapshot, or a long table of several."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from itertools import pairwise
from pathlib import PurePath

import numpy as np

from cbmdash.engine.arrays import Flags, Floats
from cbmdash.engine.data.moments import moment_of
from cbmdash.engine.errors import InputError
from cbmdash.engine.signals.vibration.features import MIN_SAMPLES
from cbmdash.engine.wording import count, number
from cbmdash.files.fleets.clock import is_time_like, read_clock
from cbmdash.files.fleets.rows import read_units
from cbmdash.files.notes import Note, listed, quoted, warn_of_rows
from cbmdash.files.options import ReadOptions
from cbmdash.files.source import AnySource, Source
from cbmdash.files.tables import vocabulary
from cbmdash.files.tables.opening import open_tables
from cbmdash.files.tables.table import Column, Table

_SNAPSHOT = vocabulary.Meaning("snapshot record capture file segment burst")
_STAMP_IN_NAME = re.compile(r"((?:19|20)\d\d)\D?(\d\d)\D?(\d\d)(?:\D?(\d\d)\D?(\d\d)(?:\D?(\d\d))?)?(?!\d)")
_MAX_MISSING = 0.01


@dataclass(frozen=True)
class Snapshot:
    """One unbroken run of samples."""

    unit: str
    name: str
    time: float | datetime | None
    """When it was taken; None where neither a column nor the file's name says."""
    time_unit: str
    samples: Floats


def read_snapshots(
    sources: Sequence[AnySource], sample_rate: float, options: ReadOptions, notes: list[Note]
) -> Iterator[Snapshot]:
    """The snapshots of one file after another, so that only one file is in memory. Adds to `notes`."""
    names = [source.name if isinstance(source, Source) else PurePath(source).name for source in sources]
    for source, name, time in zip(sources, names, _times_in_names(names), strict=True):
        tables = [table for table in open_tables(source, options).values() if table.columns]
        for table in tables:
            notes += table.notes
            for snapshot in _split(table, sample_rate, options, notes):
                if snapshot.time is None and len(tables) == 1 and snapshot.name == table.name:
                    snapshot = replace(snapshot, name=name, time=time)
                yield snapshot


def _times_in_names(names: Sequence[str]) -> Sequence[float | datetime | None]:
    """A timestamp in every name, or else the one number in which the names differ."""
    stamps = [_STAMP_IN_NAME.search(name) for name in names]
    if all(stamps):
        try:
            return [datetime.fromisoformat("{}-{}-{}T{}:{}:{}".format(*s.groups("00"))) for s in stamps if s]
        except ValueError:
            pass
    numbers = [re.findall(r"[0-9]+", name) for name in names]
    if len({len(found) for found in numbers}) == 1:
        varying = [place for place in zip(*numbers, strict=True) if len(set(place)) > 1]
        if len(varying) == 1:
            return [float(digits) for digits in varying[0]]
    return [None] * len(names)


def _split(table: Table, sample_rate: float, options: ReadOptions, notes: list[Note]) -> Iterator[Snapshot]:
    signal = _signal(table, options, notes)
    others = [column for column in table.columns if column is not signal]
    unit = table.require(options.unit, "unit") if options.unit else _steady(others, vocabulary.UNIT)
    others = [column for column in others if column is not unit]
    label = _steady(others, _SNAPSHOT)
    when = table.require(options.time, "time") if options.time else _steady(others, vocabulary.TIME)
    when = when or (label if label and is_time_like(label) else None)
    units, unit_names = (
        read_units(table, [unit], notes) if unit else (np.zeros(len(table.rows), int), ["bearing"])
    )
    starts = np.append(True, np.diff(units) != 0)
    for column in filter(None, (label, when)):
        starts |= _changes(column)
    clock = read_clock(table, when, options, notes) if when else None
    if ticks := next((c for c in others if c is not when and _is_sample_clock(c)), None):
        seconds = table.numbers(ticks)
        step = float(np.nanmedian(np.diff(seconds)))
        starts[1:] |= np.abs(np.diff(seconds) - step) > 50 * step
        notes += _check_rate(table, ticks, step, sample_rate)
    samples = table.numbers(signal)
    edges = np.append(np.flatnonzero(starts), len(samples))
    for start, end in pairwise(edges):
        name = table.name if len(edges) == 2 else f"{table.name}, from row {table.rows[start]}"
        if units[start] < 0:
            continue
        time: float | datetime | None = None
        if clock:
            if np.isnan(clock.time[start]):
                raise InputError(
                    f"{name}: the snapshot's time is not a number or a date. Correct it.", "time"
                )
            time = moment_of(clock.time[start] / 1e6) if clock.calendar else float(clock.time[start])
        run = _unbroken(table, name, samples, slice(start, end), notes)
        yield Snapshot(unit_names[units[start]], name, time, clock.unit if clock else "", run)


def _signal(table: Table, options: ReadOptions, notes: list[Note]) -> Column:
    if len(options.values) > 1:
        raise InputError("Vibration is analysed one channel at a time. Name one column.", "values")
    if options.values:
        return table.require(options.values[0], "values")
    numeric = [column for column in table.columns if column.is_numeric]
    signals = [column for column in numeric if _swings(column)] or numeric[-1:]
    if not signals:
        raise table.ask("has no column of samples.", "values")
    if len(signals) > 1:
        names = tuple(column.name for column in signals)
        text = f"Took the samples from {quoted(names[0])}, not {listed(names[1:])}."
        notes.append(Note(text, warning=True, option="values", choices=names))
    return signals[0]


def _swings(column: Column) -> bool:
    """Samples go down about as often as up; clocks and labels do not."""
    steps = np.diff(column.numbers.values[:20_000])
    return bool(len(steps) and min((steps < 0).mean(), (steps > 0).mean()) > 0.1)


def _changes(column: Column) -> Flags:
    keys = column.cells.codes if column.parsed is None else column.parsed
    return np.append(True, keys[1:] != keys[:-1])


def _steady(columns: Sequence[Column], meaning: vocabulary.Meaning) -> Column | None:
    """The column with this meaning that holds still for whole snapshots."""
    steady = [c for c in columns if meaning.score(c.header) and _changes(c).mean() < 0.05]
    return max(steady, key=lambda column: meaning.score(column.header), default=None)


def _is_sample_clock(column: Column) -> bool:
    if not (column.is_numeric and vocabulary.TIME.score(column.header)):
        return False
    steps = np.diff(column.numbers.values)
    return bool(len(steps) and (steps > 0).mean() > 0.9)


def _check_rate(table: Table, ticks: Column, step: float, sample_rate: float) -> list[Note]:
    if vocabulary.time_unit(ticks.header) != "s" or abs(step * sample_rate - 1) < 0.02:
        return []
    text = (
        f"{quoted(ticks.name)} steps at {number(1 / step, 4)} Hz, not at {number(sample_rate, 6)} Hz. "
        "Every frequency rests on the sample rate, so check it."
    )
    return [Note(text, table.name, warning=True)]


def _unbroken(table: Table, name: str, samples: Floats, run: slice, notes: list[Note]) -> Floats:
    """Dropping a sample would shift the phase of all after it, so a few gaps are bridged."""
    rows, values = table.rows[run], samples[run]
    known = ~np.isnan(values)
    if known.sum() < MIN_SAMPLES:
        raise InputError(
            f"{name} has a snapshot of {count(known.sum(), 'sample')}; one needs at least {MIN_SAMPLES}. "
            "Give raw samples, with each snapshot's rows together.",
            "file",
        )
    # In a lone column, a blank sample is an empty row, which the table no longer holds.
    places = (
        np.arange(rows[0], rows[-1] + 1)
        if len(table.columns) == 1 and np.median(np.diff(rows)) == 1
        else rows
    )
    gaps = np.setdiff1d(places, rows[known], assume_unique=True)
    if len(gaps) > _MAX_MISSING * len(places):
        raise InputError(
            f"{name} lacks {count(len(gaps), 'sample')}, from row {gaps[0]} on. Export it again.", "file"
        )
    if len(gaps):
        text = f"Filled in {count(len(gaps), 'blank or non-numeric sample')} from the neighbours."
        notes.append(warn_of_rows(text, table.name, gaps))
    return np.interp(places, rows[known], values[known])

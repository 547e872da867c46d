"""Columns that give each unit a limit of its own."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from cbmdash.engine.arrays import Floats, Ints
from cbmdash.engine.data.fleet import OwnLimit
from cbmdash.files.depot.columns.keys import variety
from cbmdash.files.notes import Note, quoted, warn_of_rows
from cbmdash.files.options import NONE, ReadOptions
from cbmdash.files.tables import vocabulary
from cbmdash.files.tables.table import Column, Table
from cbmdash.files.tables.vocabulary import LIMIT, TIME, WEAK

_SIDES = {
    -1: frozenset(
        vocabulary.fold("lower low lo min minimum tmin mindestmaß untere mínimo minimo inférieure").split()
    ),
    1: frozenset(vocabulary.fold("upper high hi max maximum obere máximo massimo supérieure").split()),
}
_FILLERS = frozenset(
    vocabulary.fold("own unit t wear failure service reject allowed required of for value level").split()
)


@dataclass(frozen=True)
class LimitColumn:
    """`signal` is the column that it limits, or None for the first signal."""

    column: Column
    side: int
    signal: Column | None


def find_limits(
    table: Table, options: ReadOptions, free: Sequence[Column], units: Sequence[Column], alone: bool = False
) -> list[LimitColumn]:
    """Those that the user named, or whose header says so and whose number a unit keeps.

    `alone` says that the table has no signals, whose names a header could have.
    """
    if options.limits:
        named = [table.find(name) for name in options.limits if name != NONE]
        return [_described(column, free) for column in named if column]
    found = []
    for column in (c for c in free if c.is_numeric and LIMIT.score(c.header)):
        limit, rest = _described(column, free), _other_words(column)
        if rest and not limit.signal and not (alone and LIMIT.score(column.header) > WEAK):
            continue
        # 'min' may be minutes, and 'rms max' a signal.
        is_bare = not rest and LIMIT.score(column.header) > WEAK and not TIME.score(column.header)
        steady = variety(column) == 1 or (
            bool(units) and variety(*units, column) <= 2 * variety(*units) < len(table.rows)
        )
        if (is_bare or steady or alone) and (alone or sum(c.is_numeric for c in free) > 1):
            found.append(limit)
    return found


def read_limits(
    table: Table,
    limits: Sequence[LimitColumn],
    units: Ints,
    time: Floats,
    notes: list[Note],
    channels: Sequence[str] = (),
) -> dict[int, tuple[OwnLimit, ...]]:
    """Each unit's latest. One on the first of the `channels` does not name it."""
    found: dict[int, tuple[OwnLimit, ...]] = {}
    for limit in limits:
        name, levels = quoted(limit.column.name), table.numbers(limit.column)
        channel = "" if limit.signal is None or limit.signal.name in channels[:1] else limit.signal.name
        if channel and channel not in channels:
            notes.append(Note(f"Not used: {name}, as its signal is not.", table.name))
            continue
        rows = np.flatnonzero((units >= 0) & ~np.isnan(levels))
        rows = rows[np.argsort(np.nan_to_num(time[rows], nan=-np.inf), kind="stable")]
        by_unit = pd.Series(levels[rows]).groupby(units[rows])
        for unit, level in by_unit.last().items():
            found[int(unit)] = (*found.get(int(unit), ()), OwnLimit(channel, limit.side, float(level)))
        changed = " Where a unit has several, the latest counts." if (by_unit.nunique() > 1).any() else ""
        notes.append(
            Note(f"Took {name} as each unit's own limit.{changed}", table.name, (), bool(changed), "limits")
        )
        if (bad := np.isnan(levels) & ~limit.column.blank).any():
            notes.append(
                warn_of_rows(f"Ignored cells under {name} that are no number.", table.name, table.rows[bad])
            )
    return found


def _other_words(column: Column) -> set[str]:
    words = set(vocabulary.words(column.header)) - _FILLERS - _SIDES[-1] - _SIDES[1]
    return {word for word in words if not (LIMIT.names(word) or vocabulary.is_measure(word))}


def _described(column: Column, free: Sequence[Column]) -> LimitColumn:
    words, rest = set(vocabulary.words(column.header)), _other_words(column)
    side = next((side for side, said in _SIDES.items() if words & said), 0)
    signals = [
        c
        for c in free
        if c.is_numeric and not LIMIT.score(c.header) and rest and rest <= set(vocabulary.words(c.header))
    ]
    return LimitColumn(column, side, min(signals, key=lambda c: len(c.header), default=None))

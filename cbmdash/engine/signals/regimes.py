"""Operating regimes: the few clearly separate levels between which a machine switches.

The method and its constants are set out in docs/conditions.md.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from cbmdash.engine.arrays import Flags, Floats, Ints
from cbmdash.engine.signals.ragged import Ragged

MAD_TO_SD = 1.4826
"""The standard deviation of a normal variable over its median absolute deviation."""
MIN_READINGS = 10
"""The fewest readings of a regime, or switches between two, from which a quartile is taken."""

_QUANTILE_GRID = (np.arange(200) + 0.5) / 200
_MIN_GAP = 0.02
"""Of the channel's range: four times the spacing of the grid's quantiles in a uniform channel."""
_MIN_SHARE, _MAX_SHARE = 0.02, 0.9
"""A rarer level is a set of outliers; a commoner one is the zero of a counter."""
_MIN_SEPARATION = 3.0
"""Distance over the sum of interquartile ranges: 1 for parts of a uniform, 3 for normals 8 sd apart."""
_MAX_LEVELS, _MAX_REGIMES = 12, 24
_MIN_STEP = 2.5
"""In standard deviations of a step. A rounded copy of a noisy sensor moves the original by 1.6."""
_MAX_DRIFT = 0.2
"""Correlation with age within a level. C-MAPSS's settings have under 0.02, its wearing sensors over 0.5."""
_MIN_EARLY_SHARE = 0.25
"""Of a regime's readings, in the first half of their lives: half of what chance would put there."""


@dataclass(frozen=True, eq=False)
class Levels:
    """The rising values on which one channel dwells, and the number that each goes by."""

    column: int
    centres: Floats
    labels: Ints

    def of(self, values: Floats) -> Ints:
        """The label of each row; -1 for a gap, or a value beyond a quarter of the way to the next level."""
        gaps = np.diff(self.centres)
        reach = np.minimum(np.append(gaps, np.inf), np.append(np.inf, gaps)) / 4
        nearest = np.searchsorted(self.centres[:-1] + gaps / 2, values[:, self.column])
        near = np.abs(values[:, self.column] - self.centres[nearest]) <= reach[nearest]
        return np.where(near, self.labels[nearest], -1)


@dataclass(frozen=True, eq=False)
class Regimes:
    """The combinations of levels that a history holds. Regime 0 is the commonest."""

    levels: tuple[Levels, ...]
    combinations: Ints
    """Labels, shape (n_regimes, n_channels)."""

    @classmethod
    def among(cls, levels: Sequence[Levels], values: Floats) -> "Regimes | None":
        """The regimes that these channels form, or None where they form fewer than two, or too many."""
        labels = np.column_stack([each.of(values) for each in levels])
        combinations, counts = np.unique(labels[(labels >= 0).all(axis=1)], axis=0, return_counts=True)
        order = np.argsort(-counts, kind="stable")[: np.sum(counts >= MIN_READINGS)]
        return cls(tuple(levels), combinations[order]) if 2 <= len(order) <= _MAX_REGIMES else None

    def __len__(self) -> int:
        return len(self.combinations)

    def of(self, values: Floats) -> Ints:
        """The regime of each row, or -1."""
        labels = np.column_stack([each.of(values) for each in self.levels])
        matches = (labels[:, None, :] == self.combinations).all(axis=2)
        return np.where(matches.any(axis=1), matches.argmax(axis=1), -1)


def named_regimes(values: Floats, columns: Sequence[int]) -> Regimes | None:
    """The regimes of channels known to be conditions, if each of them that varies dwells on levels."""
    varying = [column for column in columns if _varies(values[:, column])]
    levels = [found for column in varying if (found := find_levels(values, column))]
    return Regimes.among(levels, values) if levels and len(levels) == len(varying) else None


def find_regimes(values: Floats, layout: Ragged) -> tuple[Regimes | None, tuple[int, ...]]:
    """The regimes among the channels after the first, and the channels that tell nothing but the regime."""
    candidates = [
        levels
        for column in range(1, values.shape[1])
        if (levels := find_levels(values, column)) and not _drifts(levels, values, layout)
    ]
    regimes, regime = None, np.zeros(len(values), np.int64)
    while True:
        # Each round takes the channel that best divides the regimes found so far.
        chosen = regimes.levels if regimes else ()
        trials = (
            Regimes.among([*chosen, merged], values)
            for levels in candidates
            if (merged := _merge_levels(levels, values, layout, regime))
        )
        finer = [t for t in trials if t and len(t) > len(regimes or ()) and _recur(t.of(values), layout)]
        if not finer:
            break
        regimes = max(finer, key=lambda trial: (len(trial), -len(trial.levels[-1].centres)))
        regime = regimes.of(values)
    if regimes is None:
        return None, ()
    fixed = {
        levels.column
        for levels in candidates
        if not any(_varies(values[regime == each, levels.column]) for each in range(len(regimes)))
    }
    return regimes, tuple(sorted(fixed | {levels.column for levels in regimes.levels}))


def find_levels(values: Floats, column: int) -> Levels | None:
    """The channel's levels, if nearly all its readings lie in a few groups with wide gaps between them."""
    readings = values[np.isfinite(values[:, column]), column]
    if len(readings) < 2 * MIN_READINGS:
        return None
    grid = np.sort(readings)[(_QUANTILE_GRID * len(readings)).astype(np.int64)]
    groups = np.split(grid, np.flatnonzero(np.diff(grid) > _MIN_GAP * np.ptp(grid)) + 1)
    groups = [group for group in groups if len(group) >= _MIN_SHARE * len(grid)]
    if not 2 <= len(groups) <= _MAX_LEVELS or sum(map(len, groups)) < _MAX_SHARE * len(grid):
        return None
    low, centres, high = np.array([np.quantile(group, [0.25, 0.5, 0.75]) for group in groups]).T
    widths = high - low
    if (np.diff(centres) < _MIN_SEPARATION * (widths[:-1] + widths[1:])).any():
        return None
    return Levels(column, centres, np.arange(len(centres)))


def _varies(readings: Floats) -> bool:
    known = readings[np.isfinite(readings)]
    return bool(len(known) and np.ptp(known) > 0)


def _share_of_life(layout: Ragged) -> Floats:
    return (layout.places - layout.first + 0.5) / np.diff(layout.bounds)[layout.owner]


def _drifts(levels: Levels, values: Floats, layout: Ragged) -> bool:
    """Whether the channel creeps within its levels as lives go on, and so carries wear."""
    level = levels.of(values)
    known = level >= 0
    residual, age = values[known, levels.column] - levels.centres[level[known]], _share_of_life(layout)[known]
    if not (_varies(residual) and _varies(age)):
        return False
    return bool(abs(np.corrcoef(residual, age)[0, 1]) > max(_MAX_DRIFT, 3 / np.sqrt(len(age))))


def _merge_levels(levels: Levels, values: Floats, layout: Ragged, regime: Ints) -> Levels | None:
    """Join neighbouring levels, unless a switch between them within one `regime` moves another channel."""
    level = levels.of(values)
    before, after = level[layout.previous], level
    pairs = (layout.previous < layout.places) & (before >= 0) & (after >= 0)
    pairs &= (regime >= 0) & (regime == regime[layout.previous])
    if np.sum(pairs & (before != after)) < MIN_READINGS:
        return None
    rows, before, after = np.flatnonzero(pairs), before[pairs], after[pairs]
    steps = np.delete(values[rows] - values[rows - 1], levels.column, axis=1)
    rises = steps * np.sign(after - before)[:, None]
    low, high = np.minimum(before, after), np.maximum(before, after)
    stays = steps[low == high]
    noise = MAD_TO_SD * _quantile(np.abs(stays), 0.5) if len(stays) >= MIN_READINGS else None
    apart = []
    for lower, upper in pairwise(range(len(levels.centres))):
        switches = (low == lower) & (high == upper)
        if switches.sum() < MIN_READINGS:
            switches = (low <= lower) & (high >= upper)
        apart.append(_moves(rises[switches], noise))
    return replace(levels, labels=np.cumsum([0, *apart])) if any(apart) else None


def _moves(rises: Floats, noise: Floats | None) -> bool:
    """Whether three switches in four move some noisy channel the same way, and far beyond its noise."""
    if noise is None:
        noise = MAD_TO_SD * _quantile(np.abs(rises - _quantile(rises, 0.5)), 0.5)
    least = np.fmax(_quantile(rises, 0.25), _quantile(-rises, 0.25))
    return bool(((noise > 0) & (least >= _MIN_STEP * noise)).any())


def _quantile(table: Floats, share: float) -> Floats:
    """Of each column without its gaps; NaN where too few readings are left."""
    if not len(table):
        return np.full(table.shape[1], np.nan)
    known = np.sum(~np.isnan(table), axis=0)
    found = np.sort(table, axis=0)[(share * known).astype(np.int64), np.arange(table.shape[1])]
    return np.where(known >= MIN_READINGS, found, np.nan)


def _recur(regime: Ints, layout: Ragged) -> bool:
    """Whether every regime is met early in life too, and most lives return to one that they had left."""
    known: Flags = regime >= 0
    counts = np.bincount(regime[known])
    early = np.bincount(regime[known], _share_of_life(layout)[known] < 0.5)
    if counts.max() > _MAX_SHARE * counts.sum() or (early < _MIN_EARLY_SHARE * counts).any():
        return False
    paths = [path for life in layout.slices if len(path := regime[life][known[life]]) >= MIN_READINGS]
    returns = sum(np.count_nonzero(np.diff(path)) >= len(np.unique(path)) for path in paths)
    return bool(2 * returns >= len(paths) > 0)

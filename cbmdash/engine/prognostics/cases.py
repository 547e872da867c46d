"""Predictions for failed units, each made by models that never saw it, beside what really happened."""

from collections.abc import Sequence
from dataclasses import dataclass, fields

import numpy as np

from cbmdash.engine.arrays import Flags, Floats, Ints
from cbmdash.engine.prognostics.history import Record
from cbmdash.engine.prognostics.panel import Panel

_SHARES_OF_LIFE = np.append(np.arange(1, 20) / 20, [0.975, 0.99])
_SHARES_OF_DEGRADATION = (np.arange(12) + 0.5) / 12


@dataclass(frozen=True, eq=False)
class Cases:
    """The last axis runs over the cases. Times are in typical lives."""

    unit: Ints
    fold: Ints
    truth: Floats
    elapsed: Floats
    degrading: Flags
    medians: Floats
    """A row a model."""

    def __len__(self) -> int:
        return len(self.unit)

    def __getitem__(self, rows: Flags) -> "Cases":
        return Cases(*(getattr(self, field.name)[..., rows] for field in fields(self)))

    @classmethod
    def join(cls, parts: Sequence["Cases"], models: int) -> "Cases":
        """All of `parts`, which may be none."""
        counts, times = np.zeros(0, dtype=np.int64), np.zeros(0)
        every = [cls(counts, counts, times, times, np.zeros(0, dtype=bool), np.zeros((models, 0))), *parts]
        return cls(*(np.concatenate([getattr(p, f.name) for p in every], axis=-1) for f in fields(cls)))

    @property
    def units(self) -> int:
        """How many units the cases come from. One unit's cases are much alike, so this is what counts."""
        return len(np.unique(self.unit))


def readings_before(time: Floats, ages: Floats) -> Ints:
    """The last reading before each of `ages`, without repeats, from the second reading on."""
    readings = np.unique(np.searchsorted(time, ages * (1 - 1e-9 * np.sign(ages))) - 1)
    return readings[readings >= 1]


def try_on(panel: Panel, record: Record, held_out: Ints, fold: int, names: Sequence[str]) -> list[Cases]:
    """Cut the failed lives among `held_out` all along their way, and let `panel` predict them."""
    held_out = held_out[~np.isnan(record.failure_ages[held_out])]
    if not len(held_out):
        return []
    lives = [record.lives[index] for index in held_out]
    paths, ends = panel.gauge.trace(lives), panel.gauge.scaled(record.failure_ages[held_out])
    at = []
    for places, end in zip(paths.layout.slices, ends, strict=True):
        ages, onset = end * _SHARES_OF_LIFE, paths.onset[places.stop - 1]
        if onset > places.start:
            # A short degradation after a long flat phase would otherwise get few cuts, or none.
            ages = np.append(ages, end - (end - paths.time[onset]) * _SHARES_OF_DEGRADATION)
        at.append(readings_before(paths.time[places], ages))
    counts = [len(readings) for readings in at]
    if not sum(counts):
        return []
    moments = panel.gauge.observe(lives, at)
    unit = np.repeat(held_out, counts)
    truth = np.maximum(np.repeat(ends, counts) - moments.age, 0)
    medians = panel.medians(moments, names)
    return [Cases(unit, np.full(len(unit), fold), truth, moments.elapsed, moments.degrading, medians)]

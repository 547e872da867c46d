"""Predictions for failed units, each made by models that never saw it, beside what really happened."""

from collections.abc import Sequence
from dataclasses import dataclass, fields

import numpy as np

from cbmdash.engine.arrays import Flags, Floats, Ints
from cbmdash.engine.prognostics.ensemble.censoring import latest_cut, projected_lives
from cbmdash.engine.prognostics.ensemble.fitted_models import FittedModels
from cbmdash.engine.prognostics.history import Record
from cbmdash.engine.signals.preprocessing import PredictionPoints

_SHARES_OF_LIFE = np.append(np.arange(1, 20) / 20, [0.975, 0.99])
_SHARES_OF_DEGRADATION = (np.arange(12) + 0.5) / 12
_LEVELS = np.array([0.1, 0.2, 0.4, 0.6])
_WORTH_OF_PROJECTION = 0.5


@dataclass(frozen=True, eq=False)
class OutOfFoldPredictions:
    """The last axis runs over the cases. Times are in typical lives."""

    unit: Ints
    fold: Ints
    truth: Floats
    elapsed: Floats
    stretch: Floats
    """The time that a case stands for. Cuts crowd near failure, and must not count for more there."""
    degrading: Flags
    real: Flags
    """False where the true life is a projection."""
    by_level: Floats
    """What a typical unit has left at the same level."""
    medians: Floats
    """A row a model."""

    def __len__(self) -> int:
        return len(self.unit)

    def __getitem__(self, rows: Flags) -> "OutOfFoldPredictions":
        return OutOfFoldPredictions(*(getattr(self, field.name)[..., rows] for field in fields(self)))

    @classmethod
    def join(cls, parts: Sequence["OutOfFoldPredictions"], models: int) -> "OutOfFoldPredictions":
        """All of `parts`, which may be none."""
        counts, times, flags = np.zeros(0, dtype=np.int64), np.zeros(0), np.zeros(0, dtype=bool)
        every = [cls(counts, counts, times, times, times, flags, flags, times, np.zeros((models, 0))), *parts]
        return cls(*(np.concatenate([getattr(p, f.name) for p in every], axis=-1) for f in fields(cls)))

    @property
    def units(self) -> int:
        """How many failed units the cases come from. One unit's cases are much alike, so this counts."""
        return len(np.unique(self.unit[self.real]))

    @property
    def evidence(self) -> float:
        """The same, with a unit whose life is projected counted in part."""
        return self.units + _WORTH_OF_PROJECTION * len(np.unique(self.unit[~self.real])) if self.units else 0

    @property
    def weights(self) -> Floats:
        """What each case counts for."""
        return self.stretch * np.where(self.real, 1.0, _WORTH_OF_PROJECTION)


def readings_before(time: Floats, ages: Floats) -> Ints:
    """The last reading before each of `ages`, without repeats, from the second reading on."""
    readings = np.unique(np.searchsorted(time, ages * (1 - 1e-9 * np.sign(ages))) - 1)
    return readings[readings >= 1]


def _stretches(ages: Floats, end: float) -> Floats:
    """From halfway to the cut before, to halfway to the next or to the `end`."""
    if len(ages) < 2:
        return np.full(len(ages), _SHARES_OF_LIFE[0])
    return np.diff(np.concatenate([[1.5 * ages[0] - ages[1] / 2], (ages[1:] + ages[:-1]) / 2, [end]]))


def predict_out_of_fold(
    fitted: FittedModels, record: Record, held_out: Ints, fold: int, names: Sequence[str]
) -> list[OutOfFoldPredictions]:
    """Cut the lives `held_out` whose ends are known all along their way, and let `fitted` predict them."""
    if not len(held_out):
        return []
    lives = [record.lives[index] for index in held_out]
    paths, ends = fitted.preprocessor.trace(lives), fitted.preprocessor.scaled(record.failure_ages[held_out])
    last, real, latest = PredictionPoints(paths, paths.layout.bounds[1:] - 1), ~np.isnan(ends), ends
    if fitted.failures_run_early:
        ends = np.where(real, ends, projected_lives(last, fitted.typical))
        latest = np.where(real, ends, latest_cut(last.age, ends))
    at, stretches = [], []
    for places, end, limit, onset in zip(paths.layout.slices, ends, latest, last.onset, strict=True):
        ages = end * _SHARES_OF_LIFE
        if onset > places.start:
            # A short degradation after a long flat phase would otherwise get few cuts, or none.
            ages = np.append(ages, end - (end - paths.time[onset]) * _SHARES_OF_DEGRADATION)
        # So would a runaway in the last moments.
        passed = np.interp(_LEVELS, paths.peak[places], paths.time[places])
        ages = np.append(ages, passed[passed > _SHARES_OF_LIFE[-2] * end])
        at.append(readings_before(paths.time[places], ages[ages <= limit]))
        stretches.append(_stretches(paths.time[places][at[-1]], limit))
    owner = np.repeat(np.arange(len(lives)), [len(readings) for readings in at])
    if not len(owner):
        return []
    points = fitted.preprocessor.observe(lives, at)
    truth, medians = np.maximum(ends[owner] - points.age, 0), fitted.medians(points, names)
    by_level = fitted.typical.share_left(points.level)
    folds, stretch = np.full(len(owner), fold), np.concatenate(stretches)
    return [
        OutOfFoldPredictions(
            held_out[owner],
            folds,
            truth,
            points.elapsed,
            stretch,
            points.degrading,
            real[owner],
            by_level,
            medians,
        )
    ]

"""Predictions along held-out lives, failed or not, beside what is known of the life that was then left."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from enum import IntEnum

import numpy as np

from cbmdash.engine.arrays import Flags, Floats, Ints
from cbmdash.engine.data.fleet import Life
from cbmdash.engine.lifetime.remaining_life import SCORES, RemainingLife
from cbmdash.engine.prognostics.ensemble.fitted_models import FittedModels
from cbmdash.engine.prognostics.history import Record
from cbmdash.engine.prognostics.predictors.registry import DISTRIBUTIONS, WEAR_PROCESS
from cbmdash.engine.signals.failure import final_age
from cbmdash.engine.signals.preprocessing import PredictionPoints

_SHARES_OF_LIFE = np.append(np.arange(1, 20) / 20, [0.975, 0.99])
_SHARES_OF_DEGRADATION = (np.arange(12) + 0.5) / 12
_SHARES_OF_SURVIVAL = (np.arange(6) + 0.5) / 6
_LEVELS = np.array([0.1, 0.2, 0.4, 0.6])
_CUTS_TO_A_LONE_READING = 5
_EXACT = 1e-4
"""The width, in typical lives, of the interval that stands for a known life."""
_UNBOUNDED = 1e6
_BOUNDING_QUANTILES = (0.01, 0.99)


class Phase(IntEnum):
    """The situations for which models are chosen apart."""

    HEALTHY = 0
    DEGRADING = 1
    ONE_HEALTHY_READING = 2
    ONE_WORN_READING = 3


def phase_of(points: PredictionPoints) -> Ints:
    """The `Phase` of each point."""
    return points.degrading + 2 * points.lone.astype(np.int64)


@dataclass(frozen=True, eq=False)
class OutOfFoldPredictions:
    """The last axis runs over the cases. Times are in the typical lives of each case's fold."""

    life: Ints
    fold: Ints
    phase: Ints
    failed: Flags
    lower: Floats
    upper: Floats
    """The true remaining life lies between these: a hair apart for a failure, and far for a survivor."""
    elapsed: Floats
    stretch: Floats
    """The time that a case stands for. Cuts crowd near failure, and must not count for more there."""
    sampling_weight: Floats
    by_level: Floats
    """What a typical unit has left at the same level."""
    medians: Floats
    """Shape (n_models, n_cases); NaN for a model that the case's fold could not fit."""
    likelihoods: Floats
    """The chance that each of `DISTRIBUTIONS` gave to the bounds, shape (3, n_cases); NaN likewise."""
    by_wear: Floats
    """The wear process's quantiles, shape (n_scores, n_cases); NaN likewise."""

    def __len__(self) -> int:
        return len(self.life)

    def __getitem__(self, rows: Flags) -> "OutOfFoldPredictions":
        return OutOfFoldPredictions(*(getattr(self, field.name)[..., rows] for field in fields(self)))

    @classmethod
    def join(cls, parts: Sequence["OutOfFoldPredictions"], models: int) -> "OutOfFoldPredictions":
        """All of `parts`, which may be none."""
        counts, none = np.zeros(0, dtype=np.int64), np.zeros(0)
        tables = np.zeros((models, 0)), np.zeros((len(DISTRIBUTIONS), 0)), np.zeros((len(SCORES), 0))
        every = [cls(counts, counts, counts, counts > 0, none, none, none, none, none, none, *tables), *parts]
        return cls(*(np.concatenate([getattr(p, f.name) for p in every], axis=-1) for f in fields(cls)))

    @property
    def failures(self) -> int:
        """How many failed lives the cases come from. One life's cases are much alike, so this counts."""
        return len(np.unique(self.life[self.failed]))

    @property
    def weights(self) -> Floats:
        """What each case counts for."""
        return self.stretch * self.sampling_weight

    def likelihoods_under(self, remaining: RemainingLife) -> Floats:
        """The chance that `remaining`, a row a case, gives to each case's bounds."""
        return _chance_between(remaining, self.lower, self.upper)


def _chance_between(remaining: RemainingLife, lower: Floats, upper: Floats) -> Floats:
    return np.diff(remaining.cdf(np.column_stack([lower, upper])))[:, 0]


def readings_before(time: Floats, ages: Floats) -> Ints:
    """The last reading before each of `ages`, without repeats, from the second reading on."""
    readings = np.unique(np.searchsorted(time, ages - 1e-9 * np.abs(ages - time[0])) - 1)
    return readings[readings >= 1]


def predict_out_of_fold(
    fitted: FittedModels, record: Record, held_out: Ints, fold: int, names: Sequence[str]
) -> list[OutOfFoldPredictions]:
    """Cut the sampled lives among `held_out` all along their way, and let `fitted` predict them.

    Some of the cuts are also shown as a single reading, as a unit is that has been inspected only once.
    """
    held_out = held_out[record.sampling_weights[held_out] > 0]
    if not len(held_out) or not len(fitted.preprocessor.indicator.new):
        return []
    lives, preprocessor = [record.lives[index] for index in held_out], fitted.preprocessor
    failed = ~np.isnan(record.failure_ages[held_out])
    ends = np.where(failed, record.failure_ages[held_out], [final_age(life) for life in lives])
    paths = preprocessor.trace(lives)
    last = PredictionPoints(paths, paths.layout.bounds[1:] - 1)
    after_last = (ends - last.clock) / preprocessor.span
    shown, at, stretches, owners = _cut(last, last.age + after_last, failed)
    if not shown:
        return []
    owner, points = np.repeat(owners, [len(readings) for readings in at]), preprocessor.observe(shown, at)
    lasted = np.maximum(ends[owner] - points.clock, 0) / preprocessor.span
    left = np.where(failed[:, None], [0, _EXACT], _bounds_on_survivors(fitted, last, after_last, record))
    lower, upper = lasted + left[owner].T
    medians, likelihoods, by_wear = (
        np.full((len(each), len(owner)), np.nan) for each in (names, DISTRIBUTIONS, SCORES)
    )
    if usable := [name for name in names if name in fitted.of_medians]:
        medians[np.isin(names, usable)] = fitted.medians(points, usable)
    for name in fitted.of_distributions:
        remaining = fitted.distribution(name, points)
        likelihoods[DISTRIBUTIONS.index(name)] = _chance_between(remaining, lower, upper)
        if name == WEAR_PROCESS:
            by_wear = remaining.quantile_grid.T
    cases = OutOfFoldPredictions(
        held_out[owner],
        np.full(len(owner), fold),
        phase_of(points),
        failed[owner],
        lower,
        upper,
        points.elapsed,
        np.concatenate(stretches),
        record.sampling_weights[held_out][owner],
        fitted.typical.share_left(points.level),
        medians,
        likelihoods,
        by_wear,
    )
    return [cases]


def _bounds_on_survivors(
    fitted: FittedModels, last: PredictionPoints, after_last: Floats, record: Record
) -> Floats:
    """The least and most that each survivor had left when its record ends, shape (n_lives, 2).

    Parts are pulled because they are worn. Were they only known to have lasted, any forecast would score
    better the later it was. But a part's last reading shows how near the threshold it had come. One
    that showed no wear yet has no bounds.
    """
    bounds = np.tile([0, _UNBOUNDED], (len(last), 1))
    if record.limit and fitted.wear_process and (worn := last.degrading).any():
        left = fitted.wear_process.remaining_life(last[worn]).given_survival(np.maximum(after_last[worn], 0))
        bounds[worn] = left.quantiles(_BOUNDING_QUANTILES) + np.array([0, _EXACT])
    return bounds


def _cut(
    last: PredictionPoints, ends: Floats, failed: Flags
) -> tuple[list[Life], list[Ints], list[Floats], list[int]]:
    """The lives to show, their readings to predict at, what those stand for, and whose they are."""
    paths, shown, at, stretches, owners = last.paths, [], [], [], []
    for index, (life, places) in enumerate(zip(paths.lives, paths.layout.slices, strict=True)):
        time, end, onset = paths.time[places], ends[index], last.onset[index]
        if end <= time[0]:
            continue
        ages = time[0] + (end - time[0]) * (_SHARES_OF_LIFE if failed[index] else _SHARES_OF_SURVIVAL)
        if failed[index]:
            # A runaway in the last moments, or a short degradation after a flat phase, would get few cuts.
            passed = np.interp(_LEVELS, paths.peak[places], time)
            ages = np.append(ages, passed[passed > ages[-2]])
            if onset > places.start:
                ages = np.append(ages, end - (end - paths.time[onset]) * _SHARES_OF_DEGRADATION)
        readings = readings_before(time, ages[ages <= end])
        lone = np.append(0, readings[_CUTS_TO_A_LONE_READING - 1 :: _CUTS_TO_A_LONE_READING])
        shown += [life, *(replace(life, time=life.time[[i]], values=life.values[[i]]) for i in lone)]
        at += [readings, *np.zeros((len(lone), 1), dtype=np.int64)]
        stretches += [_stretches(time[readings], end), _stretches(time[lone], end)]
        owners += [index] * (1 + len(lone))
    return shown, at, stretches, owners


def _stretches(ages: Floats, end: float) -> Floats:
    """From halfway to the cut before, to halfway to the next or to the `end`."""
    if len(ages) < 2:
        return end - ages
    return np.diff(np.concatenate([[1.5 * ages[0] - ages[1] / 2], (ages[1:] + ages[:-1]) / 2, [end]]))

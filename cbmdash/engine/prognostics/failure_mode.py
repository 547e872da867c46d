"""The model of one way to fail: every suitable predictor, tried on held-out lives, then pooled."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from cbmdash.engine.arrays import Flags, Ints
from cbmdash.engine.chunks import Mapper, serial_map
from cbmdash.engine.data.fleet import Life
from cbmdash.engine.prognostics.ensemble.fitted_models import FittedModels, fit_models
from cbmdash.engine.prognostics.ensemble.out_of_fold import OutOfFoldPredictions, predict_out_of_fold
from cbmdash.engine.prognostics.ensemble.selection import MIN_FAILURES_TO_CALIBRATE, select_ensembles
from cbmdash.engine.prognostics.forecaster import Forecaster
from cbmdash.engine.prognostics.history import Record
from cbmdash.engine.prognostics.predictors.registry import AGE, DISTRIBUTIONS
from cbmdash.engine.prognostics.settings import PrognosisSettings

_FOLDS = 5
_SMALL_HISTORY = range(5, 30)
"""With this many failures a history can spare fewer lives at a time, and gets twice the folds."""


@dataclass(frozen=True, eq=False)
class FailureMode:
    """A fitted forecaster, with what it learned from. Lives that ended in another way are censored there."""

    record: Record
    candidates: tuple[str, ...]
    settings: PrognosisSettings
    seed: int
    cases: OutOfFoldPredictions
    left_out: dict[str, str]
    """Why a candidate is not among the `models`."""
    forecaster: Forecaster

    @property
    def models(self) -> tuple[str, ...]:
        """The predictors that suit the history."""
        return tuple(name for name in self.candidates if name not in self.left_out)

    def only(self, model: str) -> "FailureMode":
        """The same fit speaking through one of its `models`, or through "auto"."""
        names, model = self.forecaster.ensembles.names, model if model in self.models else "auto"
        ensembles = select_ensembles(self.cases, names, self.models, model, self.record.failures)
        settings = self.settings.model_copy(update={"model": model})
        return replace(self, settings=settings, forecaster=replace(self.forecaster, ensembles=ensembles))

    def refitted(self, record: Record) -> "FailureMode":
        """The same candidates fitted, weighed and calibrated on another record."""
        return fit_failure_mode(record, self.candidates, self.settings, self.seed)


def fit_failure_mode(
    record: Record,
    candidates: Sequence[str],
    settings: PrognosisSettings,
    seed: int,
    mapper: Mapper = serial_map,
) -> FailureMode:
    """Fit the `candidates`, of which the first is the age. A chosen model that is unsuited yields to auto."""
    followed = int((~np.isnan(record.failure_ages) & (record.sampling_weights > 0)).sum())
    left_out = {}
    if followed < MIN_FAILURES_TO_CALIBRATE:
        reason = f"calibration takes {MIN_FAILURES_TO_CALIBRATE} units that were read until they failed"
        left_out = {name: reason for name in candidates if name not in DISTRIBUTIONS}
    names = tuple(name for name in candidates if name not in left_out)
    of_medians = (AGE, *others) if (others := [name for name in names if name not in DISTRIBUTIONS]) else ()
    # Without a failure, or with one model, there is nothing to choose or calibrate.
    chooses = followed and len(names) > 1 and settings.model not in DISTRIBUTIONS
    folds = deal_folds(record.lives, ~np.isnan(record.failure_ages)) if chooses else []
    tasks = [
        _Task(record, held_out, fold, names, of_medians, settings, seed)
        for fold, held_out in enumerate([np.zeros(0, np.int64), *folds], -1)
    ]
    (fitted, _), *tried = mapper(_run, tasks)
    cases = OutOfFoldPredictions.join([part for _, parts in tried for part in parts], len(of_medians))
    for of_fold, _ in tried:
        unfit = {name: why for name, why in of_fold.left_out.items() if name not in DISTRIBUTIONS}
        left_out |= {
            name: f"it cannot be checked, as with some units held out {why}" for name, why in unfit.items()
        }
    left_out |= fitted.left_out
    usable = [name for name in names if name not in left_out]
    model = settings.model if settings.model in usable else "auto"
    forecaster = Forecaster(fitted, select_ensembles(cases, of_medians, usable, model, record.failures))
    return FailureMode(record, tuple(candidates), settings, seed, cases, left_out, forecaster)


def deal_folds(lives: Sequence[Life], failed: Flags, most: int = 2 * _FOLDS) -> list[Ints]:
    """Deal whole units into folds, those with a failure first so that each fold has its share.

    The lives of one unit share its load and its gauge, so a model that saw one knows too much of the others.
    """
    units, unit = np.unique([life.unit for life in lives], return_inverse=True)
    if len(units) < 2:
        return []
    folds = min(most if failed.sum() in _SMALL_HISTORY else _FOLDS, len(units))
    order = np.argsort(np.bincount(unit, failed) == 0, kind="stable")
    fold_of = np.argsort(order)[unit] % folds
    return [np.flatnonzero(fold_of == fold) for fold in range(folds)]


@dataclass(frozen=True, eq=False)
class _Task:
    record: Record
    held_out: Ints
    fold: int
    names: tuple[str, ...]
    of_medians: tuple[str, ...]
    settings: PrognosisSettings
    seed: int


def _run(task: _Task) -> tuple[FittedModels, list[OutOfFoldPredictions]]:
    fitted = fit_models(task.record.without(task.held_out), task.names, task.settings, task.seed)
    return fitted, predict_out_of_fold(fitted, task.record, task.held_out, task.fold, task.of_medians)

"""Fit every suitable predictor, try each on units held out from it, then blend and calibrate."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from cbmdash.engine.arrays import Flags, Floats, Ints
from cbmdash.engine.chunks import Mapper, serial_map
from cbmdash.engine.data.fleet import Fleet, Life
from cbmdash.engine.errors import InputError
from cbmdash.engine.prognostics.ensemble.fitted_models import FittedModels, fit_models
from cbmdash.engine.prognostics.ensemble.out_of_fold import OutOfFoldPredictions, predict_out_of_fold
from cbmdash.engine.prognostics.ensemble.selection import WITHOUT_EVIDENCE, select_ensembles
from cbmdash.engine.prognostics.explanation import describe_left_out
from cbmdash.engine.prognostics.forecaster import Forecaster
from cbmdash.engine.prognostics.history import Record
from cbmdash.engine.prognostics.predictors.base import find_predictor
from cbmdash.engine.prognostics.predictors.registry import PREDICTOR_NAMES
from cbmdash.engine.prognostics.prognosis import Prognosis, digest
from cbmdash.engine.prognostics.settings import PrognosisSettings
from cbmdash.engine.prognostics.verdicts import FEW_FAILURES, few_failures
from cbmdash.engine.signals.failure import Limit, failure_age
from cbmdash.engine.wording import count, number

_SIZE_CLASSES = (2_000, 12_000, 100_000)
_MILLISECONDS_A_MODEL = 2_000
_MAX_FAILED, _MAX_UNFAILED, _MAX_READINGS = 200, 60, 1_000_000


def size_class(fleet_size: int) -> int:
    """Fleets of one class get the same fit, so a unit's answer does not depend on its company."""
    return next((size for size in _SIZE_CLASSES if fleet_size <= size), _SIZE_CLASSES[-1])


def fit(
    history: Fleet,
    settings: PrognosisSettings,
    seed: int = 0,
    fleet_size: int = 0,
    mapper: Mapper = serial_map,
) -> Prognosis:
    """Learn from `history`. Auto leaves out the models that are too slow for `fleet_size` units."""
    record, failure_ages = keep_record(history, settings)
    names, too_slow = _candidates(settings.model, size_class(fleet_size))
    folds = deal_folds(~np.isnan(record.failure_ages))
    tasks = [_Task(record, held_out, fold, names, settings, seed) for fold, held_out in enumerate(folds)]
    (fitted, _), *tried = mapper(
        _run, [_Task(record, np.zeros(0, np.int64), -1, names, settings, seed), *tasks]
    )
    cases = OutOfFoldPredictions.join([part for _, parts in tried for part in parts], len(names))
    left_out = fitted.left_out | too_slow
    if settings.model in left_out:
        fallback = fit(history, settings.model_copy(update={"model": "auto"}), seed, fleet_size, mapper)
        note = f"Auto stands in for {settings.model}: {left_out[settings.model]}."
        return replace(fallback, omissions=(note, *fallback.omissions))
    return Prognosis(
        settings,
        seed,
        history.channels,
        record.limit,
        Forecaster(fitted, select_ensembles(cases, names, list(fitted.models), settings.model)),
        cases,
        tuple(fitted for fitted, _ in tried),
        {
            (record.lives[i].unit, record.lives[i].number): f
            for f, some in enumerate(folds or [np.zeros(1, np.int64)])
            for i in some
        },
        frozenset(digest(life) for life in history.lives if settings.run_to_failure and life.is_unmarked),
        failure_ages,
        tuple(_remarks(history, record, fitted, len(failure_ages))),
        tuple(describe_left_out(left_out)),
    )


def keep_record(history: Fleet, settings: PrognosisSettings) -> tuple[Record, Floats]:
    """What a fit learns from, in an order that does not depend on the file's, and the ages at failure."""
    lives = sorted(
        (life for life in history.lives if len(life.time)), key=lambda life: (life.unit, life.number)
    )
    limit = find_limit(history, settings)
    ages = np.array([failure_age(life, limit, settings.run_to_failure) for life in lives])
    return Record.of(lives, ages, limit, _training_subsample(lives, ages)), ages[~np.isnan(ages)]


def find_limit(history: Fleet, settings: PrognosisSettings) -> Limit | None:
    """The threshold, if there is one. Raises `InputError` where nothing says what failure is."""
    if not history.readings:
        raise InputError("There are no readings to learn from. Add some first.", "readings")
    if settings.threshold is not None:
        return Limit.of(history, settings.threshold, settings.direction)
    if settings.run_to_failure or any(life.ending == "failed" and len(life.time) for life in history.lives):
        return None
    raise InputError(
        "What counts as failure? Give the threshold (--threshold), or say that each history unit ran to "
        "failure (--run-to-failure).",
        "prognosis.threshold",
    )


def deal_folds(failed: Flags, most: int = 10) -> list[Ints]:
    """Deal the lives into folds, the failed ones first so that each fold has its share."""
    if len(failed) < 2:
        return []
    order = np.argsort(~failed, kind="stable")
    # Small histories can spare fewer units at a time.
    folds = min(most if FEW_FAILURES <= failed.sum() < 30 else 5, len(failed))
    return [np.sort(order[fold::folds]) for fold in range(folds)]


@dataclass(frozen=True, eq=False)
class _Task:
    record: Record
    held_out: Ints
    fold: int
    names: tuple[str, ...]
    settings: PrognosisSettings
    seed: int


def _run(task: _Task) -> tuple[FittedModels, list[OutOfFoldPredictions]]:
    fitted = fit_models(task.record.without(task.held_out), task.names, task.settings, task.seed)
    return fitted, predict_out_of_fold(fitted, task.record, task.held_out, task.fold, task.names)


def _candidates(model: str, fleet_size: int) -> tuple[tuple[str, ...], dict[str, str]]:
    """The predictors to fit, the age first, and those that are too slow."""
    if model != "auto":
        return tuple(dict.fromkeys(("age", model))), {}
    too_slow = {
        name: "too slow for a fleet of this size"
        for name in PREDICTOR_NAMES
        if find_predictor(name).milliseconds * fleet_size > _MILLISECONDS_A_MODEL and name != WITHOUT_EVIDENCE
    }
    return tuple(name for name in PREDICTOR_NAMES if name not in too_slow), too_slow


def _training_subsample(lives: Sequence[Life], failure_ages: Floats) -> Ints:
    """The lives whose signals are learned from: all, or an even sample where more would only cost time."""
    failed = ~np.isnan(failure_ages)
    readings = np.mean([len(life.time) for life in lives])
    share = min(_MAX_READINGS / (readings * (_MAX_FAILED + _MAX_UNFAILED)), 1.0)
    chosen = []
    for members, most in ((np.flatnonzero(failed), _MAX_FAILED), (np.flatnonzero(~failed), _MAX_UNFAILED)):
        taken = min(len(members), max(round(most * share), 20))
        chosen.append(members[np.linspace(0, len(members) - 1, taken).round().astype(np.int64)])
    return np.sort(np.concatenate(chosen))


def _remarks(history: Fleet, record: Record, fitted: FittedModels, failures: int) -> list[str]:
    remarks = [few_failures(failures)] if failures < FEW_FAILURES else []
    if len(record.other_ages):
        remarks.append(
            f"Signals are learned from an even sample of {count(len(record.lives), 'life', 'lives')}; "
            "the ages of all are used."
        )
    if len(history.channels) > 1 and not fitted.preprocessor.indicator.fused:
        remarks.append(f"Only '{history.channels[0]}' is used: fusing signals takes failed units that wear.")
    if record.limit and not failures:
        ends = np.array([life.values[[0, -1], 0] for life in record.lives])
        if (record.limit.sign * np.diff(ends) < 0).all():
            side = "rising" if record.limit.sign < 0 else "falling"
            remarks.append(
                f"Every signal is moving away from the threshold, {number(record.limit.threshold, 6)}. If "
                f"the units are already past it, set the direction of wear (prognosis.direction) to {side}."
            )
    return remarks

"""From a fleet's history to its `Prognosis`."""

from dataclasses import replace
from itertools import chain

import numpy as np

from cbmdash.engine.chunks import Mapper, serial_map
from cbmdash.engine.data.fleet import Fleet
from cbmdash.engine.errors import InputError
from cbmdash.engine.prognostics.explanation import describe_left_out, remarks_on
from cbmdash.engine.prognostics.failure_mode import FailureMode, fit_failure_mode
from cbmdash.engine.prognostics.history import Record
from cbmdash.engine.prognostics.limits.competing import keep_records
from cbmdash.engine.prognostics.limits.finding import given_limit
from cbmdash.engine.prognostics.limits.frame import Frame, frames_of
from cbmdash.engine.prognostics.limits.wording import describe_both_ways, describe_limits
from cbmdash.engine.prognostics.predictors.base import find_predictor
from cbmdash.engine.prognostics.predictors.registry import (
    AGE,
    DISTRIBUTIONS,
    HAZARD,
    PREDICTOR_NAMES,
    WEAR_PROCESS,
)
from cbmdash.engine.prognostics.prognosis import Prognosis, digest
from cbmdash.engine.prognostics.records import split_failures, without_unsampled_readings
from cbmdash.engine.prognostics.settings import PrognosisSettings
from cbmdash.engine.signals.conditions import fit_conditions
from cbmdash.engine.signals.failure import Limit, failure_age

_SIZE_CLASSES = (2_000, 12_000, 100_000)
_MILLISECONDS_A_MODEL = 2_000
_ALWAYS_TRIED = (*DISTRIBUTIONS, "bayes_exponential")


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
    conditions, given = fit_conditions(history), history
    history = replace(
        history, lives=tuple(conditions.adjust(history.lives)[0]), channels=conditions.signals, conditions=()
    )
    limit = find_limit(history, settings)
    frames = frames_of(history, limit, settings.true_level)
    record, *further = keep_records(history.lives, frames, settings.run_to_failure)
    main_record, sudden_record = split_failures(record, settings)
    flagged = limit is None and any(life.ending == "failed" for life in history.lives)
    too_slow = _too_slow(fleet_size) if settings.model == "auto" and history.readings else {}

    def mode(record: Record, model: str, skipped: list[str]) -> FailureMode:
        names = [name for name in PREDICTOR_NAMES if name not in skipped]
        if model != "auto":
            names = [AGE, model] if model in DISTRIBUTIONS else [AGE, model, WEAR_PROCESS]
        elif not history.readings:
            names = [AGE]
        if HAZARD not in names:
            record = without_unsampled_readings(record)
        chosen = settings.model_copy(update={"model": model})
        return fit_failure_mode(record, tuple(dict.fromkeys(names)), chosen, seed, mapper)

    main = mode(main_record, settings.model, [*too_slow, *([] if flagged else [HAZARD])])
    if settings.model in main.left_out:
        fallback = fit(given, settings.model_copy(update={"model": "auto"}), seed, fleet_size, mapper)
        note = f"Auto stands in for {settings.model}: {main.left_out[settings.model]}."
        return replace(fallback, omissions=(note, *fallback.omissions))
    sudden = None
    if sudden_record:
        skipped = [name for name in PREDICTOR_NAMES if name not in (AGE, HAZARD)]
        sudden = mode(sudden_record, AGE if settings.model == AGE else "auto", skipped)
    others = tuple(mode(each, settings.model, [*too_slow, HAZARD]) for each in further)
    ran_out = (life for life in history.lives if settings.run_to_failure and life.is_unmarked)
    ages, counts = record.failure_ages, record.life_data.counts.astype(np.int64)
    if others:
        ages = np.array([failure_age(life, limit, settings.run_to_failure) for life in history.lives])
        counts = np.array([life.count for life in history.lives])
    on_limits = [*describe_limits(limit), *chain(*map(_both_ways, frames, (main, *others)))]
    return Prognosis(
        settings,
        given.channels,
        conditions,
        history.covariate_names,
        frames,
        main,
        sudden,
        others,
        frozenset(digest(life) for life in ran_out),
        np.repeat(ages[~np.isnan(ages)], counts[~np.isnan(ages)]),
        (*conditions.notes, *on_limits, *remarks_on(history.channels, frames, main, sudden, others)),
        tuple(describe_left_out(too_slow | main.left_out)),
    )


def find_limit(history: Fleet, settings: PrognosisSettings) -> Limit | None:
    """The limits, if there are any. Raises `InputError` where nothing says what failure is."""
    has_failures = any(life.ending == "failed" for life in history.lives)
    if not history.readings:
        if has_failures or (not history.channels and history.lives):
            return None
        raise InputError("There are no readings to learn from. Add some first.", "readings")
    if limit := given_limit(history, settings):
        return limit
    if settings.run_to_failure or has_failures:
        return None
    raise InputError(
        "What counts as failure? Give the threshold (--threshold), mark the failures in a column (--event), "
        "or say that each history unit ran to failure (--run-to-failure).",
        "prognosis.threshold",
    )


def _both_ways(frame: Frame, mode: FailureMode) -> list[str]:
    preprocessor = mode.forecaster.fitted.preprocessor
    if frame.limit is None or preprocessor.indicator.fused:
        return []
    new = float(preprocessor.indicator.new[0])
    return describe_both_ways(frame.limit, mode.record.lives, new, preprocessor.noise)


def _too_slow(fleet_size: int) -> dict[str, str]:
    return {
        name: "too slow for a fleet of this size"
        for name in PREDICTOR_NAMES
        if find_predictor(name).milliseconds * size_class(fleet_size) > _MILLISECONDS_A_MODEL
        and name not in _ALWAYS_TRIED
    }

"""From a fleet to the records that are learned from: one for each way in which its parts fail."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from cbmdash.engine.arrays import Flags, Floats
from cbmdash.engine.data.fleet import Life
from cbmdash.engine.prognostics.ensemble.fitted_models import fit_models
from cbmdash.engine.prognostics.history import Record
from cbmdash.engine.prognostics.predictors.registry import WEAR_PROCESS
from cbmdash.engine.prognostics.settings import PrognosisSettings
from cbmdash.engine.signals.failure import Limit, failure_age, final_age

_MAX_FAILED, _MAX_SURVIVORS, _MIN_SAMPLE = 200, 400, 20
_MAX_READINGS = 1_000_000
_WELL_SHORT, _SOON = 0.01, 0.05
"""A failure is sudden if wear had less than this chance of reaching the threshold by then, or this share of
a life later. The forecast takes the part for sound, so by the moment of a reading it gives no chance. The
allowance shrinks with the wear, because a flat signal could always have been about to take off."""


def keep_record(lives: Sequence[Life], limit: Limit | None, run_to_failure: bool = False) -> Record:
    """All failures as one kind, in an order that does not depend on the file's."""
    lives = [life for life in lives if len(life.time) or final_age(life) > 0 or life.ending == "failed"]
    lives.sort(key=lambda life: (life.unit, life.number))
    ages = np.array([failure_age(life, limit, run_to_failure) for life in lives], dtype=np.float64)
    return _record([_until(life, age) for life, age in zip(lives, ages, strict=True)], ages, limit)


def split_failures(record: Record, settings: PrognosisSettings) -> tuple[Record, Record | None]:
    """The record of wear-out, and that of sudden failures if there are any. Each censors the other's."""
    sudden = _sudden(record, settings)
    if not sudden.any():
        return record, None
    wear_out = _record(record.lives, np.where(sudden, np.nan, record.failure_ages), record.limit)
    return wear_out, _record(record.lives, np.where(sudden, record.failure_ages, np.nan), None)


def without_unsampled_readings(record: Record) -> Record:
    """The same record, lighter to keep and to send to a worker. Only the hazard model reads every life."""

    def ages_only(life: Life) -> Life:
        entry = float(life.time[0]) if len(life.time) else life.entry_age
        return replace(
            life, time=life.time[:0], values=life.values[:0], entry_age=entry, end_age=final_age(life)
        )

    weighted = zip(record.lives, record.sampling_weights, strict=True)
    return replace(record, lives=tuple(life if weight else ages_only(life) for life, weight in weighted))


def _record(lives: Sequence[Life], failure_ages: Floats, limit: Limit | None) -> Record:
    return Record(tuple(lives), failure_ages, limit, _sampling_weights(lives, ~np.isnan(failure_ages)))


def _until(life: Life, failure_age: float) -> Life:
    if np.isnan(failure_age):
        return life
    return replace(life.first(int(np.searchsorted(life.time, failure_age)) + 1), end_age=failure_age)


def _sampling_weights(lives: Sequence[Life], failed: Flags) -> Floats:
    """Signals are learned from all lives that have any, or from an even sample where more only cost time."""
    readings, weights = np.array([len(life.time) for life in lives]), np.zeros(len(lives))
    groups = [np.flatnonzero((readings > 0) & ended) for ended in (failed, ~failed)]
    sizes = [min(len(group), most) for group, most in zip(groups, (_MAX_FAILED, _MAX_SURVIVORS), strict=True)]
    expected = sum(size * readings[group].mean() for group, size in zip(groups, sizes, strict=True) if size)
    for group, size in zip(groups, sizes, strict=True):
        if size:
            taken = min(size, max(round(size * _MAX_READINGS / expected), _MIN_SAMPLE))
            weights[group[np.linspace(0, len(group) - 1, taken).round().astype(np.int64)]] = (
                len(group) / taken
            )
    return weights


def _sudden(record: Record, settings: PrognosisSettings) -> Flags:
    """The recorded failures that came well short of the threshold, by the wear process of all the lives."""
    sudden, limit = np.zeros(len(record.lives), dtype=np.bool_), record.limit
    failed = np.flatnonzero(~np.isnan(record.failure_ages))
    short = [index for index in failed if limit and not limit.reached(record.lives[index].values).any()]
    if not short:
        return sudden
    as_survivors = record.failure_ages.copy()
    as_survivors[short] = np.nan
    fitted = fit_models(replace(record, failure_ages=as_survivors), [WEAR_PROCESS], settings, seed=0)
    if fitted.wear_process:
        lives = [record.lives[index] for index in short]
        points = fitted.preprocessor.observe(lives, [np.array([len(life.time) - 1]) for life in lives])
        read = np.where([len(life.time) > 0 for life in lives], points.clock, 0.0)
        soon = _SOON * fitted.wear_process.life * np.clip(points.level, 0, 1)
        until = (record.failure_ages[short] - read) / fitted.preprocessor.span + soon
        sudden[short] = fitted.wear_process.remaining_life(points).cdf(until[:, None])[:, 0] < _WELL_SHORT
    return sudden

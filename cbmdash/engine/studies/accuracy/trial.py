"""One fold of a backtest: a history, and the lives that are held out from it."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from cbmdash.engine.arrays import Floats, Ints
from cbmdash.engine.chunks import random_stream
from cbmdash.engine.data.fleet import Fleet, Life
from cbmdash.engine.prognostics.ensemble.out_of_fold import readings_before
from cbmdash.engine.prognostics.evaluation.backtest import (
    FOLDS,
    all_but,
    followed_to_failure,
    outer_folds,
)
from cbmdash.engine.prognostics.evaluation.landmarks import landmarks
from cbmdash.engine.studies.scenario import Scenario

MAX_IN_A_FOLD = 60
_SHARES_OF_LIFE = np.arange(1, 20) / 20


@dataclass(frozen=True, eq=False)
class Questions:
    """Lives whose endings are hidden, and the readings of each at which a prediction is wanted."""

    fleet: Fleet
    at: list[Ints]
    truth: pd.DataFrame
    """A row a prediction, in their order."""


@dataclass(frozen=True, eq=False)
class Trial:
    """All that a worker needs for one fold."""

    scenario: Scenario
    horizon: float
    fleet_size: int
    """That of the whole fleet, by which auto leaves slow models out."""
    history: Fleet
    held_out: Fleet
    at_landmarks: Questions
    """About every held-out life."""
    before_failure: Questions
    """About the failed ones, or an even sample of very many, before each twentieth of their lives."""


def split_counts(fleet: Fleet) -> Fleet:
    """A life table's rows of many parts, split so that each fold gets its share of each."""

    def shares(life: Life) -> list[Life]:
        counts = [(life.count + fold) // FOLDS for fold in range(FOLDS)]
        return [
            replace(life, unit=f"{life.unit}\0{at}", asset="", count=count)
            for at, count in enumerate(counts)
            if count
        ]

    return fleet.with_lives(
        part for life in fleet.lives for part in (shares(life) if life.count > 1 else [life])
    )


def plan_trials(scenario: Scenario, fleet: Fleet, failure_ages: Floats, horizon: float) -> list[Trial]:
    """Between them the trials hold out every life."""
    cases = landmarks(fleet, failure_ages, horizon, random_stream(scenario.seed))
    followed, size = followed_to_failure(fleet, failure_ages), len(fleet.current().lives)
    trials = []
    for fold in outer_folds(fleet, ~np.isnan(failure_ages)):
        failed = fold[followed[fold]]
        failed = failed[:: max(-(-len(failed) // MAX_IN_A_FOLD), 1)]
        questions = (
            _at_landmarks(fleet, cases[cases["life"].isin(fold)]),
            _before_failure(fleet.with_lives(fleet.lives[index] for index in failed), failure_ages[failed]),
        )
        held_out = fleet.with_lives(fleet.lives[index] for index in fold)
        trials.append(Trial(scenario, horizon, size, all_but(fleet, fold), held_out, *questions))
    return trials


def _at_landmarks(fleet: Fleet, cases: pd.DataFrame) -> Questions:
    cases = cases.sort_values(["life", "age"])
    if not fleet.channels:
        ages = zip(cases["life"], cases["age"], strict=True)
        lives = [replace(fleet.lives[index], ending="running", end_age=age) for index, age in ages]
        return Questions(fleet.with_lives(lives), [np.array([-1])] * len(lives), cases)
    indices, starts = np.unique(cases["life"], return_index=True)
    at = np.split(cases["reading"].to_numpy(), starts)[1:]
    lives = [fleet.lives[index].first(own[-1] + 1) for index, own in zip(indices, at, strict=True)]
    return Questions(fleet.with_lives(lives), at, cases)


def _before_failure(failed: Fleet, ends: Floats) -> Questions:
    at = [_cuts(life.time, end) for life, end in zip(failed.lives, ends, strict=True)]
    rows = [
        (_name(life), age - (life.head_start or 0.0), end - (life.head_start or 0.0), end - age)
        for life, end, readings in zip(failed.lives, ends, at, strict=True)
        for age in life.time[readings]
    ]
    lives = (life.first(own[-1] + 1) for life, own in zip(failed.lives, at, strict=True))
    return Questions(
        failed.with_lives(lives), at, pd.DataFrame(rows, columns=["unit", "age", "life", "true_rul"])
    )


def _name(life: Life) -> str:
    return life.unit if life.number == 1 else f"{life.unit} (life {life.number})"


def _cuts(time: Floats, end: float) -> Ints:
    readings = readings_before(time, end * _SHARES_OF_LIFE)
    readings = readings[time[readings] < end]
    return readings if len(readings) else np.array([1])

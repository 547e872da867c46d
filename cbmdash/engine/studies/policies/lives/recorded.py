"""What a fleet's records hold: its parts in service, and how far its failed lives stand for all lives."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from cbmdash.engine.arrays import Floats
from cbmdash.engine.data.fleet import Fleet
from cbmdash.engine.errors import InputError
from cbmdash.engine.prognostics.evaluation.backtest import followed_to_failure, true_failure_ages
from cbmdash.engine.prognostics.settings import PrognosisSettings
from cbmdash.engine.signals.failure import final_age

MIN_FAILURES = 3
MIN_COVERED = 0.9
"""The share of the life distribution that a replay must cover. Leaving out the longest tenth of lognormal
lives that scatter by 25% shortens their mean by 5%."""


@dataclass(frozen=True, eq=False)
class FailedLives:
    """The lives that were read until they failed. Arrays have a value for every life of the fleet."""

    ages: Floats
    """NaN for the other lives."""
    weights: Floats
    """Kaplan and Meier's share of all lives that each stands for; 0 for the other lives."""
    units: int
    outliving: int
    """How many parts passed the age of the earliest of these failures, and have not failed."""

    def __len__(self) -> int:
        return int(np.count_nonzero(self.weights))

    @property
    def replayable(self) -> bool:
        """Whether, once weighted, they reach to the long lives too, and keep half their effective number.

        The oldest part of a young fleet may happen to have failed, and it would then stand for all the rest.
        """
        covered = self.weights.sum()
        if self.units < MIN_FAILURES or covered < MIN_COVERED - 1e-9:
            return False
        return bool(covered**2 / (self.weights @ self.weights) >= len(self) / 2)

    @property
    def typical(self) -> bool:
        """Whether failing is also the rule. Where parts are pulled for their wear, no weight is right."""
        return self.replayable and self.outliving <= len(self)


@lru_cache(maxsize=2)
def failed_lives(fleet: Fleet, settings: PrognosisSettings) -> FailedLives:
    """Raises `InputError` where nothing says what failure is."""
    ages = true_failure_ages(fleet, settings)
    followed, failed = followed_to_failure(fleet, ages) & (ages > 0), ~np.isnan(ages)
    ends = np.where(failed, ages, [final_age(life) for life in fleet.lives])
    counts = np.array([life.count for life in fleet.lives])
    # Each survivor hands its share to the lives that outlast it (Efron, 1967). At a tie, failures come first.
    order = np.lexsort((~failed, ends))
    left = np.cumsum(counts[order][::-1])[::-1]
    handed_on = np.where(failed[order], 1.0, left / np.maximum(left - counts[order], 1))
    weights = np.empty(len(ends))
    weights[order] = np.cumprod(handed_on) * counts[order] / counts.sum()
    return FailedLives(
        np.where(followed, ages, np.nan),
        weights * followed,
        len({fleet.lives[row].unit for row in np.flatnonzero(followed)}),
        int(counts[~failed & (ends >= ages[followed].min(initial=np.inf))].sum()),
    )


@dataclass(frozen=True, eq=False)
class InService:
    """The parts that make up the fleet today: those that have not failed, or all where every one has."""

    fleet: Fleet
    failed: int
    """How many failed parts that leaves out."""

    @property
    def counts(self) -> Floats:
        """How many parts each life stands for."""
        return np.array([life.count for life in self.fleet.lives], dtype=np.float64)

    @property
    def size(self) -> int:
        """How many parts there are."""
        return int(self.counts.sum())


@lru_cache(maxsize=2)
def in_service(fleet: Fleet, settings: PrognosisSettings) -> InService:
    """Where nothing says what failure is, no part has failed: a demand set by hand needs no more."""
    current = fleet.current()
    try:
        ages = dict(zip(fleet.lives, true_failure_ages(fleet, settings), strict=True))
    except InputError:
        return InService(current, 0)
    failed = ~np.isnan([ages[life] for life in current.lives])
    if failed.all():
        return InService(current if current.lives else fleet, 0)
    running = current.with_lives(current.lives[row] for row in np.flatnonzero(~failed))
    return InService(running, sum(current.lives[row].count for row in np.flatnonzero(failed)))

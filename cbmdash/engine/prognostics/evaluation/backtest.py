"""Whole fits that never saw some units, for scoring those units without flattery."""

from dataclasses import replace

import numpy as np

from cbmdash.engine.arrays import Flags, Floats, Ints
from cbmdash.engine.chunks import Mapper, serial_map
from cbmdash.engine.data.fleet import Fleet, Life
from cbmdash.engine.errors import InputError
from cbmdash.engine.prognostics.failure_mode import deal_folds
from cbmdash.engine.prognostics.fitting import find_limit, fit
from cbmdash.engine.prognostics.prognosis import Prognosis
from cbmdash.engine.prognostics.settings import PrognosisSettings
from cbmdash.engine.signals.conditions import fit_conditions
from cbmdash.engine.signals.failure import failure_age

FOLDS = 5


def group_of(life: Life) -> str:
    """Lives of one group share their load and their gauge. They are held out together, and count as one."""
    return life.asset or life.unit


def true_failure_ages(fleet: Fleet, settings: PrognosisSettings) -> Floats:
    """When each life failed, by its record or its corrected signal, as a fit sees it; NaN for a survivor."""
    conditions = fit_conditions(fleet)
    lives = conditions.adjust(fleet.lives)[0]
    limit = find_limit(
        replace(fleet, lives=tuple(lives), channels=conditions.signals, conditions=()), settings
    )
    return np.array([failure_age(life, limit, settings.run_to_failure) for life in lives], dtype=np.float64)


def known_lives(fleet: Fleet, settings: PrognosisSettings) -> Floats:
    """The failure age of each life that was read twice or more before it failed; NaN for the others."""
    ages = true_failure_ages(fleet, settings)
    return np.where(followed_to_failure(fleet, ages), ages, np.nan)


def followed_to_failure(fleet: Fleet, failure_ages: Floats) -> Flags:
    """Which lives were read twice or more, and then failed."""
    second = [life.time[1] if len(life.time) > 1 else np.inf for life in fleet.lives]
    return np.array(second) < failure_ages


def can_hold_out_groups(fleet: Fleet, failed: Flags) -> bool:
    """False where one group has all the lives, or all of several failures: nothing would be left to fit."""
    lives = [fleet.lives[index] for index in np.flatnonzero(failed)] if failed.sum() > 1 else fleet.lives
    return len({group_of(life) for life in lives}) > 1


def by_name(fleet: Fleet) -> list[int]:
    """The places of the lives, in an order that does not depend on the file's."""
    return sorted(range(len(fleet.lives)), key=lambda i: (fleet.lives[i].unit, fleet.lives[i].number))


def outer_folds(fleet: Fleet, failed: Flags) -> list[Ints]:
    """Every life, dealt by its group into up to five folds whatever the file's order."""
    together = can_hold_out_groups(fleet, failed)
    order = np.array(by_name(fleet))
    dealt = [
        replace(life, unit=group_of(life) if together else f"{place:09d}")
        for place, life in enumerate(fleet.lives[index] for index in order)
    ]
    return [order[fold] for fold in deal_folds(dealt, failed[order], most=FOLDS)]


def all_but(fleet: Fleet, held_out: Ints) -> Fleet:
    """The fleet without some lives."""
    return fleet.with_lives(fleet.lives[i] for i in np.setdiff1d(np.arange(len(fleet.lives)), held_out))


def hold_out(
    fleet: Fleet, settings: PrognosisSettings, seed: int = 0, mapper: Mapper = serial_map, fleet_size: int = 0
) -> list[tuple[Prognosis, Ints]]:
    """The `known_lives` of each fold, with a fit chosen and calibrated on the other folds alone."""
    failed = ~np.isnan(known_lives(fleet, settings))
    if failed.sum() < 2:
        raise InputError(
            f"Holding units out needs 2 or more failed units, and this fleet has {failed.sum()}. "
            "Add failed units, or check the threshold.",
            "prognosis.threshold",
        )
    folds = [fold for fold in outer_folds(fleet, failed) if failed[fold].any()]
    fits = mapper(_fit, [(all_but(fleet, fold), settings, seed, fleet_size) for fold in folds])
    return [(prognosis, fold[failed[fold]]) for prognosis, fold in zip(fits, folds, strict=True)]


def _fit(task: tuple[Fleet, PrognosisSettings, int, int]) -> Prognosis:
    return fit(*task)

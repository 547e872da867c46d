"""Whole fits that never saw some units, for scoring those units without flattery."""

import numpy as np

from cbmdash.engine.arrays import Floats, Ints
from cbmdash.engine.chunks import Mapper, serial_map
from cbmdash.engine.data.fleet import Fleet
from cbmdash.engine.errors import InputError
from cbmdash.engine.prognostics.failure_mode import deal_folds
from cbmdash.engine.prognostics.fitting import find_limit, fit
from cbmdash.engine.prognostics.prognosis import Prognosis
from cbmdash.engine.prognostics.settings import PrognosisSettings
from cbmdash.engine.signals.failure import failure_age


def known_lives(fleet: Fleet, settings: PrognosisSettings) -> Floats:
    """The failure age of each life that was read twice or more before it failed; NaN for the others."""
    limit = find_limit(fleet, settings)
    ages = [failure_age(life, limit, settings.run_to_failure) for life in fleet.lives]
    followed = [
        len(life.time) > 1 and life.time[1] < age for life, age in zip(fleet.lives, ages, strict=True)
    ]
    return np.where(followed, ages, np.nan)


def outer_folds(fleet: Fleet, settings: PrognosisSettings) -> list[Ints]:
    """The failed lives, dealt into up to five folds whatever their order."""
    failed = np.flatnonzero(~np.isnan(known_lives(fleet, settings)))
    if len(failed) < 2:
        raise InputError(
            f"Holding units out needs 2 or more failed units, and this fleet has {len(failed)}. "
            "Add failed units, or check the threshold.",
            "prognosis.threshold",
        )
    failed = np.array(sorted(failed, key=lambda i: (fleet.lives[i].unit, fleet.lives[i].number)))
    return [
        failed[fold]
        for fold in deal_folds([fleet.lives[i] for i in failed], np.ones(len(failed), dtype=bool), most=5)
    ]


def all_but(fleet: Fleet, held_out: Ints) -> Fleet:
    """The fleet without some lives."""
    return fleet.with_lives(fleet.lives[i] for i in np.setdiff1d(np.arange(len(fleet.lives)), held_out))


def hold_out(
    fleet: Fleet, settings: PrognosisSettings, seed: int = 0, mapper: Mapper = serial_map, fleet_size: int = 0
) -> list[tuple[Prognosis, Ints]]:
    """For each fold of the failed lives, a fit chosen and calibrated on the other lives alone."""
    folds = outer_folds(fleet, settings)
    fits = mapper(_fit, [(all_but(fleet, fold), settings, seed, fleet_size) for fold in folds])
    return list(zip(fits, folds, strict=True))


def _fit(task: tuple[Fleet, PrognosisSettings, int, int]) -> Prognosis:
    return fit(*task)

"""Stacking (Yao et al., 2018): weights for several distributions, by their joint held-out log score."""

from collections.abc import Mapping
from itertools import product

import numpy as np

from cbmdash.engine.arrays import Floats
from cbmdash.engine.lifetime.remaining_life import RemainingLife
from cbmdash.engine.prognostics.ensemble.out_of_fold import OutOfFoldPredictions

_STEPS = 10
"""Weights are tenths. A sliver of a vague model would gain little, and fatten the tail that plans rest on."""
_MIN_DENSITY = 1e-4
"""For each typical life, so that one freak life cannot decide the weights."""


def choose_wear_share(ensemble: RemainingLife, cases: OutOfFoldPredictions) -> tuple[float, Floats]:
    """The wear process's share in an average of its quantiles and the ensemble's, and the likelihoods then.

    Both read the same signal. A mixture of the two would be too wide, and take the longer tail of either
    (Lichtendahl, Grushka-Cockayne and Winkler, 2013). Only the wear process learns from every life, so it
    gets the largest share that scores within a margin of the best: a standard error times the share of
    survivors.
    """
    by_wear = RemainingLife(np.where(np.isnan(cases.by_wear.T), ensemble.quantile_grid, cases.by_wear.T))
    shares = np.arange(_STEPS + 1) / _STEPS
    table = np.array([cases.likelihoods_under(ensemble.averaged(by_wear, share)) for share in shares])
    life = np.unique(cases.life, return_inverse=True)[1]
    scores = np.array([np.bincount(life, row) for row in np.log(_floored(table, cases)) * cases.weights])
    losses = scores[scores.sum(axis=1).round(8).argmax()] - scores
    margin = 1 - cases.failures / scores.shape[1]
    best = np.flatnonzero(losses.mean(axis=1) <= margin * _standard_error(losses))[-1]
    return float(shares[best]), table[best]


def _standard_error(scores: Floats) -> Floats:
    """That of the mean over the last axis, which runs over two or more lives."""
    error: Floats = scores.std(axis=-1, ddof=1) / np.sqrt(scores.shape[-1])
    return error


def _floored(likelihoods: Floats, cases: OutOfFoldPredictions) -> Floats:
    return likelihoods + _MIN_DENSITY * np.minimum(cases.upper - cases.lower, 1)


def choose_pool(
    likelihoods: Mapping[str, Floats], cases: OutOfFoldPredictions, default: str, margin: float
) -> dict[str, float]:
    """The weights with the best score, if they beat `default` alone by `margin` standard errors."""
    names, table = list(likelihoods), np.array(list(likelihoods.values()))
    scored = ~np.isnan(table).any(axis=0)
    cases, table = cases[scored], table[:, scored]
    lives, life = np.unique(cases.life, return_inverse=True)
    if len(names) < 2 or len(lives) < 2 or not cases.failures:
        return {default: 1.0}
    table = _floored(table, cases)
    tried = np.array([each for each in product(range(_STEPS + 1), repeat=len(names)) if sum(each) == _STEPS])
    best = tried[(np.log(tried @ table) @ cases.weights).round(8).argmax()] / _STEPS
    gains = np.bincount(life, cases.weights * np.log(best @ table / table[names.index(default)]))
    if gains.mean() <= margin * _standard_error(gains.astype(np.float64)):
        return {default: 1.0}
    return {name: float(weight) for name, weight in zip(names, best, strict=True) if weight}

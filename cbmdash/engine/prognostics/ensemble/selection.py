"""Which models speak for healthy and for degrading units, and how far each can be trusted."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cbmdash.engine.arrays import Floats, Ints
from cbmdash.engine.prognostics.ensemble.blending import Blend, choose_blend, cross_fit, losses
from cbmdash.engine.prognostics.ensemble.calibration import Calibration, Estimates, calibrate
from cbmdash.engine.prognostics.ensemble.narrowing import SpreadPrior, learn_spread_prior
from cbmdash.engine.prognostics.ensemble.out_of_fold import Cases

FEWEST_TO_CHOOSE = 3
WITHOUT_EVIDENCE = "bayes_exponential"
"""Needs no failure, and its fitted offset spans straight and curved growth."""

# Standard errors by which the signal must beat the age. A healthy signal seldom says anything.
_MARGIN_DEGRADING, _MARGIN_HEALTHY = 1.0, 2.5


@dataclass(frozen=True, eq=False)
class Voice:
    """A blend and its calibration."""

    blend: Blend
    calibration: Calibration
    spreads: SpreadPrior


@dataclass(frozen=True, eq=False)
class Recipe:
    """The voices. Their blends count the models as `names` does, which starts with the age."""

    names: tuple[str, ...]
    by_age: Voice
    healthy: Voice
    degrading: Voice
    unwarned: bool = False
    """Whether the history's units failed while they looked healthy, so that the age is what counts."""

    @property
    def shares(self) -> dict[str, float]:
        """Each model's mean weight as units near failure, the largest first."""
        blend = (self.healthy if self.unwarned else self.degrading).blend
        weights = zip(blend.models, blend.by_stage.mean(axis=0), strict=True)
        return {self.names[model]: float(w) for model, w in sorted(weights, key=lambda pair: -pair[1]) if w}


def choose_recipe(cases: Cases, names: Sequence[str], usable: Sequence[str], model: str) -> Recipe:
    """The recipe for `model`; for "auto", the blend of the `usable` models that did best on `cases`."""
    by_age = _single(cases, 0)
    if model == "age":
        return Recipe(tuple(names), by_age, by_age, by_age)
    healthy, degrading = cases[~cases.degrading], cases[cases.degrading]
    healthy_voice = degrading_voice = None
    if model in usable:
        degrading_voice = _single(degrading, names.index(model))
    elif degrading.units >= FEWEST_TO_CHOOSE:
        candidates = np.array([names.index(name) for name in usable])
        degrading_voice = _blended(degrading, candidates, _MARGIN_DEGRADING)
        if healthy.units >= 2 * FEWEST_TO_CHOOSE:
            healthy_voice = _blended(healthy, candidates, _MARGIN_HEALTHY)
    elif WITHOUT_EVIDENCE in usable:
        degrading_voice = _single(degrading, names.index(WITHOUT_EVIDENCE))
    if healthy_voice is None and degrading_voice and healthy.units > cases.units / 2:
        healthy_voice = _single(healthy, 0)
    unwarned = model not in usable and degrading.units < FEWEST_TO_CHOOSE <= cases.units
    return Recipe(tuple(names), by_age, healthy_voice or by_age, degrading_voice or by_age, unwarned)


def _single(cases: Cases, model: int) -> Voice:
    blend = Blend.only(model)
    return _voice(blend, cases, *blend.combine(cases.medians[[model]], cases.elapsed, cases.by_level))


def _blended(cases: Cases, candidates: Ints, margin: float) -> Voice | None:
    """The best blend, unless it does no better than the age."""
    median, discord = cross_fit(cases, candidates)
    gain = losses(cases.medians[0], cases.truth) - losses(median, cases.truth)
    unit = np.unique(cases.unit, return_inverse=True)[1]
    by_unit = np.bincount(unit, gain) / np.bincount(unit)
    # A handful of units cannot prove much; the signal then gets the benefit of the doubt.
    proof = margin * (cases.units - FEWEST_TO_CHOOSE) / cases.units
    if by_unit.mean() <= proof * by_unit.std(ddof=1) / np.sqrt(len(by_unit)):
        return None
    return _voice(choose_blend(cases, candidates), cases, median, discord)


def _voice(blend: Blend, cases: Cases, median: Floats, discord: Floats) -> Voice:
    calibration = calibrate(
        Estimates(median, cases.elapsed, discord), cases.truth, cases.weights, cases.evidence
    )
    spreads = calibration.spread(median, cases.elapsed)
    return Voice(blend, calibration, learn_spread_prior(cases.unit, cases.elapsed, spreads))

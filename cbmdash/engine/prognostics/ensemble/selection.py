"""Which models speak for healthy and for degrading units, and how far each can be trusted."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cbmdash.engine.arrays import Floats, Ints
from cbmdash.engine.prognostics.ensemble.blending import Blend, choose_blend, cross_fit, losses
from cbmdash.engine.prognostics.ensemble.calibration import Calibration, Estimates, calibrate
from cbmdash.engine.prognostics.ensemble.narrowing import SpreadPrior, learn_spread_prior
from cbmdash.engine.prognostics.ensemble.out_of_fold import OutOfFoldPredictions

MIN_FAILURES_TO_SELECT = 3
WITHOUT_EVIDENCE = "bayes_exponential"
"""Needs no failure, and its fitted offset spans straight and curved growth."""

# Standard errors by which the signal must beat the age. A healthy signal seldom says anything.
_MARGIN_DEGRADING, _MARGIN_HEALTHY = 1.0, 2.5


@dataclass(frozen=True, eq=False)
class CalibratedEnsemble:
    """A blend and its calibration."""

    blend: Blend
    calibration: Calibration
    spreads: SpreadPrior


@dataclass(frozen=True, eq=False)
class EnsembleByPhase:
    """The voices. Their blends count the models as `names` does, which starts with the age."""

    names: tuple[str, ...]
    by_age: CalibratedEnsemble
    healthy: CalibratedEnsemble
    degrading: CalibratedEnsemble
    unwarned: bool = False
    """Whether the history's units failed while they looked healthy, so that the age is what counts."""

    @property
    def shares(self) -> dict[str, float]:
        """Each model's mean weight as units near failure, the largest first."""
        blend = (self.healthy if self.unwarned else self.degrading).blend
        weights = zip(blend.models, blend.by_stage.mean(axis=0), strict=True)
        return {self.names[model]: float(w) for model, w in sorted(weights, key=lambda pair: -pair[1]) if w}


def select_ensembles(
    cases: OutOfFoldPredictions, names: Sequence[str], usable: Sequence[str], model: str
) -> EnsembleByPhase:
    """The recipe for `model`; for "auto", the blend of the `usable` models that did best on `cases`."""
    by_age = _single(cases, 0)
    if model == "age":
        return EnsembleByPhase(tuple(names), by_age, by_age, by_age)
    healthy, degrading = cases[~cases.degrading], cases[cases.degrading]
    for_healthy = for_degrading = None
    if model in usable:
        for_degrading = _single(degrading, names.index(model))
    elif degrading.units >= MIN_FAILURES_TO_SELECT:
        candidates = np.array([names.index(name) for name in usable])
        for_degrading = _blended(degrading, candidates, _MARGIN_DEGRADING)
        if healthy.units >= 2 * MIN_FAILURES_TO_SELECT:
            for_healthy = _blended(healthy, candidates, _MARGIN_HEALTHY)
    elif WITHOUT_EVIDENCE in usable:
        for_degrading = _single(degrading, names.index(WITHOUT_EVIDENCE))
    if for_healthy is None and for_degrading and healthy.units > cases.units / 2:
        for_healthy = _single(healthy, 0)
    unwarned = model not in usable and degrading.units < MIN_FAILURES_TO_SELECT <= cases.units
    return EnsembleByPhase(tuple(names), by_age, for_healthy or by_age, for_degrading or by_age, unwarned)


def _single(cases: OutOfFoldPredictions, model: int) -> CalibratedEnsemble:
    blend = Blend.only(model)
    return _calibrated(blend, cases, *blend.combine(cases.medians[[model]], cases.elapsed, cases.by_level))


def _blended(cases: OutOfFoldPredictions, candidates: Ints, margin: float) -> CalibratedEnsemble | None:
    """The best blend, unless it does no better than the age."""
    median, ensemble_spread = cross_fit(cases, candidates)
    gain = losses(cases.medians[0], cases.truth) - losses(median, cases.truth)
    unit = np.unique(cases.unit, return_inverse=True)[1]
    by_unit = np.bincount(unit, gain) / np.bincount(unit)
    # A handful of units cannot prove much; the signal then gets the benefit of the doubt.
    proof = margin * (cases.units - MIN_FAILURES_TO_SELECT) / cases.units
    if by_unit.mean() <= proof * by_unit.std(ddof=1) / np.sqrt(len(by_unit)):
        return None
    return _calibrated(choose_blend(cases, candidates), cases, median, ensemble_spread)


def _calibrated(
    blend: Blend, cases: OutOfFoldPredictions, median: Floats, ensemble_spread: Floats
) -> CalibratedEnsemble:
    calibration = calibrate(
        Estimates(median, cases.elapsed, ensemble_spread), cases.truth, cases.weights, cases.evidence
    )
    spreads = calibration.spread(median, cases.elapsed)
    return CalibratedEnsemble(blend, calibration, learn_spread_prior(cases.unit, cases.elapsed, spreads))

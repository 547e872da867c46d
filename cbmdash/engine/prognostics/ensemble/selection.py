"""Which models predict in each phase of a life, and with what weight."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from cbmdash.engine.prognostics.ensemble.blending import Blend, choose_blend, cross_fit
from cbmdash.engine.prognostics.ensemble.calibration import (
    Calibration,
    Estimates,
    calibrate,
    calibrate_out_of_fold,
)
from cbmdash.engine.prognostics.ensemble.narrowing import SpreadPrior, learn_spread_prior
from cbmdash.engine.prognostics.ensemble.out_of_fold import OutOfFoldPredictions, Phase
from cbmdash.engine.prognostics.ensemble.pooling import choose_pool, choose_wear_share
from cbmdash.engine.prognostics.predictors.registry import AGE, DISTRIBUTIONS, HAZARD, WEAR_PROCESS

MIN_FAILURES_TO_CALIBRATE = 3
ENSEMBLE = "ensemble"
"""The calibrated blend of medians, as a member of a pool."""

# Standard errors by which a pool must beat the simplest model (Hastie et al., 2009, §7.10). A healthy
# signal seldom says anything, so there the bar is higher.
_MARGIN_DEGRADING, _MARGIN_HEALTHY = 1.0, 2.5


@dataclass(frozen=True, eq=False)
class CalibratedEnsemble:
    """A blend of medians and its calibration."""

    blend: Blend
    calibration: Calibration
    spreads: SpreadPrior


@dataclass(frozen=True, eq=False)
class Pool:
    """Weights of `DISTRIBUTIONS` and of the `ENSEMBLE`. That and the wear process average their quantiles."""

    weights: dict[str, float]
    ensemble: CalibratedEnsemble | None = None


@dataclass(frozen=True, eq=False)
class EnsembleByPhase:
    """A pool for each `Phase`. The blends count their models as `names` does."""

    model: str
    """What was asked for: "auto" or a predictor."""
    names: tuple[str, ...]
    pools: tuple[Pool, ...]
    main_phase: Phase
    """That in which units near failure: the healthy one, if the history's units failed without warning."""

    @property
    def main_pool(self) -> Pool:
        """The pool for units that near failure."""
        return self.pools[self.main_phase]

    @property
    def shares(self) -> dict[str, float]:
        """Each model's mean weight in the main pool, the largest first."""
        pool = self.main_pool
        shares = {name: weight for name, weight in pool.weights.items() if name != ENSEMBLE}
        if pool.ensemble and ENSEMBLE in pool.weights:
            blend = pool.ensemble.blend
            for model, share in zip(blend.models, blend.by_stage.mean(axis=0).tolist(), strict=True):
                shares[self.names[model]] = shares.get(self.names[model], 0) + share * pool.weights[ENSEMBLE]
        return {name: share for name, share in sorted(shares.items(), key=lambda pair: -pair[1]) if share}


def select_ensembles(
    cases: OutOfFoldPredictions, names: Sequence[str], usable: Sequence[str], model: str, failures: int
) -> EnsembleByPhase:
    """The pools for `model`; for "auto", those of the `usable` models that did best on `cases`."""
    by_phase = [cases[cases.phase == phase] for phase in Phase]
    pools = [_pool(by_phase[phase], phase, names, usable, model, failures) for phase in Phase]
    unwarned = failures > 0 and 2 * by_phase[Phase.DEGRADING].failures < min(cases.failures, 5)
    main = Phase.HEALTHY if model == "auto" and unwarned else Phase.DEGRADING
    return EnsembleByPhase(model, tuple(names), tuple(pools), main)


def _pool(
    cases: OutOfFoldPredictions,
    phase: Phase,
    names: Sequence[str],
    usable: Sequence[str],
    model: str,
    failures: int,
) -> Pool:
    if model in DISTRIBUTIONS:
        return Pool({model: 1.0})
    worn = phase in (Phase.DEGRADING, Phase.ONE_WORN_READING)
    # The hazard model itself falls back on age where its signals foretell nothing.
    default = HAZARD if HAZARD in usable else AGE
    if WEAR_PROCESS in usable and (worn or not failures):
        default = WEAR_PROCESS
    blended = [names.index(name) for name in usable if name in names]
    likelihoods = {
        name: row for name, row in zip(DISTRIBUTIONS, cases.likelihoods, strict=True) if name in usable
    }
    if default != WEAR_PROCESS:
        # A signal that still lies flat has no rate of wear to carry forward.
        likelihoods.pop(WEAR_PROCESS, None)
    ensemble, wear_share = None, 0.0
    tried = worn or (phase is Phase.HEALTHY and model == "auto")
    if blended and tried and cases.failures >= MIN_FAILURES_TO_CALIBRATE:
        # A calibration that does not converge leaves the phase to the models that need none.
        with suppress(ArithmeticError):
            only = names.index(model) if model in names else blended[0] if phase > Phase.DEGRADING else None
            found, estimates = _calibrated(cases, blended, only)
            if model != "auto" and phase is Phase.DEGRADING:
                return Pool({ENSEMBLE: 1.0}, found)
            ensemble, held_out = found, calibrate_out_of_fold(estimates, cases, found.calibration.offset)
            likelihoods[ENSEMBLE] = cases.likelihoods_under(held_out)
            if default == WEAR_PROCESS:
                wear_share, likelihoods[ENSEMBLE] = choose_wear_share(held_out, cases)
                # A part that wears toward a known limit is no average one, so age leaves the pool.
                likelihoods, default = (
                    {name: likelihoods[name] for name in likelihoods if name in (HAZARD, ENSEMBLE)},
                    ENSEMBLE,
                )
    weights = choose_pool(likelihoods, cases, default, _MARGIN_DEGRADING if worn else _MARGIN_HEALTHY)
    if wear_share and (both := weights.get(ENSEMBLE)):
        weights |= {ENSEMBLE: both * (1 - wear_share), WEAR_PROCESS: both * wear_share}
    return Pool({name: weight for name, weight in weights.items() if weight}, ensemble)


def _calibrated(
    cases: OutOfFoldPredictions, candidates: list[int], only: int | None
) -> tuple[CalibratedEnsemble, Estimates]:
    """One model or the best blend, calibrated on medians whose weights were chosen without their fold."""
    if only is None:
        blend, (median, spread) = (
            choose_blend(cases, np.array(candidates)),
            cross_fit(cases, np.array(candidates)),
        )
    else:
        blend = Blend.only(only)
        median, spread = blend.combine(cases.medians[[only]], cases.elapsed, cases.by_level)
    estimates = Estimates(median, cases.elapsed, spread)
    calibration, failed = calibrate(estimates, cases), cases.failed
    spreads = calibration.spread(median[failed], cases.elapsed[failed])
    prior = learn_spread_prior(cases.life[failed], cases.elapsed[failed], spreads)
    return CalibratedEnsemble(blend, calibration, prior), estimates

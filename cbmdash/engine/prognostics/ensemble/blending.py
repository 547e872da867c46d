"""Weights for the models' medians, chosen by pinball loss on held-out units, and varying with the stage."""

from dataclasses import dataclass

import numpy as np

from cbmdash.engine.arrays import Floats, Ints
from cbmdash.engine.prognostics.ensemble.out_of_fold import OutOfFoldPredictions
from cbmdash.engine.prognostics.splines import linear_spline_basis

SOON = 0.02
"""Added before taking logs, in typical lives: an error in the last moments is no large error."""

_KNOTS, _PICKS = 4, 10
_POOLING = 3.0


def stage_of(median: Floats, elapsed: Floats) -> Floats:
    """The share of degradation still ahead; for a healthy unit, the share of its life."""
    return median / (median + np.maximum(elapsed, 1e-9))


@dataclass(frozen=True, eq=False)
class Blend:
    """A weighted geometric mean of some models' medians."""

    models: Ints
    overall: Floats
    """Weights that give a first median, and so the stage."""
    by_stage: Floats
    """A row a knot."""
    alone: bool = False

    @classmethod
    def only(cls, model: int) -> "Blend":
        """All the weight on one model."""
        return cls(np.array([model]), np.ones(1), np.ones((_KNOTS, 1)), alone=True)

    def combine(self, medians: Floats, elapsed: Floats, by_level: Floats) -> tuple[Floats, Floats]:
        """The median from those of `models`, a row each, and how far they disagree in logs.

        A lone model of the signal has no other to disagree with, so it is held against the level itself.
        """
        if self.alone:
            return medians[0], np.abs(np.log((medians[0] + SOON) / (by_level + SOON)))
        logs = np.log(medians.T + SOON)
        stage = stage_of(_from_logs((logs * self.overall).sum(axis=1)), elapsed)
        weights = (linear_spline_basis(stage, _KNOTS)[:, :, None] * self.by_stage).sum(axis=1)
        centre = (weights * logs).sum(axis=1)
        return _from_logs(centre), (weights * np.abs(logs - centre[:, None])).sum(axis=1)


def _from_logs(logs: Floats) -> Floats:
    return np.maximum(np.exp(logs) - SOON, 0)


def choose_blend(cases: OutOfFoldPredictions, candidates: Ints) -> Blend:
    """Forward selection with replacement, overall and then near each knot."""
    logs, bounds = np.log(cases.medians[candidates] + SOON), np.log([cases.lower + SOON, cases.upper + SOON])
    overall = _select(logs, bounds, cases.sampling_weight)
    first = _from_logs(overall @ logs)
    nearness = (
        linear_spline_basis(stage_of(first, cases.elapsed), _KNOTS).T
        + _POOLING / (_POOLING + cases.failures) / _KNOTS
    )
    by_stage = np.array([_select(logs, bounds, weights * cases.sampling_weight) for weights in nearness])
    used = (overall > 0) | by_stage.any(axis=0)
    return Blend(candidates[used], overall[used], by_stage[:, used])


def _select(logs: Floats, bounds: Floats, weights: Floats) -> Floats:
    """The loss is the distance from the blend's log median to the bounds of the true life."""
    picks, total = np.zeros(len(logs)), np.zeros(logs.shape[1])
    for picked in range(1, _PICKS + 1):
        blends = (total + logs) / picked
        best = np.argmin((np.abs(blends - np.clip(blends, *bounds)) @ weights).round(8))
        picks[best] += 1
        total += logs[best]
    return picks / _PICKS


def cross_fit(cases: OutOfFoldPredictions, candidates: Ints) -> tuple[Floats, Floats]:
    """Each case's median and ensemble spread under weights that were chosen without its fold."""
    median, ensemble_spread = np.empty(len(cases)), np.empty(len(cases))
    for fold in np.unique(cases.fold):
        inside = cases.fold == fold
        blend = choose_blend(cases if inside.all() else cases[~inside], candidates)
        own = cases[inside]
        median[inside], ensemble_spread[inside] = blend.combine(
            own.medians[blend.models], own.elapsed, own.by_level
        )
    return median, ensemble_spread

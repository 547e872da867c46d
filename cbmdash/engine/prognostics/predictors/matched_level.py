"""Matched level: what was left to history units at today's level, given how fast they got there.

The log of the remaining life is regressed on the log times that the whole rise, and its last parts, took,
and on the shape of the path so far. The coefficients vary smoothly with the level.
"""

from dataclasses import dataclass, replace

import numpy as np

from cbmdash.engine.arrays import Flags, Floats
from cbmdash.engine.prognostics.history import History, UnsuitableError
from cbmdash.engine.prognostics.predictors.base import Predictor
from cbmdash.engine.prognostics.settings import PrognosisSettings
from cbmdash.engine.prognostics.splines import linear_spline_basis, roughness
from cbmdash.engine.signals.preprocessing import PredictionPoints
from cbmdash.engine.signals.ragged import interpolate

_LEVELS = np.linspace(-0.5, 1.5, 401)
_PARTS_OF_RISE = np.array([1.0, 0.5, 0.2, 0.05])
_PARTS_OF_AGE = np.array([0.0, 0.35, 0.65, 0.85, 1.0])
_SOON = 0.01
_WEAR_SCALE = 3.0
_KNOTS = 9
_CUTS = (np.arange(30) + 0.5) / 30
_RIDGE, _SMOOTHING = 0.05, 0.3


@dataclass(frozen=True, eq=False)
class MatchedLevel:
    """The regression, and the typical path that it is measured against."""

    share_gone: Floats
    """The mean share of life gone on first reaching each of `_LEVELS`."""
    coefficients: Floats

    def median(self, points: PredictionPoints) -> Floats:
        stage, features, typical = self.describe(points)
        by_knot = (features[:, None, :] * self.coefficients).sum(axis=2)
        logs = typical + (linear_spline_basis(stage, _KNOTS) * by_knot).sum(axis=1)
        median: Floats = np.maximum(np.exp(np.minimum(logs, 20)) - _SOON, 0)
        return median

    def describe(self, points: PredictionPoints) -> tuple[Floats, Floats, Floats]:
        """Each moment's stage, its features, and the log of what is typically left at its level."""
        paths, age = points.paths, points.age[:, None]
        peak, start = paths.peak[points.now, None], paths.peak[points.first, None]
        # A hair lower, so that rounding never decides which end of a plateau is the passage.
        marks = peak - _PARTS_OF_RISE * (peak - start) - 1e-9
        passed = interpolate(paths.peak, paths.time, marks, points.first[:, None], points.now[:, None])
        gone = np.interp(peak, _LEVELS, self.share_gone)
        paces = np.log((age - passed + _SOON) / (gone - np.interp(marks, _LEVELS, self.share_gone) + _SOON))
        lateness = np.log((age + _SOON) / (gone + _SOON))
        features = np.hstack([np.ones_like(age), paces, lateness, _shape(points)])
        return (gone + np.clip(peak, 0, 1))[:, 0] / 2, features, np.log(1 - gone[:, 0] + _SOON)


def _shape(points: PredictionPoints) -> Floats:
    """The path so far, from means over stretches of it, which noise disturbs less than passage times."""
    paths, age = points.paths, points.age[:, None]
    began, peak = paths.time[points.first, None], paths.peak[points.now, None]
    edges = began + _PARTS_OF_AGE * (age - began)
    means = np.diff(points.past(paths.area, edges), axis=1) / np.maximum(np.diff(edges, axis=1), 1e-12)
    levels = [points.level[:, None] - peak, means[:, :1], means[:, -1:] - means[:, :1], peak - means[:, 1:]]
    recovery, start, rise, *below_peak = (_WEAR_SCALE * np.clip(level, -0.5, 1) for level in levels)
    # Wear at the start says most while a unit is young, and the rise says more the longer it took.
    youth = 1 / (age + 0.2)
    return np.hstack([recovery, start, *below_peak, youth, start * youth, rise * np.minimum(age, 2)])


def _examples(history: History) -> tuple[PredictionPoints, Floats, Flags]:
    """Cuts spread evenly over the lives and levels, the life then left, and where that is only a bound."""
    survived, began = np.isnan(history.life), history.paths.time[history.first, None]
    ends = np.where(survived, history.paths.time[history.last], history.life)[:, None]
    every = np.arange(len(ends))
    times = np.hstack([began + (ends - began) * _CUTS, history.passage(every, _CUTS)])
    points = history.cuts(every, np.minimum(times, ends))
    owner = history.paths.layout.owner[points.now]
    return points, ends[owner, 0] - points.age, survived[owner]


def fit(history: History, settings: PrognosisSettings, seed: int) -> MatchedLevel:
    """Regress on cuts of the history's units."""
    failed = history.templates(least=2)
    gone = np.mean(np.minimum(history.passage(failed, _LEVELS) / history.life[failed, None], 1), axis=0)
    points, remaining, censored = _examples(history)
    if censored.all():
        raise UnsuitableError("the failed units have too few readings")
    model = MatchedLevel(gone, np.zeros(0))
    stage, features, typical = model.describe(points)
    design = (linear_spline_basis(stage, _KNOTS)[:, :, None] * features[:, None, :]).reshape(len(stage), -1)
    target = np.log(remaining + _SOON) - typical
    width = features.shape[1]
    penalty = np.kron(_SMOOTHING * roughness(_KNOTS) + _RIDGE * np.eye(_KNOTS), np.eye(width))
    # Reweighting turns least squares into least absolute error, whose answer is the median. A survivor's
    # cut counts only where the fit falls short of what it is known to have lasted (Powell, 1984).
    weights = 10.0 * ~censored
    for _ in range(5):
        rows = np.flatnonzero(weights)
        weighted = design[rows].T * (weights[rows] * len(failed) / (~censored).sum())
        coefficients = np.linalg.solve(weighted @ design[rows] + penalty, weighted @ target[rows])
        short = target - design @ coefficients
        weights = (~censored | (short > 0)) / np.hypot(short, 0.03)
    return replace(model, coefficients=coefficients.reshape(_KNOTS, width))


PREDICTOR = Predictor(fit, milliseconds=0.01)

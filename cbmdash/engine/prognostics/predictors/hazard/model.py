"""A landmark model (van Houwelingen, 2007) of the hazard, as a multiple of the lifetime model's.

From a reading at age s with features x, the hazard after a further time u in bin k is

    h(u | s, x) = h_lifetime(s + u) * exp(a_k + x . beta_k)

docs/methods.md gives the prior, the forecast and the measured figures.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import expit, log_ndtr

from cbmdash.engine.arrays import Floats, Ints
from cbmdash.engine.data.fleet import Life
from cbmdash.engine.lifetime.model import LifetimeModel
from cbmdash.engine.lifetime.remaining_life import SCORES, RemainingLife
from cbmdash.engine.prognostics.predictors.hazard.features import Levels, Standardiser
from cbmdash.engine.prognostics.predictors.hazard.landmarks import Landmarks
from cbmdash.engine.prognostics.predictors.hazard.regression import (
    PRIOR_SCALES,
    Bin,
    Posterior,
    fit_posterior,
)

MAX_ROWS = 20_000
"""The rows of the regression, over all bins. A history with more is sampled, with weights."""
UNFORESEEN_FAILURES = 0.5
"""Of n + 1 failures, this many are taken to come with no sign: Jeffreys' estimate after none in n."""

_LOG_HAZARDS = np.log(-log_ndtr(-SCORES))
# The forecast is also evaluated at these multiples of the first edge and of the last.
_HEAD = 4.0 ** np.arange(-3, 0)
_TAIL = 1 + 0.1 * 2.0 ** np.arange(12)
_MIN_HAZARD = 1e-12
_MAX_HAZARD = 600.0
_BATCH_ROWS = 4096


@dataclass(frozen=True, eq=False)
class Design:
    """Turns readings into the rows of the regression: 1, log age, the signals and the covariates."""

    levels: Levels
    signals: Standardiser
    covariates: Standardiser
    ages: tuple[Standardiser, ...]
    """For each bin, the scale of the log of the age at its end."""
    edges: Floats

    def shared(self, features: Floats, covariates: Floats) -> Floats:
        """The columns that are the same in every bin."""
        return np.hstack([self.signals(features), self.covariates(covariates)])

    def rows(self, index: int, age: Floats, shared: Floats) -> Floats:
        """The design matrix of bin `index`."""
        log_age = self.ages[index](np.log1p(age / self.edges[index + 1])[:, None]).sum(axis=1)
        return np.column_stack([np.ones(len(age)), log_age, shared])


@dataclass(frozen=True, eq=False)
class HazardModel:
    """A fitted landmark model."""

    lifetime: LifetimeModel
    design: Design
    posterior: Posterior
    age_share: float
    """The share of the hazard that goes by age alone, whatever the signals say."""
    channel_weights: Floats
    """Each signal's share in the spread of the log hazard; all 0 where the signals foretold nothing."""

    def remaining_life(self, lives: Sequence[Life], at: Sequence[Ints]) -> RemainingLife:
        """A row for each reading index in `at[i]` of each life, from the readings up to that one."""
        counts = [len(rows) for rows in at]
        if not sum(counts):
            return RemainingLife(np.empty((0, len(SCORES))))
        age = np.concatenate([life.time[rows] for life, rows in zip(lives, at, strict=True) if len(rows)])
        covariates = np.repeat(_covariates(lives, len(self.design.covariates.mean)), counts, axis=0)
        shared = self.design.shared(self.design.levels.features(lives, at), covariates)
        batches = [slice(start, start + _BATCH_ROWS) for start in range(0, len(age), _BATCH_ROWS)]
        return RemainingLife(np.vstack([self._grid(age[b], shared[b], covariates[b]) for b in batches]))

    def _grid(self, age: Floats, shared: Floats, covariates: Floats) -> Floats:
        """Quantiles of remaining life, from the hazard averaged over the coefficients."""
        stops = self.design.edges[1:]
        knots = np.concatenate([stops[0] * _HEAD, stops, stops[-1] * _TAIL])
        by_age = _hazard_between(self.lifetime, age[:, None] + np.append(0, knots), covariates)
        ratios = np.ones((len(age), len(stops) + 1))
        for index in range(len(stops)):
            ratios[:, index] = self.posterior.hazard_ratio(index, self.design.rows(index, age, shared))
        ratios = self.age_share + (1 - self.age_share) * ratios
        return _quantiles(knots, np.cumsum(ratios[:, np.searchsorted(stops, knots)] * by_age, axis=1))


def fit_hazard(lives: Sequence[Life], failure_ages: Floats, lifetime: LifetimeModel) -> HazardModel:
    """Fit the model. `failure_ages` is NaN for a censored life. Lives without readings are not used.

    Raises `UnsuitableError` where too few failures have a reading before them, or the fit does not converge.
    """
    with_readings = [index for index, life in enumerate(lives) if len(life.time)]
    # A large history is sampled by position, so the order in which it came must not matter.
    order = sorted(with_readings, key=lambda i: (lives[i].unit, lives[i].number, lives[i].age))
    lives = [lives[i] for i in order]
    marks = Landmarks.of(lives, failure_ages[order])
    at = marks.readings_by_life(len(lives))
    levels = Levels.of(lives, at)
    features = levels.features(lives, at)
    covariates = _covariates(lives, max(len(life.covariates) for life in lives))[marks.life]
    design = Design(
        levels,
        Standardiser.of(features, marks.weight),
        Standardiser.of(covariates, marks.weight),
        tuple(Standardiser.of(np.log1p(marks.age / stop)[:, None], marks.weight) for stop in marks.edges[1:]),
        marks.edges,
    )
    bins = _bins(marks, design, design.shared(features, covariates), covariates, lifetime)
    unforeseen = UNFORESEEN_FAILURES / (len(np.unique(marks.life[marks.failed])) + 1)
    posterior = fit_posterior(bins, marks.edges[1:], float(marks.bin_weights.sum()), unforeseen)
    # A few failures can favour a signal by chance. The held-out gain stands in for the log Bayes factor.
    by_chance = float(expit(-posterior.gain))
    weights = _channel_weights(design, posterior, features, marks.weight)
    return HazardModel(lifetime, design, posterior, max(unforeseen, by_chance), weights)


def _bins(
    marks: Landmarks, design: Design, shared: Floats, covariates: Floats, lifetime: LifetimeModel
) -> list[Bin]:
    oddness, limit = np.sum(shared**2, axis=1), MAX_ROWS // (len(marks.edges) - 1)
    bins = []
    for index in range(len(marks.edges) - 1):
        start, stop = marks.edges[index : index + 2]
        rows, weight, event = marks.in_bin(start, stop, oddness, limit)
        weight = weight * marks.bin_weights[index]
        age = marks.age[rows]
        ages = np.column_stack([age + start, age + np.minimum(marks.follow_up[rows], stop)])
        exposure = _hazard_between(lifetime, ages, covariates[rows])[:, 0]
        matrix = design.rows(index, age, shared[rows])
        bins.append(Bin(matrix, weight * event, weight * exposure, marks.life[rows]))
    return bins


def _covariates(lives: Sequence[Life], width: int) -> Floats:
    unknown = (np.nan,) * width
    table = [life.covariates if len(life.covariates) == width else unknown for life in lives]
    return np.array(table, dtype=np.float64).reshape(len(lives), width)


def _hazard_between(lifetime: LifetimeModel, ages: Floats, covariates: Floats) -> Floats:
    """The lifetime model's cumulative hazard from each column of `ages` to the next."""
    return np.clip(np.diff(lifetime.cumulative_hazard(ages, covariates), axis=1), _MIN_HAZARD, _MAX_HAZARD)


def _quantiles(knots: Floats, cumulative_hazard: Floats) -> Floats:
    """Invert a row of cumulative hazards at `knots`: a power law between them, in proportion outside."""
    logs, times = np.log(cumulative_hazard), np.log(knots)
    below = np.zeros((len(logs), len(SCORES)), dtype=np.int8)
    for knot in logs.T[1:-1]:
        below += knot[:, None] <= _LOG_HAZARDS
    index = below.astype(np.int64)
    low, high = (np.take_along_axis(logs, index + side, axis=1) for side in (0, 1))
    inside = np.clip(_LOG_HAZARDS, low, high)
    share = (inside - low) / np.maximum(high - low, np.finfo(float).tiny)
    grid: Floats = np.exp(times[index] + share * np.diff(times)[index] + _LOG_HAZARDS - inside)
    return grid


def _channel_weights(design: Design, posterior: Posterior, features: Floats, weight: Floats) -> Floats:
    """The variance of each signal's term in the log hazard, summed over the bins, as a share."""
    loadings, size = design.signals.loadings, design.levels.per_channel
    slopes = posterior.mean[:, 2 : 2 + loadings.shape[1]] @ loadings.T
    centred = design.signals.centred(features) * np.sqrt(weight)[:, None]
    channels = [slice(start, start + size) for start in range(0, features.shape[1], size)]
    variance = np.array(
        [np.sum(slopes[:, c] @ (centred[:, c].T @ centred[:, c]) * slopes[:, c]) for c in channels]
    )
    if posterior.prior_scale == PRIOR_SCALES[0] or not variance.any():
        return np.zeros(len(channels))
    shares: Floats = variance / variance.sum()
    return shares

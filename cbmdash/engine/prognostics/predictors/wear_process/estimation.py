"""The wear process's parameters from a history: the posterior's mode by Fisher scoring, and its spread."""

from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np
from scipy.special import log_ndtr, softmax

from cbmdash.engine.arrays import Floats
from cbmdash.engine.prognostics.history import UnsuitableError
from cbmdash.engine.prognostics.predictors.wear_process.filtering import run_filter
from cbmdash.engine.prognostics.predictors.wear_process.kalman import FILTERS, Parameters
from cbmdash.engine.prognostics.predictors.wear_process.passage import positive_moments
from cbmdash.engine.prognostics.predictors.wear_process.readings import Means
from cbmdash.engine.signals.ragged import Ragged

UNSEEN_CHANGE_FREQUENCY = 0.05
"""Changes of rate in a life that are allowed for even where the history shows none. It is assumed."""

# The normal prior of (m, ln v, ln s, ln q, ln r, c, b). It is weak: two sd span rates that differ by 11 to
# 80% between parts, and a gauge that errs by 0.4 to 22% of the wear allowance. q and r are centred near the
# geometric means of their fits to the three public crack and filter data sets. b is of the order of v^2.
_PRIOR_MEAN = np.array([1.0, np.log(0.3), np.log(0.03), np.log(0.02), np.log(0.05), 0.0, 0.0])
_PRIOR_SD = np.array([0.5, 0.5, 1.0, 1.5, 1.5, 1.0, 0.1])
_FINE_GAUGE = 0.005
"""First readings that are more alike than this may be a nominal size, and not measured."""
_MIN_SCATTERS = np.array([0.01, 1e-4, 2e-3, 0.0])
"""Floors under v, s, q and r, so that identical or noiseless paths give no certainty."""
_PROCESS_NOISES, _WANDER, _CURVATURE = slice(3, 5), 4, 5
_MAX_CURVATURE = 10.0
_ODDS_OF_CURVATURE = np.array([1.0, 0.001])
"""Of wear that speeds up and that slows down, against straight wear. Slow parts stay longest in the records,
which mimics slowing, and a forecast that wrongly counts on it is late. docs/methods.md gives the effect."""
_POWERS = (2.0, 1.0)
_CLEARLY_CURVED = 3.0
"""Standard errors of the curvature, beyond which its form is worth asking about."""

_DIFFERENCE, _MAX_STEP, _MAX_ITERATIONS = 1e-6, 1.0, 60
_CONVERGED = 0.02
"""The search ends when a step would gain less than about this much log likelihood."""

_FREQUENCIES = UNSEEN_CHANGE_FREQUENCY * 4.0 ** np.arange(5)
_DIFFUSION_SHARES = np.array([1.0, 0.3])
"""Fitted without changes, q and r have absorbed those of the history; so smaller ones are tried too."""
_EVIDENCE_FOR_CHANGES = 3.0
"""The log Bayes factor that the history must give for more changes: "strong" in Kass and Raftery (1995)."""


@dataclass(frozen=True, eq=False)
class Estimate:
    """The parameters at the posterior's mode, and the sigma points of its Laplace approximation."""

    mode: Parameters
    sigma_points: Parameters
    """The mode, and then 14 sets of equal weight with the posterior's mean and covariance."""
    steady_share: float
    """The share of the history's lives that end with no change of rate, by the filter's own account."""


@dataclass(frozen=True, eq=False)
class _Mode:
    point: Floats
    information: Floats
    log_likelihood: float
    power: float


def estimate(means: Means, layout: Ragged, noise: float) -> Estimate:
    """Fit all lives at once. `noise` is a first guess at s.

    The curvature is found before the wander. Together, a wander that is free to explain any bend would take
    the one that all parts share, and a new part would be forecast at its first rate for ever.
    """
    start = _prior_mean(means, layout)
    start[2] = np.log(max(noise, _MIN_SCATTERS[1])) if noise else start[2]
    fits = [_posterior_mode(start, means, layout, np.inf, held=_WANDER)]
    error = np.sqrt(np.linalg.inv(fits[0].information)[_CURVATURE, _CURVATURE])
    if fits[0].point[_CURVATURE] > _CLEARLY_CURVED * error:
        for power in _POWERS:
            with suppress(UnsuitableError):
                fits.append(_posterior_mode(fits[-1].point, means, layout, power, held=_WANDER))
    found = max(fits, key=lambda fit: fit.log_likelihood)
    with suppress(UnsuitableError):
        found = _posterior_mode(found.point, means, layout, found.power, held=_CURVATURE)
    power = found.power
    point, covariance = _perhaps_straight(found.point, np.linalg.inv(found.information).astype(np.float64))
    reach = np.linalg.cholesky(len(point) * covariance).T
    steps = np.vstack([np.zeros(len(point)), reach, -reach])
    # A small q or r is flat in its log only downward. Upward the likelihood is quadratic in its square.
    noises = steps[:, _PROCESS_NOISES]
    steps[:, _PROCESS_NOISES] = np.minimum(noises, np.log1p(2 * np.abs(noises)) / 2)
    mode, steady_share = _with_changes(_parameters(point[None], power), means, layout)
    return Estimate(mode, _parameters(point + steps, power), steady_share)


def _prior_mean(means: Means, layout: Ragged) -> Floats:
    """A gauge should scatter no more than the first readings do. With two a life, nothing else tells."""
    mean, first = _PRIOR_MEAN.copy(), means.wear[layout.bounds[:-1]]
    if len(first) > 2:
        mean[2] = min(mean[2], np.log(max(first.std(ddof=1), _FINE_GAUGE)))
    return mean


def _perhaps_straight(mean: Floats, covariance: Floats) -> tuple[Floats, Floats]:
    """The posterior's centre and spread, over wear that is straight, speeds up and slows down.

    The Bayes factor of either half of the curvature's prior against c = 0 is the Savage-Dickey ratio.
    """
    curvature, variance = mean[_CURVATURE], covariance[_CURVATURE, _CURVATURE]
    sides = np.array([curvature, -curvature])
    either = curvature**2 / variance / 2 + np.log(4 * variance / _PRIOR_SD[_CURVATURE] ** 2) / 2
    log_odds = np.log(_ODDS_OF_CURVATURE) + either + log_ndtr(sides / np.sqrt(variance))
    chances = softmax(np.append(log_odds, 0))[:2]
    sizes, variances = positive_moments(sides, np.full(2, variance))
    # A forecast bends only by what is more likely than not, but its spread covers all three.
    sizes *= [1, -1]
    averaged = np.maximum(2 * chances - 1, 0) @ sizes
    around = chances @ (variances + (sizes - averaged) ** 2) + (1 - chances.sum()) * averaged**2
    spread = max(around, _DIFFERENCE * variance)
    slopes = covariance[_CURVATURE] / variance
    return mean + (averaged - curvature) * slopes, covariance + (spread - variance) * np.outer(slopes, slopes)


def _parameters(points: Floats, power: float) -> Parameters:
    """From rows of (m, ln v, ln s, ln q, ln r, c, b)."""
    scatter, noise, diffusion, wander = np.hypot(np.exp(points[:, 1:_CURVATURE]), _MIN_SCATTERS).T[..., None]
    frequency = np.full((len(points), 1), UNSEEN_CHANGE_FREQUENCY)
    curvature, selection = points[:, _CURVATURE:].T[..., None]
    return Parameters(
        points[:, :1], scatter, noise, diffusion, wander, curvature, selection, frequency, power
    )


def _posterior_mode(point: Floats, means: Means, layout: Ragged, power: float, held: int) -> _Mode:
    """The mode over all parameters but that `held`. Steps are halved whenever they turn back."""
    damping, last = 1.0, np.zeros(len(point))
    for _ in range(_MAX_ITERATIONS):
        score, information, log_likelihood = _score(point, means, layout, power)
        found, move = _Mode(point, information, log_likelihood, power), np.zeros(len(point))
        at_bound = abs(point[_CURVATURE]) >= _MAX_CURVATURE and score[_CURVATURE] * point[_CURVATURE] > 0
        free = np.setdiff1d(np.arange(len(point)), [held, _CURVATURE if at_bound else held])
        move[free] = np.linalg.solve(information[np.ix_(free, free)], score[free])
        damping = damping / 2 if move @ information @ last < 0 else min(1.25 * damping, 1.0)
        if damping * (move @ score) < _CONVERGED:
            return found
        last = damping * move / max(np.abs(move).max() / _MAX_STEP, 1.0)
        point = point + last
    # On a signal that the model does not suit, the search creeps along a ridge. A standard error will do.
    if damping * (move @ score) < 1:
        return found
    raise UnsuitableError("its fit does not converge on this history")


def _score(point: Floats, means: Means, layout: Ragged, power: float) -> tuple[Floats, Floats, float]:
    """The log posterior's gradient and expected information, and the log likelihood (Harvey, 1989, §3.4).

    The skew of the rates between parts shows in their first increments, and a normal prior would mistake it
    for curvature. So there the curvature acts as the mean rate does, in the ratio at the expected reading.
    """
    sets = _parameters(np.vstack([point, point + _DIFFERENCE * np.eye(len(point))]), power)
    lengths = np.diff(layout.bounds)
    (second, first_step), *later = list(run_filter(means, layout, lengths, sets, 1))[1:]
    innovation = np.hstack([first_step.innovation, *(done.innovation for _, done in later)])
    variance = np.hstack([first_step.variance, *(done.variance for _, done in later)])
    changes, by_variance = innovation[1:] - innovation[0], np.log(variance[1:] / variance[0]) / _DIFFERENCE
    expected = replace(means, wear=means.wear.copy())
    expected.wear[second] = np.clip(means.wear[second] - first_step.innovation[0], -1, 2)
    (_, as_expected), *_ = islice(run_filter(expected, layout, lengths, sets, 1), 1, 2)
    slopes = as_expected.innovation[1:] - as_expected.innovation[0]
    changes[_CURVATURE, : len(second)] = changes[0, : len(second)] * slopes[_CURVATURE] / slopes[0]
    by_variance[_CURVATURE, : len(second)] = 0
    by_mean = changes / np.sqrt(variance[0]) / _DIFFERENCE
    standard = innovation[0] / np.sqrt(variance[0])
    score = (
        by_variance @ (standard**2 - 1) / 2
        - by_mean @ standard
        - (point - _prior_mean(means, layout)) / _PRIOR_SD**2
    )
    information = by_mean @ by_mean.T + by_variance @ by_variance.T / 2 + np.diag(_PRIOR_SD**-2)
    return score, information, -float(np.sum(np.log(variance[0]) + standard**2)) / 2


def _with_changes(mode: Parameters, means: Means, layout: Ragged) -> tuple[Parameters, float]:
    """The mode with the change frequency that the history supports, and the steady share."""
    frequencies, shares = (grid.reshape(-1, 1) for grid in np.meshgrid(_FREQUENCIES, _DIFFUSION_SHARES))
    diffusions = np.maximum(mode.diffusion * shares, _MIN_SCATTERS[2])
    sets = replace(mode, diffusion=diffusions, wander=mode.wander * shares, change_frequency=frequencies)
    sets = replace(sets, mean_rate=mode.mean_rate + 0 * shares)
    evidence, changed = np.zeros(len(shares)), np.zeros((len(shares), len(layout)))
    for taken, done in run_filter(means, layout, np.diff(layout.bounds), sets, FILTERS):
        evidence += done.log_likelihood.sum(axis=1)
        changed[:, : len(taken)] = 1 - done.state.weight[0]
    evidence[1:] -= _EVIDENCE_FOR_CHANGES
    best = [int(evidence.argmax())]
    found = replace(
        mode, diffusion=diffusions[best], wander=sets.wander[best], change_frequency=frequencies[best]
    )
    followed = np.count_nonzero(np.diff(layout.bounds) > 1)
    return found, 1 - float(changed[best][:, :followed].mean())

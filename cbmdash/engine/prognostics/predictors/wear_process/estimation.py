"""The wear process's parameters from a history: the posterior's mode by Fisher scoring, and its spread."""

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import expit

from cbmdash.engine.arrays import Floats
from cbmdash.engine.prognostics.history import UnsuitableError
from cbmdash.engine.prognostics.predictors.wear_process.filtering import run_filter
from cbmdash.engine.prognostics.predictors.wear_process.kalman import FILTERS, Parameters
from cbmdash.engine.prognostics.predictors.wear_process.readings import Means
from cbmdash.engine.signals.ragged import Ragged

UNSEEN_CHANGE_FREQUENCY = 0.05
"""Changes of rate in a life that are allowed for even where the history shows none. It is assumed."""

# The normal prior of (m, ln v, ln s, ln q, c). It is weak: two sd span rates that differ by 11 to 80%
# between parts, and a gauge that errs by 0.4 to 22% of the wear allowance.
_PRIOR_MEAN = np.array([1.0, np.log(0.3), np.log(0.03), np.log(0.02), 0.0])
_PRIOR_SD = np.array([0.5, 0.5, 1.0, 1.5, 1.0])
_MIN_SCATTERS = np.array([0.01, 1e-4, 2e-3])
"""Floors under v, s and q, so that identical or noiseless paths give no certainty."""
_DIFFUSION, _CURVATURE = 3, 4
_MAX_CURVATURE = 10.0
_CLEARLY_CURVED = 3.0
"""Standard errors of the curvature, beyond which its form is worth asking about."""

_DIFFERENCE, _MAX_STEP, _MAX_ITERATIONS = 1e-6, 1.0, 60
_CONVERGED = 1e-3
"""The search ends when a step would gain less than about this much log likelihood."""

_FREQUENCIES = UNSEEN_CHANGE_FREQUENCY * 4.0 ** np.arange(5)
_DIFFUSION_SHARES = np.array([1.0, 0.3])
"""Fitted without changes, q has absorbed those of the history; so a smaller one is tried beside it."""
_EVIDENCE_FOR_CHANGES = 3.0
"""The log Bayes factor that the history must give for more changes: "strong" in Kass and Raftery (1995)."""


@dataclass(frozen=True, eq=False)
class Estimate:
    """The parameters at the posterior's mode, and the sigma points of its Laplace approximation."""

    mode: Parameters
    sigma_points: Parameters
    """The mode, and then 10 sets of equal weight with the posterior's mean and covariance."""
    log_likelihood: float


def estimate(means: Means, layout: Ragged, noise: float) -> Estimate:
    """Fit all lives at once. `noise` is a first guess at s."""
    start = _PRIOR_MEAN.copy()
    start[2] = np.log(max(noise, _MIN_SCATTERS[1])) if noise else start[2]
    point, information = _posterior_mode(start, means, layout, exponential_path=False)
    fits = [_estimate(point, information, means, layout, exponential_path=False)]
    if point[_CURVATURE] > _CLEARLY_CURVED * np.sqrt(np.linalg.inv(information)[_CURVATURE, _CURVATURE]):
        with suppress(UnsuitableError):
            point, information = _posterior_mode(point, means, layout, exponential_path=True)
            fits.append(_estimate(point, information, means, layout, exponential_path=True))
    return max(fits, key=lambda fit: fit.log_likelihood)


def _estimate(
    point: Floats, information: Floats, means: Means, layout: Ragged, exponential_path: bool
) -> Estimate:
    point, covariance = _perhaps_straight(point, np.linalg.inv(information))
    reach = np.linalg.cholesky(len(point) * covariance).T
    steps = np.vstack([np.zeros(len(point)), reach, -reach])
    # A small q is flat in ln q only downward. Upward the likelihood is quadratic in q^2, and soon ends.
    upward = steps[:, _DIFFUSION] > 0
    steps[upward, _DIFFUSION] = np.log1p(2 * steps[upward, _DIFFUSION]) / 2
    mode, log_likelihood = _with_changes(_parameters(point[None], exponential_path), means, layout)
    return Estimate(mode, _parameters(point + steps, exponential_path), log_likelihood)


def _perhaps_straight(mean: Floats, covariance: Floats) -> tuple[Floats, Floats]:
    """The posterior's moments if straight wear (Archard, 1953) is as likely beforehand as curved wear.

    The Bayes factor for c = 0 is the Savage-Dickey ratio of its posterior density there to its prior's.
    """
    curvature, variance = mean[_CURVATURE], covariance[_CURVATURE, _CURVATURE]
    straight = expit(np.log(_PRIOR_SD[_CURVATURE] ** 2 / variance) / 2 - curvature**2 / variance / 2)
    slopes = covariance[_CURVATURE] / variance
    spread = straight * ((1 - straight) * curvature**2 - variance)
    return mean - straight * curvature * slopes, covariance + spread * np.outer(slopes, slopes)


def _parameters(points: Floats, exponential_path: bool) -> Parameters:
    """From rows of (m, ln v, ln s, ln q, c)."""
    scatter, noise, diffusion = np.hypot(np.exp(points[:, 1:4]), _MIN_SCATTERS).T[..., None]
    frequency = np.full((len(points), 1), UNSEEN_CHANGE_FREQUENCY)
    curvature = points[:, _CURVATURE:]
    return Parameters(points[:, :1], scatter, noise, diffusion, curvature, frequency, exponential_path)


def _posterior_mode(
    point: Floats, means: Means, layout: Ragged, exponential_path: bool
) -> tuple[Floats, Floats]:
    """The mode, searched from `point`, and the Fisher information. Steps are halved when they turn back."""
    damping, last = 1.0, np.zeros(len(point))
    for _ in range(_MAX_ITERATIONS):
        score, information = _score(point, means, layout, exponential_path)
        if abs(point[_CURVATURE]) >= _MAX_CURVATURE and score[_CURVATURE] * point[_CURVATURE] > 0:
            information[_CURVATURE, _CURVATURE] *= 1e9
        move = np.linalg.solve(information, score)
        damping = damping / 2 if move @ information @ last < 0 else min(1.25 * damping, 1.0)
        if damping * (move @ score) < _CONVERGED:
            return point, information
        last = damping * move / max(np.abs(move).max() / _MAX_STEP, 1.0)
        point = point + last
    raise UnsuitableError("its fit does not converge on this history")


def _score(point: Floats, means: Means, layout: Ragged, exponential_path: bool) -> tuple[Floats, Floats]:
    """The log posterior's gradient and expected information, from the innovations (Harvey, 1989, §3.4).

    A life's first increment says nothing of the curvature except by the skew of the rates between parts,
    which a normal prior would mistake for it. So the curvature is learned from the later increments alone.
    """
    sets = _parameters(np.vstack([point, point + _DIFFERENCE * np.eye(len(point))]), exponential_path)
    steps = [done for _, done in run_filter(means, layout, np.diff(layout.bounds), sets, 1)][1:]
    innovation = np.hstack([done.innovation for done in steps])
    variance = np.hstack([done.variance for done in steps])
    by_mean = (innovation[1:] - innovation[0]) / np.sqrt(variance[0]) / _DIFFERENCE
    by_variance = np.log(variance[1:] / variance[0]) / _DIFFERENCE
    first_increments = steps[0].innovation.shape[1]
    by_mean[_CURVATURE, :first_increments] = by_variance[_CURVATURE, :first_increments] = 0
    standard = innovation[0] / np.sqrt(variance[0])
    score = by_variance @ (standard**2 - 1) / 2 - by_mean @ standard - (point - _PRIOR_MEAN) / _PRIOR_SD**2
    return score, by_mean @ by_mean.T + by_variance @ by_variance.T / 2 + np.diag(_PRIOR_SD**-2)


def _with_changes(mode: Parameters, means: Means, layout: Ragged) -> tuple[Parameters, float]:
    """The mode with the frequency of changes and the diffusion that the history supports, and its evidence."""
    frequencies, shares = (grid.reshape(-1, 1) for grid in np.meshgrid(_FREQUENCIES, _DIFFUSION_SHARES))
    diffusions = np.maximum(mode.diffusion * shares, _MIN_SCATTERS[2])
    sets = replace(
        mode, mean_rate=mode.mean_rate + 0 * shares, diffusion=diffusions, change_frequency=frequencies
    )
    steps = run_filter(means, layout, np.diff(layout.bounds), sets, FILTERS)
    evidence = np.sum([done.log_likelihood.sum(axis=1) for _, done in steps], axis=0)
    evidence[1:] -= _EVIDENCE_FOR_CHANGES
    best = [int(evidence.argmax())]
    return replace(mode, diffusion=diffusions[best], change_frequency=frequencies[best]), float(
        evidence.max()
    )

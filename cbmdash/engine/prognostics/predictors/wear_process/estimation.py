"""The wear process's parameters from a history: the posterior's mode by Fisher scoring, and its spread."""

from dataclasses import dataclass, replace

import numpy as np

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


def estimate(means: Means, layout: Ragged, noise: float) -> Estimate:
    """Fit all lives at once. `noise` is a first guess at s."""
    point, information = _posterior_mode(means, layout, noise)
    reach = np.linalg.cholesky(len(point) * np.linalg.inv(information)).T
    steps = np.vstack([np.zeros(len(point)), reach, -reach])
    # A small q is flat in ln q only downward. Upward the likelihood is quadratic in q^2, and soon ends.
    upward = steps[:, _DIFFUSION] > 0
    steps[upward, _DIFFUSION] = np.log1p(2 * steps[upward, _DIFFUSION]) / 2
    sigma_points = _parameters(point + steps)
    return Estimate(_with_changes(_parameters(point[None]), means, layout), sigma_points)


def _parameters(points: Floats) -> Parameters:
    """From rows of (m, ln v, ln s, ln q, c)."""
    scatter, noise, diffusion = np.hypot(np.exp(points[:, 1:4]), _MIN_SCATTERS).T[..., None]
    frequency = np.full((len(points), 1), UNSEEN_CHANGE_FREQUENCY)
    return Parameters(points[:, :1], scatter, noise, diffusion, points[:, _CURVATURE:], frequency)


def _posterior_mode(means: Means, layout: Ragged, noise: float) -> tuple[Floats, Floats]:
    """The mode and the Fisher information there. Steps are halved whenever they turn back."""
    point, damping, last = _PRIOR_MEAN.copy(), 1.0, np.zeros(len(_PRIOR_MEAN))
    point[2] = np.log(max(noise, _MIN_SCATTERS[1])) if noise else point[2]
    for _ in range(_MAX_ITERATIONS):
        score, information = _score(point, means, layout)
        if abs(point[_CURVATURE]) >= _MAX_CURVATURE and score[_CURVATURE] * point[_CURVATURE] > 0:
            information[_CURVATURE, _CURVATURE] *= 1e9
        move = np.linalg.solve(information, score)
        damping = damping / 2 if move @ information @ last < 0 else min(1.25 * damping, 1.0)
        if damping * (move @ score) < _CONVERGED:
            return point, information
        last = damping * move / max(np.abs(move).max() / _MAX_STEP, 1.0)
        point = point + last
    raise UnsuitableError("its fit does not converge on this history")


def _score(point: Floats, means: Means, layout: Ragged) -> tuple[Floats, Floats]:
    """The log posterior's gradient and expected information, from the innovations (Harvey, 1989, §3.4).

    A life's first increment says nothing of the curvature except by the skew of the rates between parts,
    which a normal prior would mistake for it. So the curvature is learned from the later increments alone.
    """
    sets = _parameters(np.vstack([point, point + _DIFFERENCE * np.eye(len(point))]))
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


def _with_changes(mode: Parameters, means: Means, layout: Ragged) -> Parameters:
    """The mode with the frequency of changes, and the diffusion beside it, that the history supports."""
    frequencies, shares = (grid.reshape(-1, 1) for grid in np.meshgrid(_FREQUENCIES, _DIFFUSION_SHARES))
    diffusions = np.maximum(mode.diffusion * shares, _MIN_SCATTERS[2])
    sets = replace(
        mode, mean_rate=mode.mean_rate + 0 * shares, diffusion=diffusions, change_frequency=frequencies
    )
    steps = run_filter(means, layout, np.diff(layout.bounds), sets, FILTERS)
    evidence = np.sum([done.log_likelihood.sum(axis=1) for _, done in steps], axis=0)
    evidence[1:] -= _EVIDENCE_FOR_CHANGES
    best = [int(evidence.argmax())]
    return replace(mode, diffusion=diffusions[best], change_frequency=frequencies[best])

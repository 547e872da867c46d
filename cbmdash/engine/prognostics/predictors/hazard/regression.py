"""Poisson regression whose coefficients vary smoothly over the bins, with a prior chosen on held-out lives.

The coefficients of bin k are basis[k] @ theta, and theta, of shape (terms, columns), has a normal prior.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg import cho_solve

from cbmdash.engine.arrays import Floats, Ints
from cbmdash.engine.prognostics.history import UnsuitableError

PRIOR_SCALES = (0.1, 0.3, 1.0, 3.0, 10.0, 30.0, 100.0)
"""The candidates for the prior sd of the log hazard ratio between landmarks."""
MIN_GAIN = 0.75
"""The held-out log likelihood that each step to a wider prior must gain."""
MAX_LOSS = 2.0
"""The search ends at a prior that is this much worse than the best."""
CORRELATION_LENGTH = 2.0
"""The length scale, in ln(follow-up), of a coefficient's squared-exponential prior correlation."""
TERMS = 5
"""The leading eigenvectors of that correlation which are kept."""
MAX_SD = 1.5
"""The largest sd of a log hazard. Beyond it, the upper tail of the normal approximation is not believed."""

_MAX_STEPS = 60
_MAX_HALVINGS = 40
_TOLERANCE = 0.02
_MAX_LOG = 200.0
_MAX_LEVERAGE = 0.99

Cholesky = tuple[Floats, bool]


@dataclass(frozen=True, eq=False)
class Bin:
    """The landmarks at risk in one bin of follow-up, a row each, in order of life."""

    design: Floats
    """The first column is all ones."""
    events: Floats
    exposure: Floats
    """The failures expected at coefficients of 0. Both this and `events` are weighted."""
    life: Ints

    def expected(self, log_ratio: Floats) -> Floats:
        """The failures expected at these log hazard ratios."""
        expected: Floats = self.exposure * np.exp(np.minimum(log_ratio, _MAX_LOG))
        return expected

    def log_likelihood(self, log_ratio: Floats) -> float:
        """The Poisson log likelihood, up to a constant."""
        return float(self.events @ log_ratio - self.expected(log_ratio).sum())


@dataclass(frozen=True, eq=False)
class Posterior:
    """The normal approximation to the coefficients' posterior, a row a bin."""

    mean: Floats
    covariance: Floats
    ceiling: Floats
    """The highest log hazard ratio of any landmark of the history."""
    prior_scale: float
    gain: float
    """How much the held-out log likelihood gained over that of the narrowest prior."""

    def hazard_ratio(self, index: int, design: Floats) -> Floats:
        """The posterior mean of the hazard ratio in bin `index`, for each row of `design`."""
        log_mean = design @ self.mean[index] + _variance(design, self.covariance[index]) / 2
        ratio: Floats = np.exp(np.minimum(log_mean, self.ceiling[index]))
        return ratio


def fit_posterior(bins: Sequence[Bin], stops: Floats) -> Posterior:
    """The posterior under the prior that held-out lives favour, for bins that end at `stops`."""
    basis, columns = smooth_basis(stops), bins[0].design.shape[1]
    mode, best = np.zeros((basis.shape[1], columns)), -np.inf
    for rank, scale in enumerate(PRIOR_SCALES):
        # The intercept has to offset the mean of exp(x . beta), so its prior widens with theirs.
        precision = np.append(1 + scale, np.full(columns - 1, scale / np.sqrt(columns - 1))) ** -2
        mode, curvature = find_mode(bins, basis, precision, mode)
        score = held_out_score(bins, basis, mode, curvature) - MIN_GAIN * rank
        if not rank:
            narrowest = score
        if not rank or score > best:
            best, chosen = score, (scale, precision, mode, curvature)
        elif score < best - MAX_LOSS:
            break
    scale, precision, mode, curvature = chosen
    joint = cho_solve(curvature, np.eye(mode.size)).reshape(mode.shape * 2)
    covariance = np.einsum("ka,kb,aibj->kij", basis, basis, joint, optimize=True)
    # Doubt raises a mean hazard by exp(sd^2 / 2). Refitting with that factor keeps the expected
    # number of failures at the number observed: it is the variational mean, given the covariance.
    inflated = [
        replace(one, exposure=one.exposure * np.exp(_variance(one.design, block) / 2))
        for one, block in zip(bins, covariance, strict=True)
    ]
    mean = basis @ find_mode(inflated, basis, precision, mode)[0]
    ceiling = np.array([ratio.max() for ratio in _log_ratios(bins, mean)])
    return Posterior(mean, covariance, ceiling, scale, best - narrowest)


def smooth_basis(stops: Floats) -> Floats:
    """B of shape (bins, terms), such that B B' is nearly the prior correlation between the bins."""
    distance = np.log(stops[:, None] / stops) / CORRELATION_LENGTH
    values, vectors = np.linalg.eigh(np.exp(-(distance**2) / 2))
    basis: Floats = vectors[:, -TERMS:] * np.sqrt(np.maximum(values[-TERMS:], 0))
    return basis


def find_mode(
    bins: Sequence[Bin], basis: Floats, precision: Floats, start: Floats
) -> tuple[Floats, Cholesky]:
    """The mode of the log posterior, which is strictly concave, and minus its Hessian there.

    Newton's method, with halved steps where a whole one does not gain.
    """

    def evaluate(point: Floats) -> tuple[float, list[Floats]]:
        ratios = _log_ratios(bins, basis @ point)
        fit = sum(one.log_likelihood(ratio) for one, ratio in zip(bins, ratios, strict=True))
        return fit - float(np.sum(precision * point**2)) / 2, ratios

    point, (value, ratios) = start, evaluate(start)
    for _ in range(_MAX_STEPS):
        expected = [one.expected(ratio) for one, ratio in zip(bins, ratios, strict=True)]
        by_bin = np.array(
            [(one.events - mean) @ one.design for one, mean in zip(bins, expected, strict=True)]
        )
        gradient = basis.T @ by_bin - precision * point
        curvature = _curvature(bins, basis, precision, expected)
        step = cho_solve(curvature, gradient.ravel()).reshape(point.shape)
        if np.vdot(step, gradient) < _TOLERANCE:
            return point + step, curvature
        for _ in range(_MAX_HALVINGS):
            reached, ratios = evaluate(point + step)
            if reached > value:
                break
            step /= 2
        else:
            break
        point, value = point + step, reached
    raise UnsuitableError("its fit did not converge")


def held_out_score(bins: Sequence[Bin], basis: Floats, mode: Floats, curvature: Cholesky) -> float:
    """The log likelihood of each life under a fit without it, approximately, summed over the lives.

    Leaving out a life with gradient g and Hessian G moves the mode by -(H - G)^-1 g. That is taken
    as -d / (1 - d'Gd / d'Hd) with d = H^-1 g, which is exact where G has rank one.
    """
    lives = np.unique(np.concatenate([one.life for one in bins]))
    owners = [np.searchsorted(lives, one.life) for one in bins]
    ratios = _log_ratios(bins, basis @ mode)
    expected = [one.expected(ratio) for one, ratio in zip(bins, ratios, strict=True)]
    gradients = np.zeros((len(lives), *mode.shape))
    for one, owner, mean, terms in zip(bins, owners, expected, basis, strict=True):
        starts = np.flatnonzero(np.diff(owner, prepend=-1))
        by_life = np.add.reduceat(one.design * (one.events - mean)[:, None], starts)
        gradients[owner[starts]] += terms[:, None] * by_life[:, None]
    moves = cho_solve(curvature, gradients.reshape(len(lives), -1).T).T.reshape(gradients.shape)
    shifts = [
        np.einsum("ij,ij->i", one.design, terms @ moves[owner])
        for one, owner, terms in zip(bins, owners, basis, strict=True)
    ]
    own = np.bincount(np.concatenate(owners), np.concatenate(expected) * np.concatenate(shifts) ** 2)
    whole = np.maximum(np.einsum("ijk,ijk->i", gradients, moves), np.finfo(float).tiny)
    stretch = 1 / (1 - np.minimum(own / whole, _MAX_LEVERAGE))
    return sum(
        one.log_likelihood(np.minimum(ratio - shift * stretch[owner], ratio.max()))
        for one, owner, ratio, shift in zip(bins, owners, ratios, shifts, strict=True)
    )


def _curvature(bins: Sequence[Bin], basis: Floats, precision: Floats, expected: Sequence[Floats]) -> Cholesky:
    roots = (one.design * np.sqrt(mean)[:, None] for one, mean in zip(bins, expected, strict=True))
    pairs = basis[:, :, None] * basis[:, None, :]
    blocks = np.tensordot(pairs, np.array([root.T @ root for root in roots]), axes=(0, 0))
    diagonal = np.tile(precision, basis.shape[1])
    hessian = blocks.swapaxes(1, 2).reshape(len(diagonal), -1) + np.diag(diagonal)
    return np.linalg.cholesky(hessian), True


def _log_ratios(bins: Sequence[Bin], coefficients: Floats) -> list[Floats]:
    return [one.design @ row for one, row in zip(bins, coefficients, strict=True)]


def _variance(design: Floats, covariance: Floats) -> Floats:
    variance: Floats = np.einsum("ij,ij->i", design @ covariance, design)
    return np.minimum(variance, MAX_SD**2)

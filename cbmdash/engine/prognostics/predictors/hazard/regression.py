"""Poisson regression whose coefficients drift from bin to bin, with a prior chosen on held-out lives."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from cbmdash.engine.arrays import Floats, Ints
from cbmdash.engine.prognostics.history import UnsuitableError

PRIOR_SCALES = (0.1, 0.3, 1.0, 3.0, 10.0, 30.0)
"""The candidates for the prior sd of the log hazard ratio between landmarks."""
MIN_GAIN = 0.25
"""The held-out log likelihood that a wider prior must gain."""
CORRELATION_LENGTH = 10.0
"""The distance in ln(follow-up) over which the prior correlation of a coefficient falls to 1/e."""
MAX_SD = 1.5
"""The largest sd of a log hazard. Beyond it, the upper tail of the normal approximation is not believed."""

_MAX_STEPS = 60
_MAX_HALVINGS = 40
_TOLERANCE = 1e-4
_MAX_LOG = 200.0
_MAX_LEVERAGE = 0.99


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

    def log_ratio(self, index: int, design: Floats) -> tuple[Floats, Floats]:
        """The mean and sd of the log hazard ratio in bin `index`, for each row of `design`."""
        mean = np.minimum(design @ self.mean[index], self.ceiling[index])
        return mean, _sd(design, self.covariance[index])


@dataclass(frozen=True, eq=False)
class Prior:
    """Independent coefficients, each a stationary first-order autoregression over the bins."""

    precision: Floats
    """For each coefficient, 1 / variance."""
    across_bins: Floats
    """The inverse of the correlation matrix of the bins, which is tridiagonal."""

    @classmethod
    def of(cls, scale: float, columns: int, stops: Floats) -> "Prior":
        """The prior for bins that end at `stops`."""
        # The intercept must be free to offset the mean of exp(x.beta), which grows as scale^2.
        sd = np.append(1 + scale**2, np.full(columns - 1, scale / np.sqrt(columns - 1)))
        distance = np.abs(np.log(stops[:, None] / stops))
        return cls(sd**-2, np.linalg.inv(np.exp(-distance / CORRELATION_LENGTH)))

    def pull(self, coefficients: Floats) -> Floats:
        """The gradient of minus the log density."""
        return self.across_bins @ coefficients * self.precision


class Curvature:
    """The block-tridiagonal Hessian of minus the log posterior, factored by block elimination."""

    def __init__(self, bins: Sequence[Bin], expected: Sequence[Floats], prior: Prior) -> None:
        self.links = np.diag(prior.across_bins, 1)[:, None] * prior.precision
        self.inverses: list[Floats] = []
        for k, (one, mean) in enumerate(zip(bins, expected, strict=True)):
            root = one.design * np.sqrt(mean)[:, None]
            block = root.T @ root + np.diag(prior.across_bins[k, k] * prior.precision)
            if k:
                block -= self.inverses[-1] * np.outer(self.links[k - 1], self.links[k - 1])
            self.inverses.append(np.linalg.inv(block))

    def solve(self, right: Floats) -> Floats:
        """The inverse times `right`, of shape (bins, columns) or (bins, cases, columns)."""
        found = np.empty_like(right)
        for k, inverse in enumerate(self.inverses):
            found[k] = (right[k] - found[k - 1] * self.links[k - 1] if k else right[k]) @ inverse
        for k in reversed(range(len(self.links))):
            found[k] -= found[k + 1] * self.links[k] @ self.inverses[k]
        return found

    def covariance(self) -> Floats:
        """The diagonal blocks of the inverse."""
        blocks = np.array(self.inverses)
        for k in reversed(range(len(self.links))):
            gain = self.inverses[k] * self.links[k]
            blocks[k] += gain @ blocks[k + 1] @ gain.T
        return blocks


def fit_posterior(bins: Sequence[Bin], stops: Floats) -> Posterior:
    """Widen the prior for as long as held-out lives gain by it, and return the posterior under it."""
    columns = bins[0].design.shape[1]
    mode, best = np.zeros((len(bins), columns)), -np.inf
    for scale in PRIOR_SCALES:
        prior = Prior.of(scale, columns, stops)
        mode, curvature = find_mode(bins, prior, mode)
        score = held_out_score(bins, mode, curvature)
        if scale != PRIOR_SCALES[0] and not score > best + MIN_GAIN:
            break
        best, chosen = score, (scale, prior, mode, curvature)
    scale, prior, mode, curvature = chosen
    covariance = curvature.covariance()
    # Doubt raises a mean hazard by exp(sd^2 / 2). Refitting with that factor keeps the expected
    # number of failures at the number observed: it is the variational mean, given the covariance.
    inflated = [
        replace(one, exposure=one.exposure * np.exp(_sd(one.design, block) ** 2 / 2))
        for one, block in zip(bins, covariance, strict=True)
    ]
    mean = find_mode(inflated, prior, mode)[0]
    ceiling = np.array([np.max(one.design @ row) for one, row in zip(bins, mean, strict=True)])
    return Posterior(mean, covariance, ceiling, scale)


def find_mode(bins: Sequence[Bin], prior: Prior, start: Floats) -> tuple[Floats, Curvature]:
    """Maximise the log posterior, which is strictly concave, by Newton's method with step halving."""

    def evaluate(point: Floats) -> tuple[float, list[Floats]]:
        ratios = [one.design @ row for one, row in zip(bins, point, strict=True)]
        fit = sum(one.log_likelihood(ratio) for one, ratio in zip(bins, ratios, strict=True))
        return fit - float(np.vdot(point, prior.pull(point))) / 2, ratios

    point, (value, ratios) = start, evaluate(start)
    for _ in range(_MAX_STEPS):
        expected = [one.expected(ratio) for one, ratio in zip(bins, ratios, strict=True)]
        gradient = -prior.pull(point)
        gradient += [(one.events - mean) @ one.design for one, mean in zip(bins, expected, strict=True)]
        curvature = Curvature(bins, expected, prior)
        step = curvature.solve(gradient)
        if abs(np.vdot(step, gradient)) < _TOLERANCE:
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


def held_out_score(bins: Sequence[Bin], mode: Floats, curvature: Curvature) -> float:
    """The log likelihood of each life under a fit without it, approximately, summed over the lives.

    Leaving out a life with gradient g and Hessian G moves the mode by -(H - G)^-1 g. That is taken
    as -d / (1 - d'Gd / d'Hd) with d = H^-1 g, which is exact where G has rank one.
    """
    lives = np.unique(np.concatenate([one.life for one in bins]))
    owners = [np.searchsorted(lives, one.life) for one in bins]
    ratios = [one.design @ row for one, row in zip(bins, mode, strict=True)]
    gradients = np.zeros((len(bins), len(lives), mode.shape[1]))
    for k, (one, owner) in enumerate(zip(bins, owners, strict=True)):
        starts = np.flatnonzero(np.diff(owner, prepend=-1))
        residual = one.events - one.expected(ratios[k])
        gradients[k, owner[starts]] = np.add.reduceat(one.design * residual[:, None], starts)
    moves = curvature.solve(gradients)
    shifts = [np.einsum("ij,ij->i", one.design, moves[k, owners[k]]) for k, one in enumerate(bins)]
    own = np.sum(
        [
            np.bincount(owners[k], one.expected(ratios[k]) * shifts[k] ** 2, len(lives))
            for k, one in enumerate(bins)
        ],
        axis=0,
    )
    whole = np.maximum(np.einsum("kij,kij->i", gradients, moves), np.finfo(float).tiny)
    stretch = 1 / (1 - np.minimum(own / whole, _MAX_LEVERAGE))
    return sum(
        one.log_likelihood(np.minimum(ratios[k] - shifts[k] * stretch[owners[k]], ratios[k].max()))
        for k, one in enumerate(bins)
    )


def _sd(design: Floats, covariance: Floats) -> Floats:
    return np.sqrt(np.clip(np.einsum("ij,ij->i", design @ covariance, design), 0, MAX_SD**2))

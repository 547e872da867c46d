"""Poisson regression whose coefficients vary smoothly over the bins, with a prior chosen on held-out lives.

The coefficients of bin k are basis[k] @ theta, and theta, of shape (terms, columns), has a normal prior.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg import cho_solve

from cbmdash.engine.arrays import Flags, Floats, Ints
from cbmdash.engine.prognostics.history import UnsuitableError

FOLDS = 5
"""The lives are held out in this many groups."""
PRIOR_SCALES = (0.01, 0.3, 1.0, 3.0, 10.0, 30.0, 100.0)
"""The candidates for the prior sd of the log hazard ratio between landmarks. The first allows no effect."""
MIN_GAIN = 1.0
"""The held-out log likelihood that each step to a wider prior must gain: prior odds of 1 to e."""
MAX_LOSS = 0.5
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

    def __getitem__(self, rows: Flags) -> "Bin":
        return Bin(self.design[rows], self.events[rows], self.exposure[rows], self.life[rows])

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
    """How much the held-out log likelihood gained over that of the narrowest prior, beyond `MIN_GAIN`."""

    def hazard_ratio(self, index: int, design: Floats) -> Floats:
        """The posterior mean of the hazard ratio in bin `index`, for each row of `design`."""
        log_mean = design @ self.mean[index] + _variance(design, self.covariance[index]) / 2
        ratio: Floats = np.exp(np.minimum(log_mean, self.ceiling[index]))
        return ratio


def fit_posterior(bins: Sequence[Bin], stops: Floats, sightings: float, age_share: float) -> Posterior:
    """The posterior under the prior that held-out lives favour, for bins that end at `stops`.

    The bins together count a failure up to `sightings` times, which the score undoes. Held-out lives
    are scored as they would be forecast, with `age_share` of the hazard left to age alone.
    """
    basis, columns, folds = smooth_basis(stops), bins[0].design.shape[1], split(bins)
    modes = np.zeros((len(folds), basis.shape[1], columns))
    scores: list[float] = []
    for rank, scale in enumerate(PRIOR_SCALES):
        # The intercept has to offset the mean of exp(x . beta), so its prior widens with theirs.
        precision = np.append(1 + scale, np.full(columns - 1, scale / np.sqrt(columns - 1))) ** -2
        score = -MIN_GAIN * rank
        for index, (training, held_out) in enumerate(folds):
            modes[index] = find_mode(training, basis, precision, modes[index])[0]
            score += held_out_score(training, held_out, basis @ modes[index], age_share) / sightings
        if not scores or score > max(scores):
            chosen = scale, precision, modes.mean(axis=0)
        elif score < max(scores) - MAX_LOSS:
            break
        scores.append(score)
    scale, precision, start = chosen
    mode, curvature = find_mode(bins, basis, precision, start)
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
    return Posterior(mean, covariance, ceiling, scale, max(scores) - scores[0])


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


def split(bins: Sequence[Bin]) -> list[tuple[list[Bin], list[Bin]]]:
    """Training and held-out bins for each fold. Whole lives are dealt in turn, the failed ones first."""
    life = np.concatenate([one.life for one in bins])
    failed = np.bincount(life, np.concatenate([one.events for one in bins])) > 0
    fold = np.argsort(np.argsort(~failed, kind="stable")) % FOLDS
    return [
        ([one[fold[one.life] != k] for one in bins], [one[fold[one.life] == k] for one in bins])
        for k in range(FOLDS)
    ]


def held_out_score(
    training: Sequence[Bin], held_out: Sequence[Bin], coefficients: Floats, age_share: float
) -> float:
    """The log likelihood of the held-out rows, with no hazard ratio above the training rows' highest."""
    score = 0.0
    for seen, one, row in zip(training, held_out, coefficients, strict=True):
        ratio = np.exp(np.minimum(one.design @ row, (seen.design @ row).max(initial=0)))
        score += one.log_likelihood(np.log(age_share + (1 - age_share) * ratio))
    return score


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

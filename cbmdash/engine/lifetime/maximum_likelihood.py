"""Plain maximum-likelihood fits, with no prior: the figures that other reliability software gives.

Limits are Wald limits on the log scale, from the observed information (Meeker and Escobar, 1998, ch. 8).
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from cbmdash.engine.arrays import Floats
from cbmdash.engine.lifetime.data import CovariateScaler, LifeData
from cbmdash.engine.lifetime.families import MAX_EXPONENT, Family
from cbmdash.engine.lifetime.kaplan_meier import CONFIDENCE
from cbmdash.engine.lifetime.likelihood import Derivatives, LogLikelihood, maximise

COLLINEAR = 1e-8
"""A standardised covariate is left out when those before it leave a smaller sum of squares unexplained."""
MAX_LOG_ERROR = 50.0
"""A standard error above this, of a log, marks a likelihood that rises for ever in that direction."""
MIN_SIGMA = 1e-6
"""A fit narrower than this has collapsed onto one age."""
BOUND_SHAPES = np.geomspace(1.0, 200.0, 80)
"""The Weibull shapes over which the bound for no failure is taken."""


class Estimate(NamedTuple):
    """A positive quantity with its 90% limits."""

    value: float
    lower: float
    upper: float


@dataclass(frozen=True, eq=False)
class LifetimeFit:
    """One family at its maximum, for a part with the mean covariates."""

    family: Family
    sigma: float
    shape: Estimate
    scale: Estimate
    log_likelihood: float
    parameters: int
    life_ratios: tuple[Estimate | None, ...]
    """The factor on life for one unit more of each covariate. None where the data cannot tell it."""

    @property
    def aic(self) -> float:
        """Akaike's information criterion; the lowest is best."""
        return 2 * self.parameters - 2 * self.log_likelihood

    @property
    def mean(self) -> float:
        """The mean life."""
        return self.scale.value * _exp(float(self.family.log_mean(self.sigma)))

    def quantile(self, probability: float) -> float:
        """The age by which this share of parts has failed."""
        return self.scale.value * _exp(self.sigma * float(self.family.quantile(probability)))

    def cumulative_hazard(self, ages: Floats) -> Floats:
        """H at each positive age."""
        return self.family.cumulative_hazard(np.log(ages / self.scale.value) / self.sigma)


def fit_maximum_likelihood(family: Family, data: LifeData) -> LifetimeFit | None:
    """The fit, or None where the likelihood has no maximum: no failure, say, or all at the oldest age."""
    lives = data.with_exposure()
    if not lives.failures:
        return None
    scaler = CovariateScaler.fit(lives)
    design = scaler.transform(lives.covariates)
    used = _independent_columns(design[lives.event_observed])
    likelihood = LogLikelihood(family, lives, design[:, used])
    fixed = 0 if family.has_shape else 1

    def objective(free: Floats) -> Derivatives:
        value, gradient, hessian = likelihood(np.concatenate([np.zeros(fixed), free]))
        return value, gradient[fixed:], hessian[fixed:, fixed:]

    free, (value, _, hessian), converged = maximise(objective, likelihood.start()[fixed:])
    if not converged:
        return None
    theta = np.concatenate([np.zeros(fixed), free])
    sigma = _exp(-theta[0])
    # The delta method, from theta to (ln sigma, mu, effects).
    logs = np.concatenate([[-theta[0]], sigma * theta[1:]])
    jacobian = sigma * np.eye(len(theta))
    jacobian[:, 0] = np.concatenate([[-1.0], -logs[1:]])
    jacobian = jacobian[:, fixed:]
    errors = np.sqrt(np.abs(np.diag(jacobian @ np.linalg.pinv(-hessian, rcond=0.0) @ jacobian.T)))
    if sigma < MIN_SIGMA or not errors[:2].max() < MAX_LOG_ERROR:
        return None
    ratios: list[Estimate | None] = [None] * design.shape[1]
    for column, effect, error in zip(used, logs[2:], errors[2:], strict=True):
        if error < MAX_LOG_ERROR:
            ratios[column] = _estimate(effect / scaler.scale[column], error / scaler.scale[column])
    shape = _estimate(np.log(family.shape(sigma)), errors[0])
    scale = _estimate(logs[1] + np.log(lives.oldest), errors[1])
    return LifetimeFit(family, sigma, shape, scale, value, len(free), tuple(ratios))


def zero_failure_bound(data: LifeData, probability: float) -> float:
    """With no failure, the 95% lower bound on the age by which this share of parts fails.

    A Weibull of known shape b has scale ** b >= sum(t ** b - e ** b) / ln 20 (Nelson, 1985). The bound here
    is the lowest over all b >= 1, so it never passes the oldest age, however many parts there are.
    """
    lives = data.with_exposure()
    shapes = BOUND_SHAPES[:, None]
    exposure = (
        (lives.durations / lives.oldest) ** shapes - (lives.entry / lives.oldest) ** shapes
    ) @ lives.counts
    powers = exposure * np.log1p(-probability) / np.log((1 - CONFIDENCE) / 2)
    return lives.oldest * min(float(np.min(powers ** (1 / BOUND_SHAPES))), 1.0)


def _independent_columns(design: Floats) -> list[int]:
    """The columns that, among the failures, vary apart from those before them. Their effects are finite.

    That of a category in which nothing failed is not.
    """
    centred = design - design.mean(axis=0)
    left, used = centred.T @ centred, []
    for column in range(len(left)):
        if left[column, column] > COLLINEAR:
            used.append(column)
            left = left - np.outer(left[column], left[column]) / left[column, column]
    return used


def _estimate(log: float, error: float) -> Estimate:
    reach = float(ndtri((1 + CONFIDENCE) / 2)) * error
    return Estimate(_exp(log), _exp(log - reach), _exp(log + reach))


def _exp(log: float) -> float:
    return float(np.exp(np.clip(log, -MAX_EXPONENT, MAX_EXPONENT)))

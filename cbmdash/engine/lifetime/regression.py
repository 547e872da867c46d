"""Covariates for forecasts: each stretches life by a factor (the accelerated failure time model).

The factors come from a Weibull regression, where this is the same as multiplying the hazard.
"""

from dataclasses import dataclass

import numpy as np

from cbmdash.engine.arrays import Floats
from cbmdash.engine.lifetime.data import CovariateScaler, LifeData
from cbmdash.engine.lifetime.families import WEIBULL
from cbmdash.engine.lifetime.likelihood import Derivatives, LogLikelihood, maximise
from cbmdash.engine.lifetime.posterior import SIGMA_PRIOR_CENTRE, SIGMA_PRIOR_SCALE

EFFECT_PRIOR_SD = 1.0
"""Of a log hazard ratio between two categories, or over two standard deviations: 95% within a factor of 7."""
MAX_LOG_FACTOR = 10.0
"""Keeps forecasts finite for a covariate far outside all that were seen."""


@dataclass(frozen=True, eq=False)
class CovariateEffects:
    """The normal approximation to the posterior of the effects on log life."""

    scaler: CovariateScaler
    effects: Floats
    """Of each standardised covariate, shape (k,)."""
    covariance: Floats
    pivot: Floats
    """The standardised covariates at which life is best known: their mean among the failures."""

    @classmethod
    def fit(cls, data: LifeData) -> "CovariateEffects | None":
        """None where no covariate varies, no part has failed, or the posterior has no peak."""
        scaler = CovariateScaler.fit(data)
        if not data.failures or np.isinf(scaler.scale).all():
            return None
        design = scaler.transform(data.covariates)
        likelihood = LogLikelihood(WEIBULL, data, design)
        precision = np.r_[SIGMA_PRIOR_SCALE**-2, 0.0, np.full(design.shape[1], EFFECT_PRIOR_SD**-2)]
        centre = np.r_[-np.log(SIGMA_PRIOR_CENTRE), np.zeros(len(precision) - 1)]

        def log_posterior(theta: Floats) -> Derivatives:
            value, gradient, hessian = likelihood(theta)
            pull = precision * (theta - centre)
            return value - float(pull @ (theta - centre)) / 2, gradient - pull, hessian - np.diag(precision)

        theta, (_, _, hessian), converged = maximise(log_posterior, likelihood.start())
        if not converged:
            return None
        sigma = np.exp(-theta[0])
        effects = sigma * theta[2:]
        jacobian = np.column_stack([-effects, np.zeros(len(effects)), sigma * np.eye(len(effects))])
        pivot = np.average(design, axis=0, weights=data.counts * data.event_observed)
        return cls(scaler, effects, jacobian @ np.linalg.solve(-hessian, jacobian.T), pivot)

    def log_factors(self, covariates: Floats) -> tuple[Floats, Floats]:
        """The log of the factor on each row's life, and its standard deviation, for shape (n, k)."""
        design = self.scaler.transform(covariates)
        offset = design - self.pivot
        variance = np.maximum(((offset @ self.covariance) * offset).sum(axis=1), 0.0)
        return np.clip(design @ self.effects, -MAX_LOG_FACTOR, MAX_LOG_FACTOR), np.sqrt(variance)

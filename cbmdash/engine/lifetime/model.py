"""The lifetime model for forecasts: Weibull, lognormal and exponential, averaged by their evidence.

    S(t) = sum over families of the integral of S(t | mu, sigma) p(family, mu, sigma | data)
    P(remaining life > r | age) = S(age + r) / S(age)

This is the posterior predictive distribution (Meeker and Escobar, 1998, ch. 14), so it is wide where the
failures are few. `posterior.py` states the priors.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from cbmdash.engine.arrays import Flags, Floats
from cbmdash.engine.lifetime.data import LifeData
from cbmdash.engine.lifetime.exposure import Exposure
from cbmdash.engine.lifetime.hazard_table import HazardTable
from cbmdash.engine.lifetime.posterior import posterior_nodes
from cbmdash.engine.lifetime.regression import CovariateEffects
from cbmdash.engine.lifetime.remaining_life import SCORES, RemainingLife

BLUR_STEP = 0.1
MAX_BLUR = 3.0
"""The doubt about a row's covariate effect is rounded to steps of this many sigmas, up to this many."""


@dataclass(frozen=True, eq=False)
class LifetimeModel:
    """The life of a part of this fleet. Covariates that are not given count as the fleet's mean."""

    mean: float
    """The mean life: its geometric mean over the posterior, which no far tail can sway.

    With no failure it is only a lower bound: the mean of life cut off at the oldest age on record.
    """
    failures: float
    family_weights: dict[str, float]
    """The posterior probability of each family, by its name."""
    time_scale: float
    """The age that is 1 in `table`."""
    sigma: float
    """The posterior's typical scale of log life."""
    table: HazardTable
    effects: CovariateEffects | None

    def remaining_life(self, ages: Floats, covariates: Floats | None = None) -> RemainingLife:
        """The remaining life of parts that have survived to `ages`, shape (n,); covariates are (n, k)."""
        ages = np.asarray(ages, dtype=np.float64).reshape(-1)
        grid = np.empty((len(ages), len(SCORES)))
        for rows, scale, table in self._groups(len(ages), covariates):
            grid[rows] = table.remaining_life(ages[rows] / scale) * scale[:, None]
        return RemainingLife(grid)

    def cumulative_hazard(self, ages: Floats, covariates: Floats | None = None) -> Floats:
        """H = -ln S at `ages`, shape (n,) or (n, m); covariates are (n, k)."""
        ages = np.atleast_1d(np.asarray(ages, dtype=np.float64))
        hazards = np.empty(ages.shape)
        for rows, scale, table in self._groups(len(ages), covariates):
            hazards[rows] = table.cumulative_hazard((ages[rows].T / scale).T)
        return hazards

    def _groups(
        self, n: int, covariates: Floats | None
    ) -> Iterator[tuple[Flags | slice, Floats, HazardTable]]:
        """Rows that share a table, with the time scale of each row."""
        if self.effects is None:
            yield slice(None), np.full(n, self.time_scale), self.table
            return
        if covariates is None or not np.size(covariates):
            covariates = np.full((n, len(self.effects.effects)), np.nan)
        log_factors, deviations = self.effects.log_factors(
            np.reshape(covariates, (n, len(self.effects.effects)))
        )
        steps = np.round(np.minimum(deviations / self.sigma, MAX_BLUR) / BLUR_STEP)
        for step in np.unique(steps):
            rows = steps == step
            table = self.table.blurred(step * BLUR_STEP * self.sigma)
            yield rows, self.time_scale * np.exp(log_factors[rows]), table


def fit_lifetime(data: LifeData) -> LifetimeModel:
    """The posterior predictive life. Any data will do: with none, it is the prior about the oldest age.

    >>> model = fit_lifetime(LifeData.of([410, 520, 600, 600], [True, True, False, False]))
    >>> model.remaining_life(np.array([0.0, 600.0])).median.shape
    (2,)
    """
    lives = data.with_exposure()
    effects = CovariateEffects.fit(lives)
    if effects is not None:
        factors = np.exp(effects.log_factors(lives.covariates)[0])
        lives = replace(lives, durations=lives.durations / factors, entry=lives.entry / factors)
    time_scale = lives.oldest if len(lives.durations) else data.oldest
    mixture = posterior_nodes(Exposure.of(lives))
    sigma = float(np.exp(sum(nodes.weights @ np.log(nodes.sigma) for nodes in mixture)))
    # Forecasts need most detail among the ages on record, even where the typical life lies far beyond.
    centre = min(float(sum(nodes.weights @ nodes.mu for nodes in mixture)), 0.0)
    table = HazardTable.of_mixture(mixture, centre, sigma)
    if lives.failures:
        mean = np.exp(
            sum(nodes.weights @ (nodes.mu + nodes.family.log_mean(nodes.sigma)) for nodes in mixture)
        )
    else:
        mean = np.exp(-table.cumulative_hazard((np.arange(100) + 0.5) / 100)).mean()
    weights = {nodes.family.name: float(nodes.weights.sum()) for nodes in mixture}
    return LifetimeModel(float(mean * time_scale), lives.failures, weights, time_scale, sigma, table, effects)

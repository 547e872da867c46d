"""The posterior of (family, mu, sigma), as weighted nodes of a grid. Time is measured in the oldest age.

The families are equally likely beforehand. Within each, independently,

    ln(median life / oldest age) ~ MEDIAN_PRIOR_SCALE * t(PRIOR_DEGREES)
    ln(sigma / SIGMA_PRIOR_CENTRE) ~ SIGMA_PRIOR_SCALE * t(PRIOR_DEGREES),  within SIGMA_RANGE

With 0 to 3 failures the posterior is far from normal, so it is summed over a grid that follows it.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import betaln

from cbmdash.engine.arrays import Floats
from cbmdash.engine.lifetime.exposure import Exposure
from cbmdash.engine.lifetime.families import FAMILIES, Family

PRIOR_DEGREES = 4.0
"""Student's t, so that data in conflict with a prior overrule it (O'Hagan, 1979)."""
MEDIAN_PRIOR_SCALE = 1.25
"""Nine times in ten, the median life is within a factor of 14 of the oldest age on record."""
SIGMA_PRIOR_CENTRE = 0.5
SIGMA_PRIOR_SCALE = 0.6
"""Nine times in ten, a Weibull shape is between 0.56 and 7.2: from infant mortality to sharp wear-out."""
SIGMA_RANGE = (0.005, 8.0)
"""The lower end keeps the posterior proper when all failures have one age."""

SIGMA_NODES = 18
MU_NODES = 20
NEWTON_STEPS = 6
MAX_ZOOMS = 5
NEGLIGIBLE = 12.0
"""The grid leaves out what lies this far below the peak of the log posterior."""
MAX_MU_REACH = 20.0
"""How far the grid follows mu upward where no failure bounds it. The prior has 0.005% beyond."""


@dataclass(frozen=True, eq=False)
class Nodes:
    """One family's part of the posterior. The weights of all families add up to 1."""

    family: Family
    mu: Floats
    sigma: Floats
    weights: Floats


def posterior_nodes(exposure: Exposure) -> tuple[Nodes, ...]:
    """The nodes of each family. A family's total weight is its posterior probability."""
    grids = [_grid(family, exposure) for family in FAMILIES]
    peak = max(log_weights.max() for _, _, log_weights in grids)
    kept = [log_weights > peak - 1.5 * NEGLIGIBLE for _, _, log_weights in grids]
    total = sum(np.exp(grid[2][keep] - peak).sum() for grid, keep in zip(grids, kept, strict=True))
    return tuple(
        Nodes(family, mu[keep], sigma[keep], np.exp(log_weights[keep] - peak) / total)
        for family, (mu, sigma, log_weights), keep in zip(FAMILIES, grids, kept, strict=True)
    )


def _log_t(x: Floats, scale: float) -> Floats:
    """The log density of `scale` times Student's t."""
    norm = np.log(scale * np.sqrt(PRIOR_DEGREES)) + betaln(0.5, PRIOR_DEGREES / 2)
    return np.asarray(-(PRIOR_DEGREES + 1) / 2 * np.log1p((x / scale) ** 2 / PRIOR_DEGREES) - norm)


def _log_posterior(family: Family, exposure: Exposure, mu: Floats, sigma: Floats) -> Floats:
    """Likelihood times prior, as a log density in (mu, ln sigma)."""
    prior = _log_t(mu + sigma * family.quantile(0.5), MEDIAN_PRIOR_SCALE)
    if family.has_shape:
        prior = prior + _log_t(np.log(sigma / SIGMA_PRIOR_CENTRE), SIGMA_PRIOR_SCALE)
    return exposure.log_likelihood(family, mu, sigma) + prior


def _ridge(family: Family, exposure: Exposure, sigma: Floats) -> tuple[Floats, Floats]:
    """For each sigma, where the posterior of mu peaks and how wide the peak is.

    With no failure there is a cliff and no peak. Half a failure, used only to place the grid, finds it.
    """
    pull = 0.0 if exposure.failures or not len(exposure.at_risk) + exposure.from_new else 0.5
    mu = exposure.weibull_location(sigma, exposure.failures or 0.5)
    offset = sigma * family.quantile(0.5)
    for _ in range(NEWTON_STEPS):
        slope, curvature = exposure.slopes(family, mu, sigma)
        prior_precision = (PRIOR_DEGREES + 1) / (PRIOR_DEGREES * MEDIAN_PRIOR_SCALE**2 + (mu + offset) ** 2)
        precision = np.maximum(-curvature, 0.0) + prior_precision
        step = (slope - pull / sigma - prior_precision * (mu + offset)) / precision
        mu = mu + np.clip(step, -3 * sigma, 3 * sigma)
    return mu, 1 / np.sqrt(precision)


def _sigma_grid(family: Family, exposure: Exposure) -> tuple[Floats, float, Floats, Floats]:
    """Values of sigma that span its posterior, their step in ln sigma, and the ridge at each."""
    if not family.has_shape:
        return np.ones(1), 1.0, *_ridge(family, exposure, np.ones(1))
    low, high = np.log(SIGMA_RANGE)
    for _ in range(MAX_ZOOMS):
        step = (high - low) / SIGMA_NODES
        logs = low + step * (np.arange(SIGMA_NODES) + 0.5)
        sigma = np.exp(logs)
        mu, width = _ridge(family, exposure, sigma)
        if not exposure.failures:
            break
        height = _log_posterior(family, exposure, mu, sigma) + np.log(width)
        likely = logs[height >= height.max() - NEGLIGIBLE]
        if len(likely) > SIGMA_NODES / 2:
            break
        low, high = max(low, likely[0] - step), min(high, likely[-1] + step)
    return sigma, step, mu, width


def _grid(family: Family, exposure: Exposure) -> tuple[Floats, Floats, Floats]:
    """mu, sigma and log weight of each node, by the midpoint rule in ln sigma and asinh(mu's score)."""
    sigma, sigma_step, centre, width = _sigma_grid(family, exposure)
    # Above its peak the likelihood falls only as exp(-failures * mu / sigma).
    tail = NEGLIGIBLE * sigma / exposure.failures if exposure.failures else np.inf
    normal_reach = np.sqrt(2 * NEGLIGIBLE)
    low = -np.arcsinh(normal_reach)
    high = np.arcsinh(np.maximum(normal_reach, np.minimum(tail, MAX_MU_REACH) / width))
    # With no failure the nodes lie far apart, and more of them keep the forecast smooth.
    count = MU_NODES if exposure.failures else 3 * MU_NODES
    step = ((high - low) / count)[:, None]
    u = low + step * (np.arange(count) + 0.5)
    mu = centre[:, None] + width[:, None] * np.sinh(u)
    area = sigma_step * step * width[:, None] * np.cosh(u)
    log_weights = _log_posterior(family, exposure, mu, sigma[:, None]) + np.log(area)
    return mu.ravel(), np.repeat(sigma, count), log_weights.ravel()

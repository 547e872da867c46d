"""A life distribution held as a table of its cumulative hazard, which is quick to read both ways."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.polynomial.hermite_e import hermegauss
from scipy.interpolate import PchipInterpolator
from scipy.special import log_ndtr

from cbmdash.engine.arrays import Floats
from cbmdash.engine.lifetime.posterior import Nodes
from cbmdash.engine.lifetime.remaining_life import SCORES

LOG_AGE_REACH = 60.0
"""The table spans this far in log age on either side of its centre."""
COMPUTED_POINTS = 160
REFINEMENT = 6
"""A monotone cubic fills in the table to this many times the computed points."""
HAZARD_RANGE = (1e-30, 100.0)
"""The cumulative hazards that are tabulated. Outside them the hazard rate is constant."""
MIN_SLOPE = 1e-3
"""Of ln H against ln age. It keeps the table strictly rising, so that it can be inverted."""

_SCORE_HAZARDS = -log_ndtr(-SCORES)
_NORMAL_NODES, _NORMAL_WEIGHTS = hermegauss(15)
_TINY = 1e-300


@dataclass(frozen=True, eq=False)
class HazardTable:
    """ln H against ln age, both strictly rising, with straight lines between the points."""

    log_ages: Floats
    log_hazards: Floats

    @classmethod
    def of_mixture(cls, mixture: Sequence[Nodes], centre: float, width: float) -> "HazardTable":
        """H = -ln sum(weight * exp(-H of the node)), most finely within `width` of the log age `centre`."""
        reach = np.arcsinh(LOG_AGE_REACH / width)
        coarse, fine = (
            centre + width * np.sinh(np.linspace(-reach, reach, points))
            for points in (COMPUTED_POINTS, COMPUTED_POINTS * REFINEMENT)
        )
        hazards = [n.family.cumulative_hazard((coarse[:, None] - n.mu) / n.sigma) for n in mixture]
        log_hazards = _mix(np.hstack(hazards), np.concatenate([nodes.weights for nodes in mixture]))
        return cls._trimmed(fine, PchipInterpolator(coarse, log_hazards)(fine))

    @classmethod
    def _trimmed(cls, log_ages: Floats, log_hazards: Floats) -> "HazardTable":
        log_hazards = np.maximum.accumulate(log_hazards - MIN_SLOPE * log_ages) + MIN_SLOPE * log_ages
        log_hazards = log_hazards + np.finfo(np.float32).eps * (log_ages - log_ages[len(log_ages) // 2])
        low, high = np.searchsorted(log_hazards, np.log(HAZARD_RANGE))
        inside = slice(max(min(low, high - 2), 0), max(high, 2))
        return cls(log_ages[inside], log_hazards[inside])

    def blurred(self, deviation: float) -> "HazardTable":
        """The distribution of this life times exp(N(0, deviation ** 2)), by Gauss-Hermite quadrature."""
        if not deviation:
            return self
        margin = deviation * np.linspace(0, _NORMAL_NODES[-1], 20)[1:]
        log_ages = np.concatenate(
            [self.log_ages[0] - margin[::-1], self.log_ages, self.log_ages[-1] + margin]
        )
        hazards = self.cumulative_hazard(np.exp(log_ages[:, None] + deviation * _NORMAL_NODES))
        return self._trimmed(log_ages, _mix(hazards, _NORMAL_WEIGHTS / _NORMAL_WEIGHTS.sum()))

    def cumulative_hazard(self, ages: Floats) -> Floats:
        """H at each age, of any shape."""
        first, last = np.exp(self.log_ages[[0, -1]])
        inside = np.exp(np.interp(np.log(np.maximum(ages, first)), self.log_ages, self.log_hazards))
        return np.asarray(inside * np.clip(ages / first, 0, 1) + self._last_rate * np.maximum(ages - last, 0))

    def age_at(self, hazards: Floats) -> Floats:
        """The inverse of `cumulative_hazard`."""
        first, last = np.exp(self.log_hazards[[0, -1]])
        inside = np.exp(np.interp(np.log(np.maximum(hazards, first)), self.log_hazards, self.log_ages))
        return np.asarray(
            inside * np.minimum(hazards / first, 1) + np.maximum(hazards - last, 0) / self._last_rate
        )

    def remaining_life(self, ages: Floats) -> Floats:
        """The r with H(age + r) - H(age) = -ln(1 - p) at the probabilities of `SCORES`, shape (n, 41)."""
        # Past the table the hazard rate is constant, so age no longer matters.
        ages = np.clip(ages, 0.0, np.exp(self.log_ages[-1]))
        hazards = self.cumulative_hazard(ages)
        # A score at a time and in order of age, each look-up starts beside the one before.
        order = np.argsort(ages)
        grid = np.empty((len(ages), len(SCORES)))
        grid[order] = (self.age_at(_SCORE_HAZARDS[:, None] + hazards[order]) - ages[order]).T
        return grid

    @property
    def _last_rate(self) -> float:
        slope = (self.log_hazards[-1] - self.log_hazards[-2]) / (self.log_ages[-1] - self.log_ages[-2])
        return float(slope * np.exp(self.log_hazards[-1] - self.log_ages[-1]))


def _mix(hazards: Floats, weights: Floats) -> Floats:
    """ln H of a mixture, from its members' H, shape (n_ages, n_members). It is exact in both tails."""
    least = hazards.min(axis=1)
    excess = np.minimum(hazards - least[:, None], 2 * HAZARD_RANGE[1])
    failed = -np.expm1(-excess) @ weights
    mixed = np.where(failed < 0.5, -np.log1p(-np.minimum(failed, 0.5)), -np.log(np.exp(-excess) @ weights))
    return np.asarray(np.log(np.maximum(least + mixed, _TINY)))

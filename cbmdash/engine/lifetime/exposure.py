"""Any number of lives condensed to about a hundred points, so that a grid of parameters is cheap to score.

With y = ln(age) and R(y) the number of parts at risk, sum(H(t) - H(e)) is the integral of R dH. The range of
y is cut into panels, and in each the measure R(y) dy is replaced by its two-point Gauss rule, which keeps its
first four moments. The failures are condensed alike. All weights are positive, so nothing cancels.
"""

from dataclasses import dataclass

import numpy as np

from cbmdash.engine.arrays import Floats
from cbmdash.engine.lifetime.data import LifeData
from cbmdash.engine.lifetime.families import Family

PANEL_EDGES = -np.geomspace(40.0, 0.004, 36)
"""In ln(age / oldest age). They narrow towards the oldest age, where a steep hazard has all its weight."""


@dataclass(frozen=True, eq=False)
class Exposure:
    """Weighted points in ln(age / oldest age): of time at risk, and of failures."""

    at_risk: Floats
    at_risk_weights: Floats
    failed: Floats
    failed_weights: Floats
    first: float
    """The lowest log age of any entry or ending."""
    from_new: float
    """How many parts were watched from age 0, and so were at risk all the way to `first`."""

    @classmethod
    def of(cls, data: LifeData) -> "Exposure":
        """Condense `data`, which has exposure in every row."""
        late = data.entry > 0
        ends = np.log(data.durations / data.oldest)
        changes = np.concatenate([ends, np.log(data.entry[late] / data.oldest)])
        first = float(changes.min(initial=0.0))
        edges = PANEL_EDGES[first < PANEL_EDGES]
        breaks, place = np.unique(np.concatenate([changes, edges]), return_inverse=True)
        leaving = np.bincount(place, np.concatenate([data.counts, -data.counts[late], np.zeros(len(edges))]))
        at_risk = np.maximum(np.cumsum(leaving[::-1])[::-1][1:], 0.0)
        half = np.diff(breaks) / 2
        # The two-point Gauss-Legendre rule of each stretch with a constant number at risk.
        points = (breaks[:-1] + half + np.outer([-1, 1], half) / np.sqrt(3)).ravel()
        return cls(
            *_gauss_rule(points, np.tile(at_risk * half, 2)),
            *_gauss_rule(ends[data.event_observed], data.counts[data.event_observed]),
            first,
            float(data.counts[~late].sum()),
        )

    @property
    def failures(self) -> float:
        """How many parts failed."""
        return float(self.failed_weights.sum())

    def log_likelihood(self, family: Family, mu: Floats, sigma: Floats) -> Floats:
        """ln L, but for a constant that all families share. `mu` and `sigma` broadcast together."""
        at_risk, failed, first = self._standardised(mu, sigma)
        value: Floats = (
            family.log_hazard(failed) @ self.failed_weights
            - self.failures * np.log(sigma)
            - family.hazard(at_risk) @ self.at_risk_weights / sigma
            - self.from_new * family.cumulative_hazard(first)
        )
        return value

    def slopes(self, family: Family, mu: Floats, sigma: Floats) -> tuple[Floats, Floats]:
        """The first and second derivatives of ln L by mu."""
        at_risk, failed, first = self._standardised(mu, sigma)
        slope, curvature = family.log_hazard_slopes(failed, family.hazard(failed))
        by_z, by_z_twice = slope @ self.failed_weights, curvature @ self.failed_weights
        hazard = family.hazard(at_risk)
        slope, curvature = family.log_hazard_slopes(at_risk, hazard)
        by_z -= (hazard * slope) @ self.at_risk_weights / sigma
        by_z_twice -= (hazard * (slope**2 + curvature)) @ self.at_risk_weights / sigma
        hazard = family.hazard(first)
        by_z -= self.from_new * hazard
        by_z_twice -= self.from_new * hazard * family.log_hazard_slopes(first, hazard)[0]
        return -by_z / sigma, by_z_twice / sigma**2

    def weibull_location(self, sigma: Floats, failures: float) -> Floats:
        """The mu at which a Weibull of each `sigma` expects so many failures; 0 with no exposure."""
        expected = np.exp(self.at_risk / sigma[:, None]) @ self.at_risk_weights / sigma
        expected = expected + self.from_new * np.exp(self.first / sigma)
        return sigma * np.log(np.where(expected > 0, expected / failures, 1.0))

    def _standardised(self, mu: Floats, sigma: Floats) -> tuple[Floats, Floats, Floats]:
        centre, width = mu[..., None], sigma[..., None]
        return (self.at_risk - centre) / width, (self.failed - centre) / width, (self.first - mu) / sigma


def _gauss_rule(points: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """Two weighted points a panel, with the weight, mean, variance and skewness of the panel's points."""
    points, weights = points[weights > 0], weights[weights > 0]
    if not len(points):
        return points, weights
    panel = np.unique(np.searchsorted(PANEL_EDGES, points), return_inverse=True)[1]
    total = np.bincount(panel, weights)
    mean = np.bincount(panel, weights * points) / total
    offset = points - mean[panel]
    variance = np.bincount(panel, weights * offset * offset) / total
    spread = variance > np.finfo(np.float64).eps
    variance = np.where(spread, variance, 1.0)
    lean = spread * np.bincount(panel, weights * offset * offset * offset) / total / variance / 2
    reach = np.sqrt(variance + lean**2)
    upper_share = spread * (1 - lean / reach) / 2
    nodes = np.concatenate([mean + spread * (lean - reach), mean + lean + reach])
    shares = np.concatenate([total * (1 - upper_share), total * upper_share])
    return nodes[shares > 0], shares[shares > 0]

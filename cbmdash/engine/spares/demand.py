"""How often a fleet needs a part, and how long ahead it knows."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from statistics import NormalDist, fmean, stdev

import numpy as np

from cbmdash.engine.arrays import Floats

_STANDARD = NormalDist()


@dataclass(frozen=True)
class Notice:
    """Time from order to need (t_l), drawn afresh for each demand: normal, and 0 where that is below 0."""

    mean_days: float = 0.0
    sd_days: float = 0.0
    unwarned_share: float = 0.0
    """Share of demands that get no notice at all, whatever the others get."""

    def chance_below(self, days: float) -> float:
        """P(t_l < days)."""
        if days <= 0:
            return 0.0
        return self.unwarned_share + (1 - self.unwarned_share) * self._warned_below(days)

    def days_beyond(self, days: float) -> float:
        """E[(t_l - days)+], for days >= 0."""
        return (1 - self.unwarned_share) * self._warned_beyond(days)

    def moments(self) -> tuple[float, float]:
        """Mean and standard deviation over all demands, with the normal uncut as the placement takes it."""
        warned = 1 - self.unwarned_share
        variance = warned * (self.sd_days**2 + self.unwarned_share * self.mean_days**2)
        return warned * self.mean_days, math.sqrt(variance)

    def _warned_below(self, days: float) -> float:
        if self.sd_days == 0:
            return float(self.mean_days < days)
        return _STANDARD.cdf((days - self.mean_days) / self.sd_days)

    def _warned_beyond(self, days: float) -> float:
        gap = self.mean_days - days
        if abs(gap) >= 10 * self.sd_days:
            return max(gap, 0.0)
        score = gap / self.sd_days
        return max(gap * _STANDARD.cdf(score) + self.sd_days * _STANDARD.pdf(score), 0.0)


@dataclass(frozen=True)
class ObservedNotice(Notice):
    """Notice drawn from observed ones, which are often far too skewed for a normal curve."""

    observed_days: tuple[float, ...] = ()

    @classmethod
    def of(cls, days: Sequence[float], unwarned_share: float) -> "ObservedNotice":
        """From the notices of two or more warned demands."""
        return cls(fmean(days), stdev(days), unwarned_share, tuple(days))

    @cached_property
    def _days(self) -> Floats:
        return np.array(self.observed_days)

    def _warned_below(self, days: float) -> float:
        return float((self._days < days).mean())

    def _warned_beyond(self, days: float) -> float:
        return float(np.maximum(self._days - days, 0).mean())


@dataclass(frozen=True)
class Demand:
    """A Poisson stream of orders from `fleet_size` units."""

    per_day: float
    fleet_size: int
    notice: Notice = Notice()


def demand_per_day(fleet_size: int, usage_per_day: float, mean_life: float, life_used: float) -> float:
    """Parts a day (lambda), with usage and life in the same unit (Vismara, 2011, eq. 3.45 and table 5)."""
    return fleet_size * usage_per_day / (mean_life * life_used)

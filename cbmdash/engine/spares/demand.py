"""How often a fleet needs a part, and how long ahead it knows."""

import math
from dataclasses import dataclass
from statistics import NormalDist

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
        if self.sd_days == 0:
            warned = float(self.mean_days < days)
        else:
            warned = _STANDARD.cdf((days - self.mean_days) / self.sd_days)
        return self.unwarned_share + (1 - self.unwarned_share) * warned

    def days_beyond(self, days: float) -> float:
        """E[(t_l - days)+], for days >= 0."""
        gap = self.mean_days - days
        if abs(gap) >= 10 * self.sd_days:
            warned = max(gap, 0.0)
        else:
            score = gap / self.sd_days
            warned = max(gap * _STANDARD.cdf(score) + self.sd_days * _STANDARD.pdf(score), 0.0)
        return (1 - self.unwarned_share) * warned

    def moments(self) -> tuple[float, float]:
        """Mean and standard deviation over all demands, with the normal uncut as the placement takes it."""
        warned = 1 - self.unwarned_share
        variance = warned * (self.sd_days**2 + self.unwarned_share * self.mean_days**2)
        return warned * self.mean_days, math.sqrt(variance)


@dataclass(frozen=True)
class Demand:
    """A Poisson stream of orders from `fleet_size` units."""

    per_day: float
    fleet_size: int
    notice: Notice = Notice()


def demand_per_day(fleet_size: int, usage_per_day: float, mean_life: float, life_used: float) -> float:
    """Parts a day (lambda), with usage and life in the same unit (Vismara, 2011, eq. 3.45 and table 5)."""
    return fleet_size * usage_per_day / (mean_life * life_used)

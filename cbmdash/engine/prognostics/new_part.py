"""The life of a part that is yet to be fitted."""

from dataclasses import dataclass

import numpy as np

from cbmdash.engine.arrays import Floats
from cbmdash.engine.lifetime.remaining_life import RemainingLife

_STEPS = 1000
_LAST_QUANTILE = 0.995
"""Lives are cut at this quantile. The tail beyond is a guess, and with few failures it would set the mean."""


@dataclass(frozen=True, eq=False)
class NewPart:
    """At each of some rising ages a, of which the last stands for never. Shapes are (n_ages,)."""

    life_used: Floats
    """E[min(T, a)]."""
    failed: Floats
    """P(T <= a)."""
    failed_suddenly: Floats
    """The cumulative incidence of sudden failure."""

    @classmethod
    def of(cls, life: RemainingLife, sudden: RemainingLife | None) -> "NewPart":
        """From one row of the whole life, and one of the time to sudden failure were there no other."""
        failed = np.arange(1, _STEPS + 1) / _STEPS
        middles = failed - 0.5 / _STEPS
        ages = life.quantiles(np.minimum(middles, _LAST_QUANTILE))[0]
        life_used = np.cumsum(ages) / _STEPS + ages * (1 - failed)
        if sudden is None:
            return cls(life_used, failed, np.zeros(_STEPS))
        hazard = -np.log1p(-np.minimum(sudden.cdf(ages)[0], 1 - 1e-12))
        incidence = np.cumsum((1 - middles) * np.diff(hazard, prepend=0))
        return cls(life_used, failed, np.minimum(incidence, failed))

    @property
    def mean(self) -> float:
        """The mean life."""
        return float(self.life_used[-1])

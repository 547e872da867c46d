"""The life of a part that is yet to be fitted."""

from dataclasses import dataclass

import numpy as np

from cbmdash.engine.arrays import Floats
from cbmdash.engine.lifetime.remaining_life import RemainingLife
from cbmdash.engine.prognostics.forecast import WAITS, Forecast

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
    left: Floats
    sd_when_left: Floats
    """The sd that the forecast of its wear-out will have when its median is each of `left`, which rise."""

    @classmethod
    def of(cls, main: Forecast, sudden: RemainingLife | None) -> "NewPart":
        """From its one row of each failure mode."""
        life = main.remaining.first_of(sudden) if sudden else main.remaining
        foresight = (
            (main.remaining.median * (1 - WAITS))[::-1],
            (main.remaining.spread * main.narrowing[0])[::-1],
        )
        failed = np.arange(1, _STEPS + 1) / _STEPS
        middles = failed - 0.5 / _STEPS
        ages = life.quantiles(np.minimum(middles, _LAST_QUANTILE))[0]
        life_used = np.cumsum(ages) / _STEPS + ages * (1 - failed)
        if sudden is None:
            return cls(life_used, failed, np.zeros(_STEPS), *foresight)
        hazard = -np.log1p(-np.minimum(sudden.cdf(ages)[0], 1 - 1e-12))
        incidence = np.cumsum((1 - middles) * np.diff(hazard, prepend=0))
        return cls(life_used, failed, np.minimum(incidence, failed), *foresight)

    @property
    def mean(self) -> float:
        """The mean life."""
        return float(self.life_used[-1])

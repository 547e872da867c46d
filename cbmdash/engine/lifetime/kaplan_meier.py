"""The Kaplan-Meier estimate of survival, with late entry and counts (Klein and Moeschberger, 2003, ch. 4).

    S(t) = product over failure ages u <= t of (1 - d(u) / n(u)),   n(u) = parts with entry < u <= duration

The band holds at each age alone. It is Greenwood's variance on the scale of ln(-ln S).
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from cbmdash.engine.arrays import Floats
from cbmdash.engine.lifetime.data import LifeData

CONFIDENCE = 0.9


@dataclass(frozen=True, eq=False)
class KaplanMeier:
    """Survival just after each distinct failure age, given survival to the first entry. Shapes are (m,)."""

    ages: Floats
    survival: Floats
    lower: Floats
    upper: Floats
    at_risk: Floats
    failures: Floats


def kaplan_meier(data: LifeData) -> KaplanMeier:
    """The estimate and its 90% band. With no failure it has no rows."""
    lives = data.with_exposure()
    ages, place = np.unique(lives.durations[lives.event_observed], return_inverse=True)
    failures = np.bincount(place, lives.counts[lives.event_observed]).astype(np.float64)

    def reaching(values: Floats) -> Floats:
        passed = np.bincount(np.searchsorted(ages, values, side="right"), lives.counts, len(ages) + 1)
        return np.cumsum(passed[::-1], dtype=np.float64)[::-1][1:]

    at_risk = np.maximum(reaching(lives.durations) - reaching(lives.entry), failures)
    survival = np.cumprod(1 - failures / at_risk, dtype=np.float64)
    alive = survival > 0
    variance = np.cumsum(failures / at_risk / np.where(alive, at_risk - failures, np.inf))
    power = np.exp(ndtri((1 + CONFIDENCE) / 2) * np.sqrt(variance) / -np.log(np.where(alive, survival, 0.5)))
    # Once the estimate is 0 it has no variance, and the last upper limit stands.
    upper = np.where(alive, survival ** (1 / power), 1.0)
    upper = np.where(alive, upper, upper[alive][-1] if alive.any() else 1.0)
    return KaplanMeier(ages, survival, survival**power, upper, at_risk, failures)

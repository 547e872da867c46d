"""95% confidence intervals over lives."""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtri, stdtrit

from cbmdash.engine.arrays import Flags, Floats

_UPPER = 0.975
_SCORE = float(ndtri(_UPPER))


class Interval(NamedTuple):
    """An estimate and its bounds."""

    value: float
    low: float
    high: float

    def within(self, least: float, most: float = np.inf) -> "Interval":
        """With bounds no wider than what is possible."""
        return Interval(self.value, max(self.low, least), min(self.high, most))


def around(value: float, influence: Floats, more_variance: float = 0.0) -> Interval:
    """Student's interval of an estimate whose error is the mean of each life's `influence`."""
    lives = len(influence)
    if lives < 2:
        return Interval(value, value, value)
    margin = float(stdtrit(lives - 1, _UPPER) * np.sqrt((influence.var(ddof=1) + more_variance) / lives))
    return Interval(value, value - margin, value + margin)


def mean(values: Floats, weights: Floats) -> Interval:
    """The weighted mean; 0 where there are no values."""
    return around(*ratio(weights * values, weights)) if len(values) else Interval(0.0, 0.0, 0.0)


def ratio(top: Floats, bottom: Floats) -> tuple[float, Floats]:
    """The ratio of two sums, and each life's influence on it (the delta method)."""
    scale = max(float(bottom.mean()), 1e-9)
    value = float(top.mean()) / scale
    return value, (top - value * bottom) / scale


def share(events: Flags, weights: Floats) -> Interval:
    """Wilson's interval, which stays honest with few or no events, for Kish's effective number of lives."""
    lives, seen = float(weights.sum() ** 2 / (weights @ weights)), float(np.average(events, weights=weights))
    pull = _SCORE**2 / lives
    middle = (seen + pull / 2) / (1 + pull)
    margin = float(np.sqrt(pull * seen * (1 - seen) + pull**2 / 4)) / (1 + pull)
    return Interval(seen, min(middle - margin, seen), max(middle + margin, seen)).within(0.0, 1.0)


def unseen_variance(events: Flags) -> float:
    """The variance that a sample with few events hides, by Agresti and Coull's two more of each outcome."""
    seen, adjusted = float(events.mean()), (float(events.sum()) + 2) / (len(events) + 4)
    return adjusted * (1 - adjusted) - seen * (1 - seen)

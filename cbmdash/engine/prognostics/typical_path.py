"""The fleet's typical path to failure, and the forecast fan that is drawn from it."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, ndtri, stdtrit

from cbmdash.engine.arrays import Floats
from cbmdash.engine.lifetime.remaining_life import SCORES, RemainingLife
from cbmdash.engine.prognostics.history import History

_SHARES = np.linspace(0, 1, 201)
_MIN_WARNINGS, _MIN_SIGMA = 3, 0.1
_FAN_POINTS = 60


@dataclass(frozen=True, eq=False)
class Fan:
    """The signal ahead, on the paths that fail at the 95th, 50th and 5th percentile of remaining life."""

    time: Floats
    low: Floats
    median: Floats
    high: Floats


@dataclass(frozen=True, eq=False)
class TypicalPath:
    """Wear at each of `_SHARES` of a life: never falling, and 1 at the end."""

    wear: Floats
    degradation_time: float
    warnings: Floats
    """The life that each failed unit had left at its last healthy reading; 0 if it gave no warning."""

    def at(self, share: Floats) -> Floats:
        """The wear at each share of life."""
        return np.interp(share, _SHARES, self.wear)

    def share_left(self, wear: Floats) -> Floats:
        """The share of its life that a typical unit has left on reaching `wear`."""
        return 1 - np.interp(wear, self.wear, _SHARES)

    def least_left_when_healthy(self) -> Floats:
        """Quantiles, as a `RemainingLife` holds them, of the warning that comes before a failure."""
        logs = np.log(self.warnings[self.warnings > 0])
        if len(logs) < _MIN_WARNINGS:
            return np.zeros(len(SCORES))
        unwarned = 1 - len(logs) / len(self.warnings)
        chance = (ndtr(SCORES) - unwarned) / (1 - unwarned)
        # Student's tails below the median allow for the few units seen; above it they would flatter.
        chance = np.maximum(chance, 0)
        score = np.minimum(stdtrit(min(len(logs) - 1, 8), np.maximum(chance, 1e-9)), ndtri(chance))
        sigma = max(float(logs.std(ddof=1)), _MIN_SIGMA)
        least: Floats = np.exp(logs.mean() + sigma * score)
        return least

    def ahead(self, wear: float, share_gone: float, progress: Floats) -> Floats:
        """From `wear` at `progress` 0 to failure at 1, in the shape of the rest of a typical life."""
        start = min(max(share_gone, 1 - float(self.share_left(np.array(wear - 0.02)))), 0.99)
        path = self.at(start + (1 - start) * np.minimum(progress, 1))
        base = self.at(np.array(start))
        ahead: Floats = wear + (1 - wear) * (path - base) / (1 - base)
        return ahead

    def fan(self, wear: float, age: float, remaining: RemainingLife, span: float) -> tuple[Floats, Floats]:
        """Ages ahead, and the wear at each on the paths of a `Fan`, shape (3, n_ages)."""
        lives = np.maximum(remaining.quantiles([0.95, 0.5, 0.05])[0], 1e-12 * span)
        ahead = np.unique(np.linspace(0, lives, _FAN_POINTS))
        gone = max(age, 0) / (max(age, 0) + lives[1])
        return age + ahead, np.array([self.ahead(min(wear, 1.0), gone, ahead / end) for end in lives])


def learn_typical_path(history: History) -> TypicalPath:
    """The median over the failed units; a straight line while there are none."""
    failed, paths = history.failed, history.paths
    if not len(failed):
        return TypicalPath(_SHARES, 1.0, np.zeros(0))
    life = history.life[failed]
    wear = np.median(history.sample(failed, paths.level, life[:, None] * _SHARES), axis=0)
    wear = np.minimum.accumulate(np.append(wear[:-1], 1.0)[::-1])[::-1] - 1e-4 * (1 - _SHARES)
    onset = paths.onset[history.last[failed]]
    began = np.where(onset >= 0, paths.time[onset], life)
    healthy = np.maximum.reduceat(np.where(paths.onset < 0, paths.layout.places, -1), history.first)[failed]
    warnings = np.where(healthy < history.last[failed] - 1, life - paths.time[healthy], 0.0)
    return TypicalPath(wear, max(float(np.median(life - began)), 0.0), warnings[healthy >= 0])

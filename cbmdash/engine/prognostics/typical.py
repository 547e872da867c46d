"""The fleet's typical path to failure, and the forecast fan that is drawn from it."""

from dataclasses import dataclass

import numpy as np

from cbmdash.engine.arrays import Floats
from cbmdash.engine.prognostics.history import History

_SHARES = np.linspace(0, 1, 201)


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

    def share_left(self, wear: Floats) -> Floats:
        """The share of its life that a typical unit has left on reaching `wear`."""
        return 1 - np.interp(wear, self.wear, _SHARES)

    def ahead(self, wear: float, share_gone: float, progress: Floats) -> Floats:
        """From `wear` at `progress` 0 to failure at 1, in the shape of the rest of a typical life."""
        start = min(max(share_gone, 1 - float(self.share_left(np.array(wear - 0.02)))), 0.99)
        path = np.interp(start + (1 - start) * np.minimum(progress, 1), _SHARES, self.wear)
        base = np.interp(start, _SHARES, self.wear)
        ahead: Floats = wear + (1 - wear) * (path - base) / (1 - base)
        return ahead


def learn_typical_path(history: History) -> TypicalPath:
    """The median over the failed units; a straight line while there are none."""
    failed, paths = history.failed, history.paths
    if not len(failed):
        return TypicalPath(_SHARES, 1.0)
    life = history.life[failed]
    wear = np.median(history.sample(failed, paths.level, life[:, None] * _SHARES), axis=0)
    wear = np.minimum.accumulate(np.append(wear[:-1], 1.0)[::-1])[::-1] - 1e-4 * (1 - _SHARES)
    onset = paths.onset[history.last[failed]]
    began = np.where(onset >= 0, paths.time[onset], life)
    return TypicalPath(wear, max(float(np.median(life - began)), 0.0))

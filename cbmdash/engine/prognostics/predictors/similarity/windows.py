"""Eker's (2015) sliding match: a window of the unit against every window of each failed history unit."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.special import softmax

from cbmdash.engine.arrays import Flags, Floats, Ints
from cbmdash.engine.prognostics.history import History
from cbmdash.engine.prognostics.predictors.base import Matches
from cbmdash.engine.signals.preprocessing import PredictionPoints

STEP = 0.01
"""The one time grid, in typical lives."""

# Wear is rounded to whole ticks, and a window's position rides in the low bits of its distance. Every sum is
# then exact, so one matrix product finds the best windows, and no answer depends on the rows beside it.
_TICKS, _POSITIONS = 2.0**13, 2048
_ELEMENTS_AT_ONCE = 1_000_000
_BANDWIDTHS = np.geomspace(1e-7, 0.1, 19)
_TUNING_CUTS = np.array([0.11, 0.23, 0.41, 0.61, 0.79])


def recent(points: PredictionPoints, steps: int) -> tuple[Floats, Flags]:
    """Mean wear in each of the last `steps` steps, and which of them the unit was read in."""
    times = points.age[:, None] + STEP * np.arange(-steps, 1)
    known = times[:, :-1] >= points.paths.time[points.first, None] - 1e-9
    wear = _step_means(points, times)
    wear[:, -1] = np.where(known[:, -1], wear[:, -1], points.level)
    known[:, -1] = True
    return wear, known


def _step_means(points: PredictionPoints, times: Floats) -> Floats:
    """Dense readings are averaged over each step; between sparse ones the wear is interpolated."""
    paths = points.paths
    spacing = points.past(paths.time - paths.time[paths.layout.previous], times[:, 1:])
    averaged = np.diff(points.past(paths.area, times), axis=1) / STEP
    inside = (times[:, :-1] >= paths.time[points.first, None]) & (times[:, 1:] <= points.age[:, None] + 1e-9)
    between = points.past(paths.wear, times[:, 1:] - STEP / 2)
    return np.where(inside & (spacing > 0) & (spacing < 0.99 * STEP), averaged, between)


@dataclass(frozen=True, eq=False)
class Library:
    """The failed history units on the time grid, a row each, lined up at their ends."""

    units: tuple[str, ...]
    wear: Floats
    counts: Ints
    """How many of a row's windows, counted from its end, lie within the unit's life."""
    last_remaining: Floats
    """Life left at each unit's last window."""
    bandwidth: float = 1.0

    def match(self, wear: Floats, known: Flags) -> Matches:
        """Keep each unit's best window, and weigh it by exp(-d²/(λn))."""
        distance, remaining = self.nearest(wear, known)
        return Matches(self.units, softmax(-distance / self.bandwidth, axis=1), remaining)

    def windows(self, length: int) -> Floats:
        """Each unit's windows, the last first."""
        return sliding_window_view(self.wear, length, axis=1)[:, ::-1]

    def nearest(self, wear: Floats, known: Flags) -> tuple[Floats, Floats]:
        """The mean squared distance to each unit's best window, the latest if tied, and its life left."""
        real = np.arange(self.counts.max()) < self.counts[:, None]
        theirs = np.round(self.windows(wear.shape[1])[real] * _TICKS)
        terms = np.column_stack([theirs**2, theirs, np.nonzero(real)[1]]).T
        ticks = np.round(wear * _TICKS) * known
        factors = np.hstack([_POSITIONS * known, -2 * _POSITIONS * ticks, np.ones((len(wear), 1))])
        starts = np.cumsum(self.counts) - self.counts
        best = np.empty((len(wear), len(self.units)))
        step = max(_ELEMENTS_AT_ONCE // len(theirs), 1)
        for rows in (slice(row, row + step) for row in range(0, len(wear), step)):
            best[rows] = np.minimum.reduceat(factors[rows] @ terms, starts, axis=1)
        squares, position = np.divmod(best, _POSITIONS)
        squares += (ticks**2).sum(axis=1, keepdims=True)
        return squares / _TICKS**2 / known.sum(axis=1, keepdims=True), self.last_remaining + STEP * position


def learn_library(history: History, past: int, future: int, bandwidth: float | None) -> Library:
    """For windows of `past` steps up to now and `future` steps beyond it. λ is learned unless given."""
    failed = history.templates()
    life = history.life[failed]
    newest = np.ceil(life / STEP - 1e-6) - 1
    oldest = np.floor(history.paths.time[history.first[failed]] / STEP + 1e-6)
    counts = np.clip(newest - oldest, 1, _POSITIONS).astype(np.int64)
    times = STEP * (newest[:, None] + np.arange(1 - counts.max() - past, future + 1))
    wear = _step_means(PredictionPoints(history.paths, history.last[failed]), times)
    if future:
        wear = np.minimum(np.where(times[:, 1:] > life[:, None], 1.0, wear), 1.0)
    library = Library(tuple(history.units[path] for path in failed), wear, counts, life - STEP * newest)
    return replace(library, bandwidth=bandwidth or _learn_bandwidth(library, past, future))


def _learn_bandwidth(library: Library, past: int, future: int) -> float:
    """The λ with which the history's own windows are best foretold by the other units."""
    if len(library.units) < 3:
        return 1e-3
    tried = np.unique(np.linspace(0, len(library.units) - 1, 30).astype(np.int64))
    units = np.repeat(tried, len(_TUNING_CUTS))
    later = (library.counts[units] * np.tile(_TUNING_CUTS, len(tried))).astype(np.int64)
    known = np.arange(past + future) >= past - (library.counts[units] - later)[:, None]
    distance, remaining = library.nearest(library.windows(past + future)[units, later], known)
    distance[np.arange(len(units)), units] = np.inf
    truth = library.last_remaining[units] + STEP * later
    estimates = (softmax(-distance / _BANDWIDTHS[:, None, None], axis=2) * remaining).sum(axis=2)
    losses = np.abs(np.log((estimates + STEP) / (truth + STEP))).mean(axis=1)
    return float(_BANDWIDTHS[np.argmin(losses.round(9))])

"""What is known at a reading, as numbers that do not depend on a signal's unit or offset."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from cbmdash.engine.arrays import Flags, Floats, Ints
from cbmdash.engine.data.fleet import Life

SPANS = (1, 4, 16, 64)
"""Readings in each trailing mean. Each has half the noise of the one before."""
CHANGE_SPAN = 4
"""Readings over which the recent change is taken."""
MAX_SPREADS = 10.0
"""A feature's range is at most this many spreads, so that being rare does not widen a count's prior."""
MAX_COMPONENTS = 40
"""More features than this are reduced to their principal components, which bounds the time of a fit."""

_BATCH_VALUES = 1_000_000
_ROUNDING = 1e-8


@dataclass(frozen=True, eq=False)
class Levels:
    """Each signal's level, asinh((value - median) / deviation), held within the history's range."""

    median: Floats
    deviation: Floats
    low: Floats
    high: Floats
    counter: Flags
    """The signals that rest at one value in most readings."""
    spans: tuple[int, ...]

    @classmethod
    def of(cls, lives: Sequence[Life], at: Sequence[Ints]) -> "Levels":
        """Learn the scales from the readings `at` of each life."""
        values = np.concatenate([life.values[rows] for life, rows in zip(lives, at, strict=True)])
        scales = np.array([_scale(column[np.isfinite(column)]) for column in values.T]).reshape(-1, 5)
        usual_readings = np.median([len(life.time) for life in lives])
        spans = tuple(span for span in SPANS if span <= max(usual_readings / 2, CHANGE_SPAN))
        median, deviation, low, high, resting = scales.T
        return cls(median, deviation, low, high, resting > 0.5, spans)

    @property
    def per_channel(self) -> int:
        """How many features each signal gives."""
        return len(self.spans) + 3

    def features(self, lives: Sequence[Life], at: Sequence[Ints]) -> Floats:
        """A row for each reading in `at`, with the features of one signal after another."""
        batch = np.cumsum([life.values.size for life in lives]) // _BATCH_VALUES
        bounds = [0, *(np.flatnonzero(np.diff(batch)) + 1), len(lives)]
        return np.concatenate([self._features(lives[a:b], at[a:b]) for a, b in pairwise(bounds)])

    def _features(self, lives: Sequence[Life], at: Sequence[Ints]) -> Floats:
        bounds = np.cumsum([0, *(len(life.time) for life in lives)])
        first = np.repeat(bounds[:-1], [len(rows) for rows in at])
        rows = first + np.concatenate(at).astype(np.int64)
        values = np.concatenate([life.values for life in lives])
        known = np.isfinite(values)
        held = np.clip(np.where(known, values, self.median), self.low, self.high)
        level = np.arcsinh((held - self.median) / self.deviation)
        # One running sum over all lives would let the rounding of one life reach the next.
        total = np.concatenate([level[a:b].cumsum(axis=0) for a, b in pairwise(bounds.tolist())])
        table = np.zeros((values.shape[1], self.per_channel, len(rows)))
        for channel in np.flatnonzero(self.high > self.low):
            seen = known[:, channel]
            before = np.append(0, np.cumsum(seen))
            start, stop = before[first], before[rows + 1]
            some = stop > start
            table[channel][:, some] = self._summaries(
                level[seen, channel], total[seen, channel], start[some], stop[some] - 1, self.counter[channel]
            )
        return table.reshape(values.shape[1] * self.per_channel, len(rows)).T

    def _summaries(self, level: Floats, total: Floats, start: Ints, now: Ints, counter: bool) -> Floats:
        """One signal's features, from its known levels and their running sum within each life."""

        def mean(last: Ints, span: int) -> Floats:
            oldest = np.maximum(last - span + 1, start)
            means: Floats = (total[last] - total[oldest] + level[oldest]) / (last - oldest + 1)
            return means

        recent = mean(now, CHANGE_SPAN)
        return np.array(
            [
                *(mean(now, span) for span in self.spans),
                level[now] - level[np.maximum(now - CHANGE_SPAN, start)],
                recent - mean(np.minimum(start + CHANGE_SPAN - 1, now), CHANGE_SPAN),
                level[now] != 0 if counter else np.hypot(1, recent),
            ]
        )


@dataclass(frozen=True, eq=False)
class Standardiser:
    """Holds features within the history's range, centres them, and scales and rotates them."""

    low: Floats
    high: Floats
    mean: Floats
    loadings: Floats
    """A row a feature, a column a component. A feature that never varied has a row of zeros."""

    @classmethod
    def of(cls, features: Floats, weight: Floats) -> "Standardiser":
        """Learn from a row a landmark. NaN marks a value that is not known."""
        known = np.isfinite(features)
        share = weight / weight.sum()
        mean = share @ np.where(known, features, 0) / np.maximum(share @ known, np.finfo(float).tiny)
        filled = np.where(known, features, mean)
        low, high, centred = filled.min(axis=0), filled.max(axis=0), filled - mean
        varies = high - low > _ROUNDING * np.maximum(np.abs(mean), 1)
        spread = np.maximum(np.sqrt(share @ centred**2), (high - low) / MAX_SPREADS)
        loadings = np.eye(len(mean))[:, varies] / spread[varies]
        if varies.sum() > MAX_COMPONENTS:
            scaled = centred[:, varies] / spread[varies] * np.sqrt(share)[:, None]
            loadings = loadings @ np.linalg.eigh(scaled.T @ scaled)[1][:, -MAX_COMPONENTS:]
        return cls(low, high, mean, loadings)

    def centred(self, features: Floats) -> Floats:
        """Each feature's distance from its mean; 0 where it is not known."""
        return np.where(np.isnan(features), 0, np.clip(features, self.low, self.high) - self.mean)

    def __call__(self, features: Floats) -> Floats:
        return self.centred(features) @ self.loadings


def _scale(values: Floats) -> tuple[float, float, float, float, float]:
    """A signal's median, usual deviation from it, range, and share of readings at the median."""
    if not len(values):
        return 0.0, 1.0, 0.0, 0.0, 1.0
    median = float(np.median(values))
    away = np.abs(values[values != median] - median)
    deviation = float(np.median(away)) if len(away) else 1.0
    return median, deviation, values.min(), values.max(), 1 - len(away) / len(values)

"""Fuzzy similarity (Zio and Di Maio, 2013): the unit's latest segment against each history unit's."""

from dataclasses import dataclass

import numpy as np
from scipy.special import softmax

from cbmdash.engine.arrays import Floats
from cbmdash.engine.prognostics.history import History
from cbmdash.engine.prognostics.predictors.base import Matches, Predictor
from cbmdash.engine.prognostics.settings import FuzzySettings, PrognosisSettings
from cbmdash.engine.signals.preprocessing import PredictionPoints

# The paper scales the signal to the range 0.2 to 0.8.
_SCALE = 0.6
_POINTS_IN_LONG_SEGMENT = 100
_MAX_SEGMENTS = 400
_ELEMENTS_AT_ONCE = 50_000


def mean_gap(start: Floats, end: Floats) -> Floats:
    """The mean of |x| as x runs in a straight line from `start` to `end`."""
    reach = np.abs(start) + np.abs(end)
    gap: Floats = reach / 2 + np.minimum(start * end, 0) / (reach + 1e-300)
    return gap


def fuzzy_weights(distance: Floats, alpha: float, beta: float) -> Floats:
    """Weights along the last axis. They are kept in logs, since in the printed form all can round to 0."""
    log_membership = np.log(alpha) * (distance / beta) ** 2
    weights: Floats = softmax(log_membership - (1 - np.exp(log_membership)) / beta, axis=-1)
    return weights


@dataclass(frozen=True, eq=False)
class Segments:
    """The history read every `length`, a row a unit."""

    length: float
    readings: Floats
    remaining: Floats
    """Life left at the end of each segment; not positive for those that end after failure."""
    strictness: float
    """1 for the mean distance; the number of points in a segment for the printed sum."""

    def match(self, start: Floats, end: Floats, settings: FuzzySettings) -> tuple[Floats, Floats]:
        """Each history unit's weight and remaining life, for segments from `start` to `end`."""
        barred = np.where(self.remaining > 0, 0.0, 1e3)
        distance = np.empty((len(start), len(self.readings)))
        best = np.empty(distance.shape, dtype=np.int64)
        step = max(_ELEMENTS_AT_ONCE // barred.size, 1)
        for rows in (slice(row, row + step) for row in range(0, len(start), step)):
            gaps = barred + mean_gap(
                start[rows, None, None] - self.readings[:, :-1], end[rows, None, None] - self.readings[:, 1:]
            )
            # Reversed, so that a tie goes to the latest segment.
            best[rows] = barred.shape[1] - 1 - np.argmin(gaps.round(10)[..., ::-1], axis=2)
            distance[rows] = gaps.min(axis=2)
        weights = fuzzy_weights(_SCALE * self.strictness * distance, settings.alpha, settings.beta)
        return weights, np.maximum(self.remaining[np.arange(len(self.readings)), best], 0)


@dataclass(frozen=True, eq=False)
class FuzzySimilarity:
    """Long segments, then short ones near the end."""

    units: tuple[str, ...]
    long: Segments
    short: Segments
    settings: FuzzySettings

    def median(self, points: PredictionPoints) -> Floats:
        return self.matches(points).mean

    def matches(self, points: PredictionPoints) -> Matches:
        matches = Matches(self.units, *self._match(self.long, points))
        near = matches.mean <= 2 * self.long.length
        matches.weights[near], matches.remaining[near] = self._match(self.short, points[near])
        return matches

    def _match(self, segments: Segments, points: PredictionPoints) -> tuple[Floats, Floats]:
        start = points.past(points.paths.level, points.age[:, None] - segments.length)[:, 0]
        return segments.match(start, points.level, self.settings)


def fit(history: History, settings: PrognosisSettings, seed: int) -> FuzzySimilarity:
    """Cut the failed units into segments of both lengths."""
    failed = history.templates()
    life, fuzzy = history.life[failed, None], settings.fuzzy

    def segments(length: float, points: int) -> Segments:
        count = min(int(life.max() / length) + 1, _MAX_SEGMENTS)
        times = length * (np.maximum(np.floor(life / length) - count, 0) + np.arange(count + 1))
        readings = history.sample(failed, history.paths.level, times)
        return Segments(length, readings, life - times[:, 1:], points + 1 if fuzzy.distance == "sum" else 1)

    return FuzzySimilarity(
        tuple(history.units[path] for path in failed),
        segments(fuzzy.segment, _POINTS_IN_LONG_SEGMENT),
        segments(fuzzy.segment / 10, _POINTS_IN_LONG_SEGMENT // 10),
        fuzzy,
    )


PREDICTOR = Predictor(fit, milliseconds=0.15)

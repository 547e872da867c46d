"""What every predictor is.

Most give a median, which the calibration turns into a distribution. Those that learn from survivors give
a whole distribution themselves.
"""

from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module
from typing import Protocol, runtime_checkable

from cbmdash.engine.arrays import Floats
from cbmdash.engine.lifetime.remaining_life import RemainingLife
from cbmdash.engine.prognostics.history import History
from cbmdash.engine.prognostics.predictors.registry import PREDICTOR_MODULES
from cbmdash.engine.prognostics.settings import PrognosisSettings
from cbmdash.engine.signals.preprocessing import PredictionPoints


@runtime_checkable
class Fitted(Protocol):
    """What a predictor has learned."""

    def median(self, points: PredictionPoints) -> Floats:
        """The median remaining life at each moment, in typical lives; infinite where it sees no crossing."""
        ...


@runtime_checkable
class Distribution(Protocol):
    """What a predictor of whole distributions has learned."""

    def remaining_life(self, points: PredictionPoints) -> RemainingLife:
        """The remaining life at each point, in typical lives."""
        ...


@dataclass(frozen=True, eq=False)
class Matches:
    """A row a moment, a column a history unit."""

    units: tuple[str, ...]
    weights: Floats
    remaining: Floats

    @property
    def mean(self) -> Floats:
        """The weighted mean of the matched units' remaining lives."""
        mean: Floats = (self.weights * self.remaining).sum(axis=1)
        return mean


@runtime_checkable
class Matching(Protocol):
    """A predictor that can name the history units behind its answer."""

    def matches(self, points: PredictionPoints) -> Matches:
        """The weight and remaining life of each history unit."""
        ...


@dataclass(frozen=True)
class Predictor:
    """A way to learn from a history, given the settings and a seed."""

    fit: Callable[[History, PrognosisSettings, int], Fitted | Distribution]
    milliseconds: float
    """Roughly what one unit's prediction costs. Stated, not timed, so that a result never depends on load."""


def find_predictor(name: str) -> Predictor:
    """The predictor that the registry calls `name`."""
    predictor: Predictor = import_module(f"{__package__}.{PREDICTOR_MODULES[name]}").PREDICTOR
    return predictor

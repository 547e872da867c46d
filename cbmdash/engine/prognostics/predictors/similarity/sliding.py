"""Sliding similarity (Eker, 2015): the weighted remaining life of each history unit's best window."""

from dataclasses import dataclass

from cbmdash.engine.arrays import Floats
from cbmdash.engine.prognostics.history import History
from cbmdash.engine.prognostics.predictors.base import Matches, Predictor
from cbmdash.engine.prognostics.predictors.similarity.windows import Library, learn_library, recent
from cbmdash.engine.prognostics.settings import PrognosisSettings
from cbmdash.engine.signals.preprocessing import PredictionPoints


@dataclass(frozen=True)
class SlidingSimilarity:
    """The history's windows, and their length."""

    library: Library
    window: int

    def median(self, points: PredictionPoints) -> Floats:
        return self.matches(points).mean

    def matches(self, points: PredictionPoints) -> Matches:
        return self.library.match(*recent(points, self.window))


def fit(history: History, settings: PrognosisSettings, seed: int) -> SlidingSimilarity:
    """Resample the failed units to one time grid."""
    sliding = settings.sliding
    return SlidingSimilarity(learn_library(history, sliding.window, 0, sliding.bandwidth), sliding.window)


PREDICTOR = Predictor(fit, milliseconds=0.15)

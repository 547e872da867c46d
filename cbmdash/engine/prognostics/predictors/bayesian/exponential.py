"""Bayesian exponential growth from onset (Vismara, 2011, section 3.1), with the offset fitted."""

from dataclasses import dataclass

from cbmdash.engine.arrays import Floats
from cbmdash.engine.prognostics.history import History
from cbmdash.engine.prognostics.predictors.base import Predictor
from cbmdash.engine.prognostics.predictors.bayesian.line import Line, learn_line
from cbmdash.engine.prognostics.settings import PrognosisSettings
from cbmdash.engine.signals.preprocessing import PredictionPoints


@dataclass(frozen=True)
class OneLine:
    """One line from onset to failure."""

    line: Line

    def median(self, points: PredictionPoints) -> Floats:
        return self.line.remaining(points.paths, points.onset, points.now, 1.0)


def fit(history: History, settings: PrognosisSettings, seed: int) -> OneLine:
    """Learn the prior from every unit that has degraded, failed or not."""
    worn = history.worn()
    return OneLine(learn_line(history.paths, worn.onset, worn.now, exponential=True))


PREDICTOR = Predictor(fit, milliseconds=0.04)

"""Bayesian linear growth from onset: the exponential model's update, without the logarithm."""

from cbmdash.engine.prognostics.history import History
from cbmdash.engine.prognostics.predictors.base import Predictor
from cbmdash.engine.prognostics.predictors.bayesian.exponential import OneLine
from cbmdash.engine.prognostics.predictors.bayesian.line import learn_line
from cbmdash.engine.prognostics.settings import PrognosisSettings


def fit(history: History, settings: PrognosisSettings, seed: int) -> OneLine:
    """Learn the prior from every unit that has degraded, failed or not."""
    worn = history.worn()
    return OneLine(learn_line(history.paths, worn.onset, worn.now, exponential=False))


PREDICTOR = Predictor(fit, milliseconds=0.04)

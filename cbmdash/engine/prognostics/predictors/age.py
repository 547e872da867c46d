"""The fleet's life given the age and the covariates, from the lifetime model. It looks at no signal."""

from dataclasses import dataclass

import numpy as np

from cbmdash.engine.arrays import Floats
from cbmdash.engine.lifetime.model import LifetimeModel
from cbmdash.engine.lifetime.remaining_life import RemainingLife
from cbmdash.engine.prognostics.history import History, covariates_of
from cbmdash.engine.prognostics.predictors.base import Predictor
from cbmdash.engine.prognostics.settings import PrognosisSettings
from cbmdash.engine.signals.preprocessing import PredictionPoints


@dataclass(frozen=True, eq=False)
class AgeModel:
    """A lifetime model in the file's time, whose answers are given in typical lives of `span`."""

    lifetime: LifetimeModel
    clock_origin: float
    span: float
    covariates: int

    def remaining_life(self, points: PredictionPoints) -> RemainingLife:
        ages = np.maximum(points.clock - self.clock_origin, 0)
        covariates = covariates_of(points.lives, self.covariates)
        return self.lifetime.remaining_life(ages, covariates).scaled(1 / self.span)

    def median(self, points: PredictionPoints) -> Floats:
        return self.remaining_life(points).median


def fit(history: History, settings: PrognosisSettings, seed: int) -> AgeModel:
    """Fit the lives on record, the survivors as censored."""
    covariates = history.record.life_data.covariates.shape[1]
    return AgeModel(history.lifetime, history.clock_origin, history.preprocessor.span, covariates)


PREDICTOR = Predictor(fit, milliseconds=0.0)

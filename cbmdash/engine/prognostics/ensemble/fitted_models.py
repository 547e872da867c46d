"""Predictors fitted to one history, side by side."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cbmdash.engine.arrays import Floats
from cbmdash.engine.prognostics.ensemble.censoring import failures_run_early
from cbmdash.engine.prognostics.history import History, Record, UnsuitableError
from cbmdash.engine.prognostics.predictors.age import Lives, fit_lives
from cbmdash.engine.prognostics.predictors.base import Fitted, find_predictor
from cbmdash.engine.prognostics.settings import PrognosisSettings
from cbmdash.engine.prognostics.typical_path import TypicalPath, learn_typical_path
from cbmdash.engine.signals.preprocessing import PredictionPoints, SignalPreprocessor


@dataclass(frozen=True, eq=False)
class FittedModels:
    """All that is kept of a history."""

    preprocessor: SignalPreprocessor
    lives: Lives
    typical: TypicalPath
    models: dict[str, Fitted]
    left_out: dict[str, str]
    """Why a predictor is not among the models."""
    horizon: float
    failure_ages: Floats
    oldest: float
    failures_run_early: bool

    def medians(self, points: PredictionPoints, names: Sequence[str]) -> Floats:
        """A row for each name, within the horizon. Where a model has no answer, the age gives it."""
        by_age = self.lives.median(points)
        with np.errstate(all="ignore"):
            medians = np.array([self.models.get(name, self.lives).median(points) for name in names])
        return np.clip(np.where(np.isnan(medians), by_age, medians), 0, np.maximum(self.horizon, by_age))


def fit_models(record: Record, names: Sequence[str], settings: PrognosisSettings, seed: int) -> FittedModels:
    """Fit each named predictor. One that fails is left out, and never stops the others."""
    history = History.of(record, settings.onset)
    models, left_out = {}, {}
    for name in names:
        try:
            with np.errstate(all="ignore"):
                if record.limit is None and name != "age":
                    history.templates()
                model = find_predictor(name).fit(history, settings, seed)
                if np.isnan(model.median(PredictionPoints(history.paths, history.last[:3]))).any():
                    raise UnsuitableError("it gives no answer on this history")
            models[name] = model
        except UnsuitableError as error:
            left_out[name] = str(error)
        except Exception as error:
            left_out[name] = f"it failed on this history ({type(error).__name__}: {error})"
    return FittedModels(
        history.preprocessor,
        fit_lives(history.ages, history.ended_in_failure),
        learn_typical_path(history),
        models,
        left_out,
        settings.horizon,
        history.ages[history.ended_in_failure & (history.ages > 0)],
        float(history.ages.max()),
        failures_run_early(history),
    )

"""Predictors fitted to one history, side by side."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cbmdash.engine.arrays import Floats
from cbmdash.engine.lifetime.remaining_life import RemainingLife
from cbmdash.engine.prognostics.history import History, Record, UnsuitableError
from cbmdash.engine.prognostics.predictors.base import Distribution, Fitted, find_predictor
from cbmdash.engine.prognostics.predictors.registry import AGE, WEAR_PROCESS
from cbmdash.engine.prognostics.predictors.wear_process.model import WearProcess
from cbmdash.engine.prognostics.settings import PrognosisSettings
from cbmdash.engine.prognostics.typical_path import TypicalPath, learn_typical_path
from cbmdash.engine.signals.preprocessing import PredictionPoints, SignalPreprocessor


@dataclass(frozen=True, eq=False)
class FittedModels:
    """The preprocessing and the predictors fitted to one training set. Times are in typical lives."""

    preprocessor: SignalPreprocessor
    typical: TypicalPath
    of_medians: dict[str, Fitted]
    of_distributions: dict[str, Distribution]
    left_out: dict[str, str]
    """Why a predictor is not among the models."""
    horizon: float
    """How far ahead a crossing is looked for."""
    failures: int
    failure_ages: Floats
    oldest: float

    @property
    def names(self) -> tuple[str, ...]:
        """The predictors that suit the training set."""
        return tuple(self.of_medians | self.of_distributions)

    @property
    def wear_process(self) -> WearProcess | None:
        """The wear process, if it suits the training set."""
        model = self.of_distributions.get(WEAR_PROCESS)
        return model if isinstance(model, WearProcess) else None

    def medians(self, points: PredictionPoints, names: Sequence[str]) -> Floats:
        """Shape (n_names, n_points), within the horizon. Where a model has no answer, the age gives it.

        One reading shows no trend, so there every model gives what a typical unit has left at that level.
        """
        medians = np.tile(self.typical.share_left(points.level), (len(names), 1))
        if len(followed := points[~points.lone]):
            with np.errstate(all="ignore"):
                found = np.array([self.of_medians[name].median(followed) for name in names])
            if len(rows := np.flatnonzero(np.isnan(found).any(axis=0))):
                found[:, rows] = np.where(
                    np.isnan(found[:, rows]), self.of_medians[AGE].median(followed[rows]), found[:, rows]
                )
            medians[:, ~points.lone] = np.clip(found, 0, self.horizon)
        return medians

    def distribution(self, name: str, points: PredictionPoints, warned: bool = True) -> RemainingLife:
        """One model's remaining life.

        Where failure gives warning, a unit that shows no wear yet has at least that long, whatever its age.
        """
        remaining = self.of_distributions[name].remaining_life(points)
        if name != AGE or not warned:
            return remaining
        least = ~(points.degrading | points.lone)[:, None] * self.typical.least_left_when_healthy()
        return RemainingLife(np.maximum(remaining.quantile_grid, least))


def fit_models(record: Record, names: Sequence[str], settings: PrognosisSettings, seed: int) -> FittedModels:
    """Fit each named predictor. One that is unsuited or breaks down numerically is left out, and says why."""
    history = History.of(record, settings.onset)
    models, left_out = {}, {}
    for name in names:
        try:
            with np.errstate(all="ignore"):
                model = find_predictor(name).fit(history, settings, seed)
                probe = PredictionPoints(history.paths, history.last[:3])
                if isinstance(model, Fitted) and np.isnan(model.median(probe)).any():
                    raise UnsuitableError("it gives no answer on this history")
            models[name] = model
        except UnsuitableError as error:
            left_out[name] = str(error)
        except (ArithmeticError, np.linalg.LinAlgError) as error:
            left_out[name] = f"it failed on this history ({type(error).__name__}: {error})"
    preprocessor, data = history.preprocessor, record.life_data
    ages = preprocessor.scaled(data.durations)
    # Where most parts outlive the records, a typical life is far longer than that of the failed ones.
    life = max(history.lifetime.mean / preprocessor.span, 1.0) if record.failures else 1.0
    return FittedModels(
        preprocessor,
        learn_typical_path(history),
        {name: model for name, model in models.items() if isinstance(model, Fitted)},
        {name: model for name, model in models.items() if isinstance(model, Distribution)},
        left_out,
        settings.horizon * life,
        record.failures,
        ages[data.event_observed & (ages > 0)],
        float(ages.max(initial=0)),
    )

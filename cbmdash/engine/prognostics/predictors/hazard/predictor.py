"""The landmark model as a predictor."""

from dataclasses import dataclass, replace

import numpy as np

from cbmdash.engine.arrays import Floats
from cbmdash.engine.data.fleet import Life
from cbmdash.engine.lifetime.remaining_life import SCORES, RemainingLife
from cbmdash.engine.prognostics.history import History, UnsuitableError
from cbmdash.engine.prognostics.predictors import age
from cbmdash.engine.prognostics.predictors.base import Predictor
from cbmdash.engine.prognostics.predictors.hazard.model import HazardModel, fit_hazard
from cbmdash.engine.prognostics.settings import PrognosisSettings
from cbmdash.engine.signals.preprocessing import PredictionPoints


@dataclass(frozen=True, eq=False)
class Hazard:
    """A landmark model in the file's time. A part that was never read goes by its age."""

    model: HazardModel
    by_age: age.AgeModel

    def remaining_life(self, points: PredictionPoints) -> RemainingLife:
        grid, owner = np.empty((len(points), len(SCORES))), points.paths.layout.owner[points.now]
        read = np.array([len(life.time) > 0 for life in points.lives], dtype=np.bool_)
        if len(rows := np.flatnonzero(read)):
            rows = rows[np.argsort(owner[rows], kind="stable")]
            owners, starts = np.unique(owner[rows], return_index=True)
            lives = [_from_origin(points.paths.lives[i], self.by_age.clock_origin) for i in owners.tolist()]
            at = np.split((points.now - points.first)[rows], starts[1:])
            grid[rows] = self.model.remaining_life(lives, at).quantile_grid / self.by_age.span
        if not read.all():
            grid[~read] = self.by_age.remaining_life(points[~read]).quantile_grid
        return RemainingLife(grid)

    @property
    def channel_weights(self) -> Floats:
        """Each signal's share in the spread of the log hazard."""
        return self.model.channel_weights


def _from_origin(life: Life, origin: float) -> Life:
    """The life on a clock that never reads below zero."""
    if not (shift := min(origin, float(life.time[0]))):
        return life
    return replace(
        life, time=life.time - shift, end_age=None if life.end_age is None else life.end_age - shift
    )


def fit(history: History, settings: PrognosisSettings, seed: int) -> Hazard:
    """Learn from every life that has a reading."""
    record, origin = history.record, history.clock_origin
    read = [index for index, life in enumerate(record.lives) if len(life.time)]
    if not (record.failure_ages[read] > [record.lives[index].time[0] for index in read]).any():
        raise UnsuitableError("no unit failed after a reading")
    lives = [_from_origin(record.lives[index], origin) for index in read]
    model = fit_hazard(lives, record.failure_ages[read] - origin, history.lifetime)
    return Hazard(model, age.fit(history, settings, seed))


PREDICTOR = Predictor(fit, milliseconds=0.0)

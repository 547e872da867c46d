"""Two Bayesian exponential phases, with the clock restarted at a split level (Vismara, 2011, chapter 4)."""

from dataclasses import dataclass

import numpy as np

from cbmdash.engine.arrays import Floats, Ints
from cbmdash.engine.prognostics.history import History, UnsuitableError
from cbmdash.engine.prognostics.predictors.base import Predictor
from cbmdash.engine.prognostics.predictors.bayesian.line import Line, learn_line
from cbmdash.engine.prognostics.settings import PrognosisSettings
from cbmdash.engine.signals.preprocessing import PredictionPoints
from cbmdash.engine.signals.ragged import first_reaching, interpolate

_SPLITS = (0.08, 0.2, 0.35, 0.5)


@dataclass(frozen=True)
class TwoPhases:
    """A line to the split level, and another from there to failure."""

    split: float
    early: Line
    late: Line
    late_duration: float

    def median(self, points: PredictionPoints) -> Floats:
        paths, now = points.paths, points.now
        to_split = self.early.remaining(paths, points.onset, now, self.split)
        # A crack runs away faster than any exponential, and leaves the line behind just when it matters.
        to_failure = self.late.remaining(paths, _restart(points, self.split), now, 1.0, lifted=True)
        return np.where(paths.peak[now] >= self.split, to_failure, to_split + self.late_duration)


def _restart(points: PredictionPoints, split: float) -> Ints:
    return first_reaching(points.paths.peak, np.array(split), points.onset, points.now)


def _fit_at(history: History, split: float) -> TwoPhases | None:
    worn, paths = history.worn(), history.paths
    restart = _restart(worn, split)
    early, late = restart - worn.onset >= 3, worn.now - restart >= 2
    if not (early.any() and late.any()):
        return None
    late_line = learn_line(paths, restart[late], worn.now[late], exponential=True)
    life = history.life[paths.layout.owner[worn.now]]
    passed = interpolate(paths.peak, paths.time, np.array(split), worn.onset, worn.now)
    projected = worn.age + late_line.remaining(paths, restart, worn.now, 1.0)
    duration = np.median((np.where(np.isnan(life), projected, life) - passed)[late])
    early_line = learn_line(paths, worn.onset[early], restart[early] - 1, exponential=True)
    return TwoPhases(split, early_line, late_line, float(duration))


def fit(history: History, settings: PrognosisSettings, seed: int) -> TwoPhases:
    """Learn both priors, at the given split level or at the one that fits best."""
    level = settings.two_phase.split_level
    splits = _SPLITS if level is None else (history.preprocessor.indicator.wear_at(level),)
    fits = [phases for split in splits if 0 < split < 1 and (phases := _fit_at(history, split))]
    if not fits:
        raise UnsuitableError("no unit has three readings on each side of the split level")
    return min(fits, key=lambda phases: round(phases.early.misfit + phases.late.misfit, 10))


PREDICTOR = Predictor(fit, milliseconds=0.08)

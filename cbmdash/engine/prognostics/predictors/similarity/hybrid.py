"""Eker's (2015) hybrid: the particle filter extends the unit's window, and sliding similarity matches it."""

from dataclasses import dataclass

import numpy as np

from cbmdash.engine.arrays import Floats
from cbmdash.engine.prognostics.history import History, UnsuitableError
from cbmdash.engine.prognostics.predictors.base import Matches, Predictor
from cbmdash.engine.prognostics.predictors.particle import clogging, paris
from cbmdash.engine.prognostics.predictors.particle.filter import ParticleFilter
from cbmdash.engine.prognostics.predictors.similarity.windows import STEP, Library, learn_library, recent
from cbmdash.engine.prognostics.settings import HybridSettings, PrognosisSettings
from cbmdash.engine.signals.preprocessing import PredictionPoints


@dataclass(frozen=True)
class Hybrid:
    """The physics, and history windows that run on past now."""

    physics: ParticleFilter
    library: Library
    steps: HybridSettings

    def median(self, points: PredictionPoints) -> Floats:
        return self.matches(points).mean

    def matches(self, points: PredictionPoints) -> Matches:
        law, particle = self.physics.law, self.physics.estimate(points)[1][:, :, None]
        ahead = np.repeat(particle, self.steps.future_steps, axis=2)
        ahead[0] = law.grow(particle, STEP * (np.arange(self.steps.future_steps) + 0.5))
        forecast = points.level[:, None] + law.wear(ahead) - law.wear(particle)
        past, known = recent(points, self.steps.past_steps)
        window = np.minimum(np.hstack([past, forecast]), 1.0)
        return self.library.match(window, np.hstack([known, np.ones(forecast.shape, dtype=bool)]))


def fit_physics(history: History, settings: PrognosisSettings, seed: int) -> ParticleFilter:
    """Paris's law where the signal allows it, and otherwise the clogging law."""
    try:
        return paris.fit(history, settings, seed)
    except UnsuitableError:
        return clogging.fit(history, settings, seed)


def join(physics: ParticleFilter, history: History, settings: PrognosisSettings) -> Hybrid:
    """The hybrid of `physics` and the failed units of `history`."""
    steps = settings.hybrid
    library = learn_library(history, steps.past_steps, steps.future_steps, settings.sliding.bandwidth)
    return Hybrid(physics, library, steps)


def fit(history: History, settings: PrognosisSettings, seed: int) -> Hybrid:
    """Learn both parts from the one history."""
    history.templates()
    return join(fit_physics(history, settings, seed), history, settings)


PREDICTOR = Predictor(fit, milliseconds=1.0)

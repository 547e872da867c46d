"""The particle filter with the clogging law. A particle is (progress, ln speed, ln height, clean wear)."""

from dataclasses import dataclass
from itertools import product

import numpy as np

from cbmdash.engine.arrays import Floats
from cbmdash.engine.physics.clogging import LAST_PROGRESS, pressure_drop
from cbmdash.engine.prognostics.history import History, UnsuitableError, evenly
from cbmdash.engine.prognostics.predictors.base import Predictor
from cbmdash.engine.prognostics.predictors.particle.filter import ParticleFilter, build_filter
from cbmdash.engine.prognostics.settings import PrognosisSettings

_PROGRESS = np.linspace(0, LAST_PROGRESS, 4001)
_SHAPES = tuple(product((0.2, 0.4, 0.6, 0.8), (0.0, 1.0, 2.0, 3.5)))[1:]
_FINAL_PROGRESS = np.geomspace(0.3, 1.25, 14)
_UNSEEN_SCATTER = np.array([0.5, 0.3, 0.05])


@dataclass(frozen=True, eq=False)
class CloggingLaw:
    """Wear = clean wear + height · `drops` at the progress made."""

    drops: Floats
    noise: float

    def start(self, wear: Floats, parameters: Floats, shock: Floats) -> Floats:
        # A filter first read well above its clean level is already partly clogged.
        excess = wear - parameters[2].mean() - 3 * (parameters[2].std() + self.noise)
        progress: Floats = np.interp(excess * np.exp(-parameters[1]), self.drops, _PROGRESS)
        return progress

    def grow(self, cloud: Floats, time: Floats) -> Floats:
        progress: Floats = cloud[0] + np.exp(cloud[1]) * time
        return progress

    def innovation(self, cloud: Floats, wear: Floats) -> Floats:
        return (self.wear(cloud) - wear) / self.noise

    def wear(self, cloud: Floats) -> Floats:
        wear: Floats = cloud[3] + np.exp(cloud[2]) * _look_up(self.drops, cloud[0])
        return wear

    def remaining(self, cloud: Floats) -> Floats:
        final = np.interp((1 - cloud[3]) * np.exp(-cloud[2]), self.drops, _PROGRESS)
        remaining: Floats = (final - cloud[0]) * np.exp(-cloud[1])
        return remaining


def _look_up(drops: Floats, progress: Floats) -> Floats:
    drop: Floats = drops.take((np.minimum(progress, LAST_PROGRESS) / _PROGRESS[1] + 0.499).astype(np.int64))
    return drop


def _fit_units(time: Floats, wear: Floats, drops: Floats) -> tuple[float, Floats]:
    """The misfit of this shape, and each unit's parameters under it."""
    speeds = _FINAL_PROGRESS[:, None] / time[:, -1]
    shape = _look_up(drops, speeds[..., None] * time)
    centred = shape - shape.mean(axis=2, keepdims=True)
    height = np.maximum((centred * wear).sum(axis=2) / (centred**2).sum(axis=2), 1e-3)
    clean = wear.mean(axis=1) - height * shape.mean(axis=2)
    misfit = np.sqrt(((clean[..., None] + height[..., None] * shape - wear) ** 2).mean(axis=2))
    # Speed and height trade off, so among near-equal fits take the one that reaches 1 at progress 1.
    best = np.argmin(((misfit + 1e-3) * (1 + 0.5 * np.log(height) ** 2)).round(12), axis=0)
    chosen = best, np.arange(len(time))
    return float(np.median(misfit[chosen])), np.stack(
        [np.log(speeds[chosen]), np.log(height[chosen]), clean[chosen]]
    )


def fit(history: History, settings: PrognosisSettings, seed: int) -> ParticleFilter:
    """Fit one shape to the fleet, then each unit's speed, height and clean level."""
    indicator, given = history.preprocessor.indicator, settings.particles
    if not indicator.fused and indicator.gains[0] < 0:
        raise UnsuitableError("the clogging law needs a rising signal")
    worn, paths = history.worn(), history.paths
    places = evenly(worn.onset, worn.now, 30)
    time = paths.time[places] - paths.time[worn.onset, None]
    shapes = [pressure_drop(_PROGRESS, *shape) for shape in _SHAPES]
    trials = [_fit_units(time, paths.level[places], drops) for drops in shapes]
    best = int(np.argmin([round(misfit, 12) for misfit, _ in trials]))
    noise, fits = trials[best]
    if given.clogging_time:
        fits[0] += np.log(history.preprocessor.span / given.clogging_time) - fits[0].mean()
    if given.reading_noise:
        noise = given.reading_noise / float(np.ptp(indicator.shown(np.array([0.0, 1.0]))))
    law = CloggingLaw(shapes[best], max(noise, 1e-3))
    return build_filter(law, fits, _UNSEEN_SCATTER, history, given, seed)


PREDICTOR = Predictor(fit, milliseconds=0.9)

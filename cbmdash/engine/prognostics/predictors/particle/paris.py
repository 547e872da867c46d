"""The particle filter with Paris's law of crack growth. A particle is (z, ln k, m)."""

from dataclasses import dataclass, replace

import numpy as np

from cbmdash.engine.arrays import Floats
from cbmdash.engine.physics import paris
from cbmdash.engine.prognostics.history import History, UnsuitableError, evenly
from cbmdash.engine.prognostics.predictors.base import Predictor
from cbmdash.engine.prognostics.predictors.particle.filter import ParticleFilter, build_filter
from cbmdash.engine.prognostics.settings import PrognosisSettings

_EXPONENTS = np.linspace(0.0, 8.0, 65)
_UNSEEN_SCATTER = np.array([0.5, 0.5])


@dataclass(frozen=True)
class ParisLaw:
    """Sizes are over a₀, the geometric mean of the new size and the threshold."""

    new: float
    noise: float = 0.0
    """Of the log size."""

    def log_size(self, wear: Floats) -> Floats:
        """The z that a wear stands for."""
        return np.log(np.maximum(self.new + wear * (1 / self.new - self.new), self.new / 10))

    def start(self, wear: Floats, parameters: Floats, shock: Floats) -> Floats:
        return self.log_size(wear) + self.noise * shock

    def grow(self, cloud: Floats, time: Floats) -> Floats:
        return paris.bend(paris.straighten(cloud[0], cloud[2]) + np.exp(cloud[1]) * time, cloud[2])

    def innovation(self, cloud: Floats, wear: Floats) -> Floats:
        innovation: Floats = (cloud[0] - self.log_size(wear)) / self.noise
        return innovation

    def wear(self, cloud: Floats) -> Floats:
        wear: Floats = (np.exp(cloud[0]) - self.new) / (1 / self.new - self.new)
        return wear

    def remaining(self, cloud: Floats) -> Floats:
        ahead = paris.straighten(-np.log(self.new), cloud[2]) - paris.straighten(cloud[0], cloud[2])
        remaining: Floats = ahead * np.exp(-cloud[1])
        return remaining


def _fit_units(history: History, law: ParisLaw, exponents: Floats) -> tuple[Floats, float]:
    """Each worn unit's (ln k, m), and the scatter of log size about those paths."""
    worn = history.worn()
    places = evenly(worn.onset, worn.now, 30)
    time, size = history.paths.time[places], law.log_size(history.paths.level[places])
    time = time - time.mean(axis=1, keepdims=True)
    straight = paris.straighten(size, exponents[:, None, None])
    rate = np.maximum((straight * time).sum(axis=2) / (time**2).sum(axis=1), 1e-4)
    fitted = paris.bend(
        straight.mean(axis=2, keepdims=True) + rate[..., None] * time, exponents[:, None, None]
    )
    misfit = np.sqrt(((fitted - size) ** 2).mean(axis=2))
    best, units = np.argmin(misfit.round(12), axis=0), np.arange(len(worn))
    return np.stack([np.log(rate[best, units]), exponents[best]]), float(np.median(misfit[best, units]))


def fit(history: History, settings: PrognosisSettings, seed: int) -> ParticleFilter:
    """Learn C, m and the noise from the history, except those that are set by hand."""
    indicator, given = history.preprocessor.indicator, settings.particles
    new, threshold = indicator.shown(np.array([0.0, 1.0]))
    if indicator.fused or not 0 < new < threshold:
        raise UnsuitableError("Paris's law needs one signal that rises from above zero")
    law, middle = ParisLaw(float(np.sqrt(new / threshold))), float(np.sqrt(new * threshold))
    if given.paris_c and given.paris_m is None:
        raise UnsuitableError("paris_c has no meaning without paris_m")
    if given.paris_c and given.paris_m is not None:
        rate = paris.rate_at(
            middle, given.paris_c * history.preprocessor.span, given.paris_m, given.stress_range
        )
        fits = np.array([[np.clip(rate, -20, 20)], [given.paris_m]])
        noise = history.preprocessor.noise * (threshold - new) / middle
    else:
        fits, noise = _fit_units(
            history, law, _EXPONENTS if given.paris_m is None else np.array([given.paris_m])
        )
    noise = given.reading_noise / middle if given.reading_noise else max(noise, -0.002 * np.log(law.new))
    unseen = _UNSEEN_SCATTER * [1, given.paris_m is None]
    return build_filter(replace(law, noise=noise), fits, unseen, history, given, seed)


PREDICTOR = Predictor(fit, milliseconds=0.9)

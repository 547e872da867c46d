"""A fit's view of one life: its signal, the fan ahead, and the history units that resemble it."""

from dataclasses import dataclass

import numpy as np

from cbmdash.engine.arrays import Floats, Ints
from cbmdash.engine.data.fleet import Life
from cbmdash.engine.lifetime.remaining_life import RemainingLife
from cbmdash.engine.prognostics.ensemble.fitted_models import FittedModels
from cbmdash.engine.prognostics.limits.frame import Frame
from cbmdash.engine.prognostics.limits.mixture import Hypothesis, hypotheses_of
from cbmdash.engine.prognostics.predictors.base import Matching
from cbmdash.engine.prognostics.typical_path import Fan
from cbmdash.engine.signals.preprocessing import PredictionPoints
from cbmdash.engine.signals.ragged import Ragged
from cbmdash.engine.signals.steps import corrected

_MATCHES_SHOWN = 5


@dataclass(frozen=True)
class Match:
    """A history unit that resembles the one asked about, and the life that it had left at that point."""

    unit: str
    weight: float
    remaining: float


@dataclass(frozen=True, eq=False)
class LifeView:
    """A life that is corrected for its operating conditions."""

    fitted: FittedModels
    frame: Frame
    life: Life
    kept: Ints
    """Which of its readings as given were not taken at rest."""

    def signal(self, readings: int) -> Floats:
        """Its limited signal, or the health indicator, at each of the `readings` given; NaN where unread."""
        indicator, signal = self.fitted.preprocessor.indicator, np.full(readings, np.nan)
        own, read = self.frame.select(corrected(self.life, self.frame.true_level))
        if len(read):
            fused = indicator.fused
            values = indicator.wear(own.values, Ragged.of([len(read)])) if fused else own.values[:, 0]
            signal[self.kept[read]] = values
        return signal

    def latest(self, reading: int) -> Ints:
        """The last reading up to this one that was not taken at rest."""
        return np.searchsorted(self.kept, [reading], side="right") - 1

    def fan(self, reading: int, age: float, remaining: RemainingLife) -> Fan:
        """The signal ahead, toward the likelier limit. It is shaped like a typical life."""
        preprocessor, (likeliest, point) = self.fitted.preprocessor, self._observe(reading)
        ages, wear = self.fitted.typical.fan(float(point.level[0]), age, remaining, preprocessor.span)
        paths = preprocessor.indicator.shown(wear)
        if likeliest.life is not likeliest.source and not preprocessor.indicator.fused:
            paths = self.frame.as_read(paths, likeliest.source, likeliest.side)
        return Fan(ages, np.minimum(paths[0], paths[2]), paths[1], np.maximum(paths[0], paths[2]))

    def matches(self, reading: int, models: tuple[str, ...]) -> list[Match]:
        """The closest history units by the first of these models that matches units."""
        ranked = [self.fitted.of_medians.get(name) for name in (*models, "sliding_similarity")]
        model = next((each for each in ranked if isinstance(each, Matching)), None)
        if not isinstance(model, Matching):
            return []
        found = model.matches(self._observe(reading)[1])
        weights, left = found.weights[0], found.remaining[0] * self.fitted.preprocessor.span
        closest = np.argsort(-weights, kind="stable")[:_MATCHES_SHOWN]
        return [Match(found.units[i], float(weights[i]), float(left[i])) for i in closest]

    def _observe(self, reading: int) -> tuple[Hypothesis, PredictionPoints]:
        """The likeliest hypothesis; of two levels, the one that is shown."""
        found = hypotheses_of(self.frame, self.fitted, self.life, self.latest(reading))
        likeliest = max(found, key=lambda each: (each.weights[0], -np.abs(each.offsets).sum()))
        return likeliest, self.fitted.preprocessor.observe([likeliest.life], [likeliest.at])

"""One panel and one recipe, applied to lives."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cbmdash.engine.arrays import Flags, Floats, Ints
from cbmdash.engine.data.fleet import Life
from cbmdash.engine.lifetime.remaining_life import SCORES, RemainingLife
from cbmdash.engine.prognostics.ensemble.calibration import Estimates, widen
from cbmdash.engine.prognostics.ensemble.fitted_models import Panel
from cbmdash.engine.prognostics.ensemble.narrowing import by_backtest
from cbmdash.engine.prognostics.ensemble.selection import Recipe, Voice
from cbmdash.engine.prognostics.forecast import WAITS, Forecast, SpreadForecast
from cbmdash.engine.prognostics.verdicts import judge
from cbmdash.engine.signals.preprocessing import Moments

_PAST_SPREADS = 6
_SHORTEST = 1e-3


@dataclass(frozen=True, eq=False)
class Forecaster:
    """Treats every life as still running; the caller knows which have failed."""

    panel: Panel
    recipe: Recipe

    def forecast(self, lives: Sequence[Life], at: Sequence[Ints], spread: SpreadForecast) -> Forecast:
        """A row for each of the readings `at` of each life."""
        gauge = self.panel.gauge
        moments = gauge.observe(lives, at)
        knots, narrowing = np.empty((len(moments), len(SCORES))), np.ones((len(moments), len(WAITS)))
        lone = moments.now == moments.first
        knots[lone] = self._from_one_reading(moments[lone])
        recipe = self.recipe
        for voice, rows in ((recipe.healthy, ~moments.degrading), (recipe.degrading, moments.degrading)):
            rows = rows & ~lone
            if rows.any():
                estimates = self._estimate(voice, moments[rows])
                knots[rows] = voice.calibration.knots(estimates)
                narrowing[rows] = self._narrowing(voice, moments[rows], estimates, spread)
        if recipe.degrading is not recipe.by_age:
            # Failure gives warning, so a unit that shows no wear yet has at least that long.
            healthy = ~moments.degrading & ~lone
            knots[healthy] = np.maximum(knots[healthy], self.panel.typical.least_left_when_healthy())
        verdicts = judge(self.panel, moments, RemainingLife(knots).median)
        return Forecast(
            np.repeat(np.arange(len(lives)), [len(readings) for readings in at]),
            np.concatenate(
                [life.time[i] if len(life.time) else 0.0 * i for life, i in zip(lives, at, strict=True)]
            ),
            RemainingLife(widen(knots, verdicts.doubt_below, verdicts.doubt_above) * gauge.span),
            tuple(verdicts.status),
            tuple(verdicts.reason),
            gauge.indicator.shown(moments.level),
            self._onset_ages(moments, moments.degrading & ~lone),
            narrowing,
        )

    def by_age(self, age: Floats) -> Floats:
        """The knots of the fleet's life given the age, all in typical lives."""
        estimates = Estimates(self.panel.lives.remaining(age), age, np.zeros(len(age)))
        return self.recipe.by_age.calibration.knots(estimates)

    def _onset_ages(self, moments: Moments, seen: Flags) -> Floats:
        gauge = self.panel.gauge
        return np.where(seen, gauge.origin + gauge.span * moments.paths.time[moments.onset], np.nan)

    def _from_one_reading(self, moments: Moments) -> Floats:
        """The fleet's lives, cut short where the one reading shows more wear than the age explains."""
        knots = self.by_age(moments.age)
        if self.recipe.degrading is self.recipe.by_age and len(self.panel.failure_ages):
            return knots
        wear = moments.level - 3 * self.panel.gauge.noise - 0.02
        left = np.maximum(self.panel.typical.share_left(wear), _SHORTEST) * np.exp(self.panel.lives.centre)
        factor = np.minimum(left / RemainingLife(knots).median, 1.0)
        doubt = np.minimum(-np.log(factor), 0.5)
        return widen(knots * factor[:, None], doubt, doubt)

    def _estimate(self, voice: Voice, moments: Moments) -> Estimates:
        medians = self.panel.medians(moments, [self.recipe.names[model] for model in voice.blend.models])
        elapsed = moments.age if voice is self.recipe.by_age else moments.elapsed
        median, discord = voice.blend.combine(medians, elapsed, self.panel.typical.share_left(moments.level))
        return Estimates(median, elapsed, discord)

    def _narrowing(self, voice: Voice, moments: Moments, now: Estimates, spread: SpreadForecast) -> Floats:
        if spread == "constant":
            return np.ones((len(moments), len(WAITS)))
        later = self.recipe.degrading
        if spread == "backtest":
            to_come = None if voice is later else self.panel.typical.degradation_time
            median = np.maximum(now.median, to_come or 0)
            return by_backtest(voice.calibration, later.calibration, median, now.elapsed, to_come)
        reach = (moments.now - moments.onset)[:, None] * np.arange(1, _PAST_SPREADS + 1)
        places = moments.onset[:, None] - -reach // _PAST_SPREADS
        past = self._estimate(voice, Moments(moments.paths, places.ravel()))
        spreads = voice.calibration.spread(past.median, past.elapsed).reshape(places.shape)
        return voice.spreads.by_polynomial(past.elapsed.reshape(places.shape), spreads, now.median)

"""One panel and one recipe, applied to lives."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cbmdash.engine.arrays import Flags, Floats, Ints
from cbmdash.engine.data.fleet import Life
from cbmdash.engine.lifetime.remaining_life import SCORES, RemainingLife
from cbmdash.engine.prognostics.ensemble.calibration import Estimates, widen
from cbmdash.engine.prognostics.ensemble.fitted_models import FittedModels
from cbmdash.engine.prognostics.ensemble.narrowing import by_backtest
from cbmdash.engine.prognostics.ensemble.selection import CalibratedEnsemble, EnsembleByPhase
from cbmdash.engine.prognostics.forecast import WAITS, Forecast, SpreadForecast
from cbmdash.engine.prognostics.verdicts import judge
from cbmdash.engine.signals.preprocessing import PredictionPoints

_PAST_SPREADS = 6
_SHORTEST = 1e-3


@dataclass(frozen=True, eq=False)
class Forecaster:
    """Treats every life as still running; the caller knows which have failed."""

    fitted: FittedModels
    ensembles: EnsembleByPhase

    def forecast(self, lives: Sequence[Life], at: Sequence[Ints], spread: SpreadForecast) -> Forecast:
        """A row for each of the readings `at` of each life."""
        preprocessor = self.fitted.preprocessor
        points = preprocessor.observe(lives, at)
        quantile_grid, narrowing = np.empty((len(points), len(SCORES))), np.ones((len(points), len(WAITS)))
        lone = points.now == points.first
        quantile_grid[lone] = self._from_one_reading(points[lone])
        ensembles = self.ensembles
        for ensemble, rows in (
            (ensembles.healthy, ~points.degrading),
            (ensembles.degrading, points.degrading),
        ):
            rows = rows & ~lone
            if rows.any():
                estimates = self._estimate(ensemble, points[rows])
                quantile_grid[rows] = ensemble.calibration.quantile_grid(estimates)
                narrowing[rows] = self._narrowing(ensemble, points[rows], estimates, spread)
        if ensembles.degrading is not ensembles.by_age:
            # Failure gives warning, so a unit that shows no wear yet has at least that long.
            healthy = ~points.degrading & ~lone
            quantile_grid[healthy] = np.maximum(
                quantile_grid[healthy], self.fitted.typical.least_left_when_healthy()
            )
        verdicts = judge(self.fitted, points, RemainingLife(quantile_grid).median)
        return Forecast(
            np.repeat(np.arange(len(lives)), [len(readings) for readings in at]),
            np.concatenate(
                [life.time[i] if len(life.time) else 0.0 * i for life, i in zip(lives, at, strict=True)]
            ),
            RemainingLife(
                widen(quantile_grid, verdicts.extra_log_sigma_below, verdicts.extra_log_sigma_above)
                * preprocessor.span
            ),
            tuple(verdicts.status),
            tuple(verdicts.reason),
            preprocessor.indicator.shown(points.level),
            self._onset_ages(points, points.degrading & ~lone),
            narrowing,
        )

    def by_age(self, age: Floats) -> Floats:
        """The knots of the fleet's life given the age, all in typical lives."""
        estimates = Estimates(self.fitted.lives.remaining(age), age, np.zeros(len(age)))
        return self.ensembles.by_age.calibration.quantile_grid(estimates)

    def _onset_ages(self, points: PredictionPoints, seen: Flags) -> Floats:
        preprocessor = self.fitted.preprocessor
        return np.where(
            seen, preprocessor.origin + preprocessor.span * points.paths.time[points.onset], np.nan
        )

    def _from_one_reading(self, points: PredictionPoints) -> Floats:
        """The fleet's lives, cut short where the one reading shows more wear than the age explains."""
        quantile_grid = self.by_age(points.age)
        if self.ensembles.degrading is self.ensembles.by_age and len(self.fitted.failure_ages):
            return quantile_grid
        wear = points.level - 3 * self.fitted.preprocessor.noise - 0.02
        left = np.maximum(self.fitted.typical.share_left(wear), _SHORTEST) * np.exp(self.fitted.lives.centre)
        factor = np.minimum(left / RemainingLife(quantile_grid).median, 1.0)
        extra_log_sigma = np.minimum(-np.log(factor), 0.5)
        return widen(quantile_grid * factor[:, None], extra_log_sigma, extra_log_sigma)

    def _estimate(self, ensemble: CalibratedEnsemble, points: PredictionPoints) -> Estimates:
        medians = self.fitted.medians(
            points, [self.ensembles.names[model] for model in ensemble.blend.models]
        )
        elapsed = points.age if ensemble is self.ensembles.by_age else points.elapsed
        median, ensemble_spread = ensemble.blend.combine(
            medians, elapsed, self.fitted.typical.share_left(points.level)
        )
        return Estimates(median, elapsed, ensemble_spread)

    def _narrowing(
        self, ensemble: CalibratedEnsemble, points: PredictionPoints, now: Estimates, spread: SpreadForecast
    ) -> Floats:
        if spread == "constant":
            return np.ones((len(points), len(WAITS)))
        later = self.ensembles.degrading
        if spread == "backtest":
            to_come = None if ensemble is later else self.fitted.typical.degradation_time
            median = np.maximum(now.median, to_come or 0)
            return by_backtest(ensemble.calibration, later.calibration, median, now.elapsed, to_come)
        reach = (points.now - points.onset)[:, None] * np.arange(1, _PAST_SPREADS + 1)
        places = points.onset[:, None] - -reach // _PAST_SPREADS
        past = self._estimate(ensemble, PredictionPoints(points.paths, places.ravel()))
        spreads = ensemble.calibration.spread(past.median, past.elapsed).reshape(places.shape)
        return ensemble.spreads.by_polynomial(past.elapsed.reshape(places.shape), spreads, now.median)

"""Fitted models and their pools, applied to lives."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cbmdash.engine.arrays import Flags, Floats, Ints
from cbmdash.engine.data.fleet import Life
from cbmdash.engine.lifetime.remaining_life import SCORES, RemainingLife
from cbmdash.engine.prognostics.ensemble.calibration import Estimates
from cbmdash.engine.prognostics.ensemble.fitted_models import FittedModels
from cbmdash.engine.prognostics.ensemble.narrowing import NARROWEST, by_backtest
from cbmdash.engine.prognostics.ensemble.out_of_fold import Phase, phase_of
from cbmdash.engine.prognostics.ensemble.selection import ENSEMBLE, CalibratedEnsemble, EnsembleByPhase
from cbmdash.engine.prognostics.forecast import WAITS, Forecast, SpreadForecast
from cbmdash.engine.prognostics.predictors.registry import AGE, DISTRIBUTIONS, HAZARD, WEAR_PROCESS
from cbmdash.engine.prognostics.predictors.wear_process.model import RateChange, Tracked
from cbmdash.engine.prognostics.verdicts import JUMP_LOG_SD, extrapolation_log_sd, judge
from cbmdash.engine.signals.onset import from_first_reading
from cbmdash.engine.signals.preprocessing import PredictionPoints
from cbmdash.engine.signals.shifted import ShiftedLife

_MEMBERS = (*DISTRIBUTIONS, ENSEMBLE)
_WEAR, _ENSEMBLE = _MEMBERS.index(WEAR_PROCESS), _MEMBERS.index(ENSEMBLE)
_PAST_SPREADS = 6
_MIN_STEADY_SHARE = 0.05
"""Where nearly every life of the history changed its rate, a change is no news, and is not looked for."""
_MIN_WEIGHT = 0.01
"""Most steady units have a smaller chance of a change than this, and are spared a second forecast."""


@dataclass(frozen=True, eq=False)
class Forecaster:
    """Treats every life as still running; the caller knows which have failed."""

    fitted: FittedModels
    ensembles: EnsembleByPhase

    def forecast(self, lives: Sequence[Life], at: Sequence[Ints], spread: SpreadForecast) -> Forecast:
        """A row for each of the readings `at` of each life."""
        preprocessor = self.fitted.preprocessor
        points = preprocessor.observe(lives, at)
        pools = self.ensembles.pools
        held_out = np.array([[pool.weights.get(name, 0.0) for pool in pools] for name in _MEMBERS])
        held_out = held_out[:, phase_of(points)]
        moved, tracked, change = self._moved_to_wear_process(points, bool(held_out[_WEAR].any()))
        if (process := self.fitted.wear_process) and (unusual := self._unusually_shifted(points)).any():
            moved, tracked = np.where(unusual, 1.0, moved), tracked or process.track(points)
        weights = held_out * (1 - moved)
        weights[_WEAR] += moved
        parts, narrowing = [], np.zeros((len(points), len(WAITS)))
        for name, shares in zip(_MEMBERS, weights, strict=True):
            grid = np.ones((len(points), len(SCORES)))
            if len(rows := np.flatnonzero(shares)):
                remaining, narrowed = self._member(name, points[rows], tracked and tracked[rows], spread)
                grid[rows] = remaining.quantile_grid
                narrowing[rows] += shares[rows, None] * (1.0 if spread == "constant" else narrowed)
            parts.append(RemainingLife(grid))
        pooled = _pooled(parts, held_out, moved)
        jumped = points.paths.jump[points.now] > 0
        pooled = pooled.widened(np.zeros(len(points)), np.where(jumped, JUMP_LOG_SD, 0.0))
        by_wear, by_ensemble = weights[_WEAR], weights[_ENSEMBLE]
        by_hazard = (weights[_MEMBERS.index(HAZARD)] >= 0.5) & [len(life.time) > 0 for life in points.lives]
        verdicts = judge(self.fitted, points, pooled, by_wear >= 0.5, by_hazard, change)
        began = zip(points.lives, (points.onset - points.first).tolist(), strict=True)
        onset = np.array([life.time[reading] if len(life.time) else np.nan for life, reading in began])
        return Forecast(
            np.repeat(np.arange(len(lives)), [len(readings) for readings in at]),
            points.clock,
            pooled.scaled(preprocessor.span),
            verdicts.status,
            verdicts.reason,
            preprocessor.indicator.shown(points.level),
            np.where(points.degrading & ~points.lone & ~by_hazard, onset, np.nan),
            np.clip(narrowing / narrowing[:, :1], NARROWEST, 1),
            verdicts.sped_up,
            np.clip(1 - by_wear - by_ensemble * points.degrading, 0, 1),
            points.level,
        )

    def _moved_to_wear_process(
        self, points: PredictionPoints, pooled: bool
    ) -> tuple[Floats, Tracked | None, RateChange | None]:
        """The weight that each point's pool yields, and the filters if they are needed for that or `pooled`.

        Held-out scores cannot reward what the history lacks. So weight moves to the wear process by the
        chance that a unit's rate has changed, times the share of the history's lives in which none did.
        Where signals lie flat at first, the change is the onset, and the pools already allow for that.
        """
        process, watches = self.fitted.wear_process, self.ensembles.model in ("auto", WEAR_PROCESS)
        watches &= self.fitted.preprocessor.onset is from_first_reading
        if not (process and watches and process.estimate.steady_share >= _MIN_STEADY_SHARE):
            return np.zeros(len(points)), process.track(points) if process and pooled else None, None
        tracked = process.track(points)
        change = tracked.rate_change()
        moved = process.estimate.steady_share * change.chance
        return moved * (moved >= _MIN_WEIGHT), tracked, change

    def _unusually_shifted(self, points: PredictionPoints) -> Flags:
        """The points that only the wear process can follow, as their limits are unlike the history's.

        Until a flat signal takes off, it is the time to onset that counts, and no limit changes that.
        """
        if points.paths.shifts is None or self.ensembles.model == AGE:
            return np.zeros(len(points), dtype=np.bool_)
        unusual = np.array([isinstance(life, ShiftedLife) and life.unusual for life in points.lives])
        flags: Flags = unusual & (points.degrading | (self.fitted.preprocessor.onset is from_first_reading))
        return flags

    def _member(
        self, name: str, points: PredictionPoints, tracked: Tracked | None, spread: SpreadForecast
    ) -> tuple[RemainingLife, Floats]:
        """One member's remaining life, and how it will narrow."""
        if name == ENSEMBLE:
            remaining, narrowing = self._by_ensemble(points, spread)
        elif name == WEAR_PROCESS and tracked:
            remaining = tracked.remaining_life()
            narrowing = tracked.narrowing(remaining.median)
        else:
            remaining = self.fitted.distribution(name, points, warned=self.ensembles.model != AGE)
            return remaining, self._until_onset(remaining.spread, remaining.median, points)
        # These two take a part that was never read for a new one, though it may have run for a while.
        rows = [row for row in np.flatnonzero(points.lone).tolist() if not len(points.lives[row].time)]
        ages = points.clock[rows] / self.fitted.preprocessor.span
        remaining.quantile_grid[rows] = remaining[rows].given_survival(ages).quantile_grid
        return remaining, narrowing

    def _by_ensemble(self, points: PredictionPoints, spread: SpreadForecast) -> tuple[RemainingLife, Floats]:
        grid, narrowing = np.empty((len(points), len(SCORES))), np.ones((len(points), len(WAITS)))
        phases = phase_of(points)
        for phase, pool in zip(Phase, self.ensembles.pools, strict=True):
            if pool.ensemble and len(rows := np.flatnonzero(phases == phase)):
                estimates = self._estimate(pool.ensemble, points[rows])
                grid[rows] = pool.ensemble.calibration.quantile_grid(estimates)
                if spread == "backtest" or (spread == "polynomial" and phase <= Phase.DEGRADING):
                    narrowing[rows] = self._narrowing(pool.ensemble, points[rows], estimates, spread)
        remaining = RemainingLife(grid)
        return remaining.widened(extrapolation_log_sd(self.fitted, points, remaining.median)), narrowing

    def _estimate(self, ensemble: CalibratedEnsemble, points: PredictionPoints) -> Estimates:
        medians = self.fitted.medians(
            points, [self.ensembles.names[model] for model in ensemble.blend.models]
        )
        by_level = self.fitted.typical.share_left(points.level)
        median, ensemble_spread = ensemble.blend.combine(medians, points.elapsed, by_level)
        return Estimates(median, points.elapsed, ensemble_spread)

    def _until_onset(self, today: Floats, median: Floats, points: PredictionPoints) -> Floats:
        """A forecast that does not follow the signal narrows only once the ensemble takes over, at onset."""
        later, to_come = self.ensembles.pools[Phase.DEGRADING].ensemble, self.fitted.typical.degradation_time
        if later is None:
            return np.ones((len(points), len(WAITS)))
        narrowing = by_backtest(
            today, later.calibration, np.maximum(median, to_come), points.elapsed, to_come
        )
        return np.where(points.degrading[:, None], 1.0, narrowing)

    def _narrowing(
        self,
        ensemble: CalibratedEnsemble,
        points: PredictionPoints,
        now: Estimates,
        spread: SpreadForecast,
    ) -> Floats:
        calibration = ensemble.calibration
        if spread == "backtest":
            later = self.ensembles.pools[Phase.DEGRADING].ensemble or ensemble
            to_come = None if later is ensemble else self.fitted.typical.degradation_time
            median = np.maximum(now.median, to_come or 0)
            return by_backtest(calibration, later.calibration, median, now.elapsed, to_come)
        reach = (points.now - points.onset)[:, None] * np.arange(1, _PAST_SPREADS + 1)
        places = points.onset[:, None] - -reach // _PAST_SPREADS
        past = self._estimate(ensemble, PredictionPoints(points.paths, places.ravel()))
        spreads = calibration.spread(past.median, past.elapsed).reshape(places.shape)
        return ensemble.spreads.by_polynomial(past.elapsed.reshape(places.shape), spreads, now.median)


def _pooled(parts: list[RemainingLife], held_out: Floats, moved: Floats) -> RemainingLife:
    """The pools of `_MEMBERS` with the `held_out` weights, mixed with the wear process by `moved`."""
    alone = held_out[_ENSEMBLE] == 0
    both, weights, parts = held_out[_WEAR] + held_out[_ENSEMBLE], held_out * (1 - moved), [*parts]
    wear_share = held_out[_WEAR] / np.where(alone, 1, both)
    parts[_ENSEMBLE] = parts[_ENSEMBLE].averaged(parts[_WEAR], wear_share)
    weights[_ENSEMBLE] = ~alone * both * (1 - moved)
    weights[_WEAR] = alone * weights[_WEAR] + moved
    return RemainingLife.mixture(parts, weights)

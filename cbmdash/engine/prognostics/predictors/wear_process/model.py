"""The fitted wear process: remaining life, changes of rate, and forecasts of later readings."""

from dataclasses import dataclass, replace

import numpy as np

from cbmdash.engine.arrays import Floats, Ints
from cbmdash.engine.lifetime.remaining_life import RemainingLife
from cbmdash.engine.prognostics.forecast import WAITS
from cbmdash.engine.prognostics.history import History, UnsuitableError
from cbmdash.engine.prognostics.predictors.base import Predictor
from cbmdash.engine.prognostics.predictors.wear_process.estimation import (
    UNSEEN_CHANGE_FREQUENCY,
    Estimate,
    estimate,
)
from cbmdash.engine.prognostics.predictors.wear_process.filtering import states_at
from cbmdash.engine.prognostics.predictors.wear_process.kalman import FILTERS, Parameters, State
from cbmdash.engine.prognostics.predictors.wear_process.passage import log_time_moments, passage_quantiles
from cbmdash.engine.prognostics.predictors.wear_process.readings import Blocks
from cbmdash.engine.prognostics.settings import PrognosisSettings
from cbmdash.engine.signals.preprocessing import PredictionPoints

LATER_CHANGE_LOG_SD = 0.5
"""A later change stretches the time then left by a lognormal factor with this sigma. It is assumed."""

_BLOCKS_IN_A_RECORD = 30.000_1
"""Dense readings are averaged to this many in a long record. The fraction keeps readings off the edges."""
_MIN_WEAR_SEEN = 0.01
_MAX_LOG_SD = 1.5
"""The cap on each kind of added doubt: at this sigma the 90% interval already spans a factor of 140."""
_PRIOR_LIMIT_SD = 0.2
"""Where the level at failure is learned, it is taken to differ this much until failures show otherwise."""
_MAX_NOISE_OF_LEARNED_LIMIT = 0.25


@dataclass(frozen=True, eq=False)
class RateChange:
    """What the readings say of a change in each unit's rate. Shapes are (n_points,)."""

    chance: Floats
    chance_faster: Floats
    factor: Floats
    """The rate now over that before, if it changed; infinite for a signal that lay flat."""


@dataclass(frozen=True, eq=False)
class WearProcess:
    """`life`, `block_width` and `usual_gap` are in the paths' time, and so are all arguments and results."""

    estimate: Estimate
    life: float
    """All the time seen over all the wear seen."""
    block_width: float
    usual_gap: float
    limit_sd: float
    """In wear: 0 for a threshold, or the scatter of the level at which units failed."""

    def track(self, points: PredictionPoints) -> "Tracked":
        """Filter each unit's readings up to its point."""
        paths, limits = points.paths, None
        if paths.shifts is not None:
            limits = 1 - paths.shifts[paths.layout.owner[points.now]]
            points = PredictionPoints(paths.unshifted(), points.now)
        blocks = Blocks.of(points.paths, self.life, self.block_width)
        state = states_at(blocks, points.now, self.estimate.mode, FILTERS)
        return Tracked(self, points, blocks, state, limits)

    def remaining_life(self, points: PredictionPoints) -> RemainingLife:
        return self.track(points).remaining_life()


@dataclass(frozen=True, eq=False)
class Tracked:
    """The filters at some prediction points."""

    process: WearProcess
    points: PredictionPoints
    blocks: Blocks
    state: State
    limits: Floats | None = None
    """The wear at which each unit fails, where that is not 1 for all."""

    def __getitem__(self, rows: Ints) -> "Tracked":
        limits = None if self.limits is None else self.limits[rows]
        return Tracked(self.process, self.points[rows], self.blocks, self.state[rows], limits)

    def rate_change(self) -> RateChange:
        """How likely it is that each unit's rate has changed, and by how much."""
        state, changed = self.state, self.state.merged(slice(1, None))
        faster = (state.weight * (state.rate > state.former_rate))[1:].sum(axis=0)
        rate, former = changed.rate.ravel(), changed.former_rate.ravel()
        factor = np.divide(rate, former, out=np.full(len(rate), np.inf), where=former > 0)
        return RateChange(np.minimum(changed.weight.ravel(), 1), faster.ravel(), factor)

    def remaining_life(self) -> RemainingLife:
        """The mixture over a change so far and a change to come, widened by the parameters' uncertainty."""
        mode, parts, weights = self.process.estimate.mode, [], []
        uncertainty = self._parameter_variance()
        for belief, has_changed in (
            (self.state.merged(slice(1)), False),
            (self.state.merged(slice(1, None)), True),
        ):
            ahead = self._to_limits(belief, mode)
            times = RemainingLife(passage_quantiles(ahead, mode, self._limit_variance, has_changed))
            changes = mode.change_frequency.item() * times.median
            chance = -np.expm1(-changes)
            # A change at a uniform moment stretches a share of the time whose mean square is a third.
            later = np.minimum(LATER_CHANGE_LOG_SD**2 / 3 * changes / chance, _MAX_LOG_SD**2)
            # The changes that the history never showed are allowed for as a risk, so they are speed-ups.
            sooner = UNSEEN_CHANGE_FREQUENCY / mode.change_frequency.item() * np.sqrt(2 / np.pi * later)
            changed = times.scaled(np.exp(-sooner)).widened(np.sqrt(uncertainty + later - sooner**2))
            parts += [times.widened(np.sqrt(uncertainty)), changed]
            weights += [belief.weight.ravel() * (1 - chance), belief.weight.ravel() * chance]
        return RemainingLife.mixture(parts, np.array(weights)).scaled(self.process.life)

    def narrowing(self, median: Floats) -> Floats:
        """The sd of the failure time after each of `WAITS`, over today's, shape (n_points, n_waits).

        The filter's variance does not depend on what the readings will be, so it is carried through those
        that will come at the unit's usual gap.
        """
        process, points = self.process, self.points
        mode, state, median = process.estimate.mode, self.state.merged(), median / process.life
        gaps = points.now - points.first
        watched = points.age - points.paths.time[points.first]
        gap = np.where(gaps > 0, watched / np.maximum(gaps, 1), process.usual_gap) / process.life
        limit = 1.0 if self.limits is None else self.limits
        wear, taken, variances = np.minimum(points.level, limit), np.zeros(len(gap)), []
        for wait in WAITS:
            due = np.floor(wait * median / gap + 1e-6)
            slope = mode.straighten(wear + (limit - wear) * wait)[1]
            noise_variance = (mode.noise * slope) ** 2 / np.maximum(due - taken, 1e-12)
            state, taken = state.after((due - taken) * gap, mode).given(0.0, noise_variance), due
            left = np.maximum(median - due * gap, 0)
            later = mode.change_frequency * left * (LATER_CHANGE_LOG_SD * state.rate * left) ** 2 / 3
            variances.append((state.after(left, mode).level_variance + later + self._limit_variance).ravel())
        ratios: Floats = np.sqrt(np.array(variances) / variances[0]).T
        return np.minimum.accumulate(ratios, axis=1)

    def later_wear(self, ahead: Floats, scores: Floats) -> Floats:
        """A reading taken `ahead` of each point, at each normal score: shape (n_points, n_scores)."""
        mode, ahead = self.process.estimate.mode, ahead / self.process.life
        state = self.state.merged().after(ahead, mode)
        rise = (state.rate * ahead) ** 2
        later = mode.change_frequency * ahead * LATER_CHANGE_LOG_SD**2 / 3
        variance = state.level_variance + rise * (later + self._parameter_variance())
        # u is inverted on a table, which also bounds a forecast that would run off to infinity.
        table = np.linspace(-1, 3, 2001)
        levels = state.level.reshape(-1, 1) + np.sqrt(variance).reshape(-1, 1) * np.array([-1.0, 0.0, 1.0])
        low, middle, high = np.interp(levels, mode.straighten(table)[0].ravel(), table).T[..., None]
        sd = np.hypot(np.where(scores < 0, middle - low, high - middle), mode.noise.item())
        wear: Floats = middle + sd * scores
        return wear if self.limits is None else wear + (1 - self.limits[:, None])

    @property
    def _limit_variance(self) -> float:
        return float(
            (self.process.limit_sd * self.process.estimate.mode.straighten(np.ones(1))[1].item()) ** 2
        )

    def _to_limits(self, state: State, parameters: Parameters) -> State:
        """The state, moved so that each unit's limit lies at u = 1."""
        if self.limits is None:
            return state
        return replace(state, level=state.level + 1 - parameters.straighten(self.limits)[0])

    def _parameter_variance(self) -> Floats:
        """The variance of the log time that the parameters' uncertainty adds, by the unscented transform."""
        sets = self.process.estimate.sigma_points
        state = states_at(self.blocks, self.points.now, sets, 1)
        (mean,), (variance,) = log_time_moments(self._to_limits(state, sets), sets)
        added = mean[1:].var(axis=0) + np.maximum(variance[1:].mean(axis=0) - variance[0], 0)
        capped: Floats = np.minimum(added, _MAX_LOG_SD**2)
        return capped


def fit(history: History, settings: PrognosisSettings, seed: int) -> WearProcess:
    """Learn from every pair of readings, whether or not the part has failed."""
    paths, first, last = history.paths.unshifted(), history.first, history.last
    watched = (paths.time[last] - paths.time[first])[last > first]
    if not len(watched):
        raise UnsuitableError("no unit has two readings")
    limit_sd, noise = _limit_sd(history), history.preprocessor.noise
    # A rise within the noise of the readings only bounds the rate.
    rise = abs(float((paths.level[last] - paths.level[first]).sum()))
    life = float(watched.sum() / max(rise, noise * np.sqrt(2 * len(watched)), _MIN_WEAR_SEEN))
    width = float(np.quantile(watched, 0.9)) / _BLOCKS_IN_A_RECORD
    blocks, gaps = Blocks.of(paths, life, width), paths.time - paths.time[paths.layout.previous]
    found = estimate(blocks.whole(), blocks.layout, noise)
    return WearProcess(found, life, width, float(np.median(gaps[gaps > 0])), limit_sd)


def _limit_sd(history: History) -> float:
    """Without a threshold on this very signal, the limit is the level at which units failed."""
    if history.record.limit and not history.preprocessor.indicator.fused:
        return 0.0
    failed, paths = history.templates(), history.paths
    passed = (paths.peak[history.last] >= 1) & np.isnan(history.life)
    if passed.sum() >= len(failed) or history.preprocessor.noise > _MAX_NOISE_OF_LEARNED_LIMIT:
        raise UnsuitableError("it needs a threshold, as no level of the signal marks failure")
    misses = history.sample(failed, paths.level, history.life[failed, None]) - 1
    return float(np.sqrt((_PRIOR_LIMIT_SD**2 + (misses**2).sum()) / len(failed)))


PREDICTOR = Predictor(fit, milliseconds=0.0)

"""A fitted, calibrated model of a fleet: what the rest of the product asks about remaining life."""

import hashlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import ArrayLike

from cbmdash.engine.arrays import Flags, Floats, Ints
from cbmdash.engine.data.fleet import Fleet, Life
from cbmdash.engine.errors import InputError
from cbmdash.engine.lifetime.remaining_life import RemainingLife
from cbmdash.engine.prognostics.endings import mark_failures
from cbmdash.engine.prognostics.ensemble.fitted_models import FittedModels, fit_models
from cbmdash.engine.prognostics.ensemble.out_of_fold import OutOfFoldPredictions
from cbmdash.engine.prognostics.ensemble.selection import select_ensembles
from cbmdash.engine.prognostics.explanation import describe_choice
from cbmdash.engine.prognostics.forecast import Forecast, SpreadForecast, Status
from cbmdash.engine.prognostics.forecaster import Forecaster
from cbmdash.engine.prognostics.history import Record
from cbmdash.engine.prognostics.predictors.base import Matching
from cbmdash.engine.prognostics.settings import PrognosisSettings
from cbmdash.engine.prognostics.typical_path import Fan
from cbmdash.engine.signals.failure import Limit
from cbmdash.engine.signals.ragged import Ragged

_READINGS_AT_ONCE = 100_000
_REPLAY_POINTS, _LONE_REFITS = 200, 12
_LITTLE_WEAR = 0.5
_FAN_POINTS, _MATCHES_SHOWN = 60, 5


@dataclass(frozen=True)
class Match:
    """A history unit that resembles the one asked about, and the life that it had left at that point."""

    unit: str
    weight: float
    remaining: float


def digest(life: Life) -> bytes:
    """Tells a history life from a namesake, and from its own beginning."""
    return hashlib.blake2b(life.time.tobytes() + life.values.tobytes(), digest_size=12).digest()


@dataclass(frozen=True, eq=False)
class Prognosis:
    """Made by `fitting.fit`."""

    settings: PrognosisSettings
    seed: int
    channels: tuple[str, ...]
    limit: Limit | None
    forecaster: Forecaster
    cases: OutOfFoldPredictions
    fold_models: tuple[FittedModels, ...]
    fold_of: dict[tuple[str, int], int]
    """The fold that held out each history life, by unit and life number."""
    ran_to_failure: frozenset[bytes]
    failure_ages: Floats
    remarks: tuple[str, ...]
    omissions: tuple[str, ...]
    """Which models were left out, and why."""
    _held_out: dict[int, Forecaster] = field(default_factory=dict, repr=False)

    @property
    def notes(self) -> tuple[str, ...]:
        """All that a user should know about the fit."""
        return (*self.remarks, *self.omissions)

    @property
    def failed_units(self) -> int:
        """How many of the history's lives ended in failure."""
        return len(self.failure_ages)

    @property
    def mean_life(self) -> float:
        """With unfailed units counted as censored."""
        fitted = self.forecaster.fitted
        return fitted.lives.mean * fitted.preprocessor.span

    @property
    def models(self) -> tuple[str, ...]:
        """The predictors that suit the history."""
        return tuple(self.forecaster.fitted.models)

    @property
    def weights(self) -> dict[str, float]:
        """Each model's share in the prediction for a degrading unit, the largest first."""
        return self.forecaster.ensembles.shares

    @property
    def summary(self) -> str:
        """What was chosen, and why."""
        return describe_choice(self.settings.model, self.weights, self.cases.units)

    @property
    def channel_weights(self) -> dict[str, float]:
        """How much each channel counts, the largest first."""
        shares = zip(
            self.channels, self.forecaster.fitted.preprocessor.indicator.shares.tolist(), strict=True
        )
        return dict(sorted(shares, key=lambda pair: -pair[1]))

    @property
    def signal_name(self) -> str:
        """The name of what `signal` gives."""
        return "Health indicator" if self.forecaster.fitted.preprocessor.indicator.fused else self.channels[0]

    @property
    def threshold(self) -> float:
        """The level of `signal` at failure: as given, or the typical one of units run to failure."""
        indicator = self.forecaster.fitted.preprocessor.indicator
        return (
            self.limit.threshold
            if self.limit and not indicator.fused
            else float(indicator.shown(np.ones(1))[0])
        )

    def signal(self, fleet: Fleet) -> list[Floats]:
        """For each life, the readings of its one channel, or the health indicator at each."""
        indicator = self.forecaster.fitted.preprocessor.indicator
        lives = self._aligned(fleet)
        if not indicator.fused:
            return [life.values[:, 0] for life in lives]
        return [indicator.wear(life.values, Ragged.of([len(life.time)])) for life in lives]

    def only(self, model: str) -> "Prognosis":
        """The same fit speaking through one of its `models`, calibrated for that."""
        fitted, ensembles = self.forecaster.fitted, self.forecaster.ensembles
        forecaster = Forecaster(fitted, select_ensembles(self.cases, ensembles.names, self.models, model))
        settings = self.settings.model_copy(update={"model": model})
        return replace(self, settings=settings, forecaster=forecaster, _held_out={})

    def without(self, life: Life) -> "Prognosis":
        """The held-out fit that never saw `life`. If it is the whole history, a fit on it as passed."""
        fold, ensembles = self.fold_of.get((life.unit, life.number)), self.forecaster.ensembles
        if fold is None or not len(life.time):
            return self
        forecaster: Forecaster | None
        if not self.fold_models:
            record = Record.of([life], np.array([np.nan]), self.limit, np.array([0]))
            forecaster = Forecaster(
                fit_models(record, list(self.weights), self.settings, self.seed), ensembles
            )
        elif (forecaster := self._held_out.get(fold)) is None:
            fitted, cases = self.fold_models[fold], self.cases[self.cases.fold != fold]
            usable = [name for name in self.models if name in fitted.models]
            forecaster = Forecaster(
                fitted, select_ensembles(cases, ensembles.names, usable, self.settings.model)
            )
            self._held_out[fold] = forecaster
        return replace(self, forecaster=forecaster, fold_of={})

    def prior(self, ages: ArrayLike) -> RemainingLife:
        """The fleet's life given the age, without a look at the signal."""
        preprocessor = self.forecaster.fitted.preprocessor
        scaled = preprocessor.scaled(np.atleast_1d(np.asarray(ages, dtype=np.float64)))
        return RemainingLife(self.forecaster.by_age(scaled) * preprocessor.span)

    def predict(self, fleet: Fleet, spread: SpreadForecast = "backtest") -> Forecast:
        """A row a life, at its last reading."""
        return self.follow(fleet, [np.array([len(life.time) - 1]) for life in fleet.lives], spread)

    def follow(self, fleet: Fleet, at: Sequence[Ints], spread: SpreadForecast = "backtest") -> Forecast:
        """For each life a row for each of its readings `at`, none of which sees a later reading."""
        return self._follow(self.forecaster, self._aligned(fleet), at, spread)

    def replay(
        self, fleet: Fleet, life_index: int, at: Ints | None = None, spread: SpreadForecast = "backtest"
    ) -> Forecast:
        """Follow one life, at up to 200 readings unless told, with models that never learned from it."""
        life = self._aligned(fleet.with_lives([fleet.lives[life_index]]))[0]
        if at is None:
            at = np.unique(np.linspace(0, len(life.time) - 1, _REPLAY_POINTS).round().astype(np.int64))
        at = np.asarray(at, dtype=np.int64)
        parts = [
            self._follow(by.forecaster, [life], [readings], spread)
            for by, readings in self._held_out_fits(life, at)
        ]
        return replace(Forecast.join(parts), life_index=np.full(len(at), life_index))

    def insufficient_evidence(self, forecast: Forecast) -> Flags:
        """Rows of little-worn units for which neither a trend nor the fleet's lives give a time scale."""
        statuses = {Status.NO_CROSSING}
        if not self.failed_units:
            statuses |= {Status.HEALTHY, Status.TOO_LITTLE_DATA}
        wear = self.forecaster.fitted.preprocessor.indicator.wear_at
        rows = zip(forecast.status, forecast.level.tolist(), strict=True)
        return np.array(
            [status in statuses and wear(level) < _LITTLE_WEAR for status, level in rows], dtype=bool
        )

    def fan(self, fleet: Fleet, life_index: int, reading: int, remaining: RemainingLife) -> Fan:
        """The signal ahead of a reading, shaped like a typical life and timed by `remaining`, one row."""
        fitted, life = self.forecaster.fitted, self._aligned(fleet.with_lives([fleet.lives[life_index]]))[0]
        wear = min(float(fitted.preprocessor.observe([life], [np.array([reading])]).level[0]), 1.0)
        age = float(life.time[reading]) if len(life.time) else 0.0
        lives = np.maximum(remaining.quantiles([0.95, 0.5, 0.05])[0], 1e-12 * fitted.preprocessor.span)
        ahead = np.unique(np.linspace(0, lives, _FAN_POINTS))
        gone = max(age, 0) / (max(age, 0) + lives[1])
        paths = [
            fitted.preprocessor.indicator.shown(fitted.typical.ahead(wear, gone, ahead / end))
            for end in lives
        ]
        return Fan(age + ahead, np.minimum(paths[0], paths[2]), paths[1], np.maximum(paths[0], paths[2]))

    def matches(self, fleet: Fleet, life_index: int, reading: int) -> list[Match]:
        """The closest history units by the similarity model that counts most; none without such a model."""
        life = self._aligned(fleet.with_lives([fleet.lives[life_index]]))[0]
        fold = self.fold_of.get((life.unit, life.number))
        if fold is not None and not self.fold_models:
            return []
        fitted = self.forecaster.fitted if fold is None else self.fold_models[fold]
        ranked = [fitted.models.get(name) for name in (*self.weights, "sliding_similarity")]
        model = next((each for each in ranked if isinstance(each, Matching)), None)

        if not isinstance(model, Matching):
            return []
        found = model.matches(fitted.preprocessor.observe([life], [np.array([reading])]))
        weights, left = found.weights[0], found.remaining[0] * fitted.preprocessor.span
        closest = np.argsort(-weights, kind="stable")[:_MATCHES_SHOWN]
        return [Match(found.units[i], float(weights[i]), float(left[i])) for i in closest]

    def _aligned(self, fleet: Fleet) -> Sequence[Life]:
        """The lives, with the history's channels in the history's order."""
        if fleet.channels == self.channels or len(fleet.channels) == len(self.channels) == 1:
            return fleet.lives
        if missing := [name for name in self.channels if name not in fleet.channels]:
            raise InputError(f"The history has a signal '{missing[0]}' that these readings lack.", "value")
        order = [fleet.channels.index(name) for name in self.channels]
        return [replace(life, values=life.values[:, order]) for life in fleet.lives]

    def _follow(
        self, forecaster: Forecaster, lives: Sequence[Life], at: Sequence[Ints], spread: SpreadForecast
    ) -> Forecast:
        parts = []
        # Batches keep the arrays within the processor's cache, and memory flat.
        batch = np.cumsum([len(life.time) for life in lives], dtype=np.int64) // _READINGS_AT_ONCE
        for members in (np.flatnonzero(batch == number) for number in np.unique(batch)):
            some, readings = (
                [lives[i] for i in members.tolist()],
                [np.asarray(at[i], dtype=np.int64) for i in members.tolist()],
            )
            if not any(map(len, readings)):
                continue
            ran_out = [bool(self.ran_to_failure) and digest(life) in self.ran_to_failure for life in some]
            part = mark_failures(
                forecaster.forecast(some, readings, spread), some, readings, self.limit, ran_out
            )
            parts.append(replace(part, life_index=members[part.life_index]))
        return Forecast.join(parts)

    def _held_out_fits(self, life: Life, at: Ints) -> Iterator[tuple["Prognosis", Ints]]:
        """Fits that know nothing of `life` beyond the readings that they are asked about."""
        if self.fold_models or (life.unit, life.number) not in self.fold_of or not len(life.time):
            yield self.without(life), at
            return
        # The history is this life alone, so it is learned afresh from its own beginning as it grows.
        known = np.unique(np.linspace(0, len(life.time) - 1, _LONE_REFITS).astype(np.int64))
        upto = known[np.searchsorted(known, at, side="right") - 1]
        for readings in np.split(at, np.flatnonzero(np.diff(upto)) + 1):
            yield self.without(life.first(int(known[known <= readings[0]][-1]) + 1)), readings

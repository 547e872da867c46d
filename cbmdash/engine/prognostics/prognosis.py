"""A fitted, calibrated model of a fleet: what the rest of the product asks about remaining life."""

import hashlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial

import numpy as np
from numpy.typing import ArrayLike

from cbmdash.engine.arrays import Flags, Floats, Ints
from cbmdash.engine.data.fleet import Fleet, Life
from cbmdash.engine.errors import InputError
from cbmdash.engine.lifetime.remaining_life import RemainingLife
from cbmdash.engine.prognostics.endings import mark_failures, with_sudden_failures
from cbmdash.engine.prognostics.ensemble.fitted_models import FittedModels
from cbmdash.engine.prognostics.explanation import describe_basis, describe_shares
from cbmdash.engine.prognostics.failure_mode import FailureMode, deal_folds
from cbmdash.engine.prognostics.forecast import Forecast, SpreadForecast, Status
from cbmdash.engine.prognostics.new_part import NewPart
from cbmdash.engine.prognostics.operating import forecast_as_running
from cbmdash.engine.prognostics.predictors.base import Matching
from cbmdash.engine.prognostics.predictors.registry import AGE, HAZARD
from cbmdash.engine.prognostics.records import keep_record
from cbmdash.engine.prognostics.settings import PrognosisSettings
from cbmdash.engine.prognostics.typical_path import Fan
from cbmdash.engine.signals.conditions import OperatingConditions
from cbmdash.engine.signals.failure import Limit
from cbmdash.engine.signals.preprocessing import PredictionPoints
from cbmdash.engine.signals.ragged import Ragged

_READINGS_AT_ONCE, _POINTS_AT_ONCE = 300_000, 5_000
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
    channels: tuple[str, ...]
    """Those of the history, with its operating conditions. Empty for a life table."""
    conditions: OperatingConditions
    covariate_names: tuple[str, ...]
    limit: Limit | None
    main: FailureMode
    """Wear-out, where there is a threshold; otherwise every failure."""
    sudden: FailureMode | None
    """The recorded failures well short of the threshold, which compete with wear-out."""
    ran_to_failure: frozenset[bytes]
    failure_ages: Floats
    remarks: tuple[str, ...]
    omissions: tuple[str, ...]
    """Which models were left out, and why."""
    _held_out: dict[int, "Prognosis"] = field(default_factory=dict, repr=False)

    @property
    def fitted(self) -> FittedModels:
        """The preprocessing and the predictors of the main failure mode."""
        return self.main.forecaster.fitted

    @property
    def notes(self) -> tuple[str, ...]:
        """All that a user should know about the fit."""
        return (*self.remarks, *describe_shares(self.weights), *self.omissions)

    @property
    def failed_units(self) -> int:
        """How many of the history's parts failed."""
        return len(self.failure_ages)

    @cached_property
    def new_part(self) -> NewPart:
        """Its life by the models in use. The ages at which worn parts were pulled would say less."""
        lives, at = [self._unread(0.0)], [np.zeros(1, np.int64)]
        sudden = self.sudden.forecaster.forecast(lives, at, "constant").remaining if self.sudden else None
        return NewPart.of(self.main.forecaster.forecast(lives, at, "backtest"), sudden)

    @property
    def mean_life(self) -> float:
        """That of a new part."""
        return self.new_part.mean

    @property
    def models(self) -> tuple[str, ...]:
        """The predictors that suit the history."""
        return self.main.models

    @property
    def weights(self) -> dict[str, float]:
        """Each model's share in the prediction for a unit that nears failure, the largest first."""
        return self.main.forecaster.ensembles.shares

    @property
    def summary(self) -> str:
        """What the forecast rests on."""
        return describe_basis(self.main, self.sudden)

    @property
    def channel_weights(self) -> dict[str, float]:
        """How much each channel counts, the largest first."""
        shares = self.fitted.preprocessor.indicator.shares
        if next(iter(self.weights)) == HAZARD:
            shares = getattr(self.fitted.of_distributions[HAZARD], "channel_weights", shares)
        return dict(
            sorted(zip(self.conditions.signals, shares.tolist(), strict=False), key=lambda pair: -pair[1])
        )

    @property
    def signal_name(self) -> str:
        """The name of what `signal` gives."""
        return "Health indicator" if self.fitted.preprocessor.indicator.fused else self.channels[0]

    @property
    def threshold(self) -> float:
        """The level of `signal` at failure: as given, or the typical one of the units that failed."""
        indicator = self.fitted.preprocessor.indicator
        if self.limit and not indicator.fused:
            return self.limit.threshold
        return float(indicator.shown(np.ones(1))[0])

    def signal(self, fleet: Fleet) -> list[Floats]:
        """For each life its one channel, or the health indicator, at each reading; NaN if at rest."""
        indicator, given = self.fitted.preprocessor.indicator, self._aligned(fleet)
        signals = [np.full(len(life.time), np.nan) for life in given]
        for signal, life, kept in zip(signals, *self.conditions.adjust(given), strict=True):
            if len(kept):
                fused = indicator.fused
                signal[kept] = (
                    indicator.wear(life.values, Ragged.of([len(kept)])) if fused else life.values[:, 0]
                )
        return signals

    def only(self, model: str) -> "Prognosis":
        """The same fit speaking through one of its `models`, calibrated for that."""
        sudden = self.sudden.only(AGE) if self.sudden and model == AGE else self.sudden
        settings = self.settings.model_copy(update={"model": model})
        return replace(self, settings=settings, main=self.main.only(model), sudden=sudden, _held_out={})

    def without(self, life: Life) -> "Prognosis":
        """A fit, pool and calibration that never saw `life`'s unit; if there is no other, on `life`."""
        record = self.main.record
        if not len(life.time) or life.unit not in self._units:
            return self
        if not self._folds:
            own = keep_record(self.conditions.adjust([life])[0], self.limit)
            return replace(self, main=self.main.refitted(own), sudden=None)
        fold = next(
            number for number, held_out in enumerate(self._folds) if self._units[life.unit] in held_out
        )
        if fold not in self._held_out:
            held_out = self._folds[fold]
            rest = self.sudden and self.sudden.record.without(held_out)
            sudden = self.sudden.refitted(rest) if self.sudden and rest and rest.failures else None
            main = self.main.refitted(record.without(held_out))
            self._held_out[fold] = replace(self, main=main, sudden=sudden, _held_out={})
        return self._held_out[fold]

    def prior(self, ages: ArrayLike) -> RemainingLife:
        """The fleet's life given the age, without a look at the signal."""
        ages, back = np.unique(np.asarray(ages, dtype=np.float64), return_inverse=True)
        unread = [self._unread(age) for age in ages.tolist()]
        return self._forecast(unread, [np.zeros(1, np.int64)] * len(ages), "constant").remaining[back.ravel()]

    def predict(self, fleet: Fleet, spread: SpreadForecast = "backtest") -> Forecast:
        """A row a life, at its last reading."""
        return self.follow(fleet, [np.array([len(life.time) - 1]) for life in fleet.lives], spread)

    def follow(self, fleet: Fleet, at: Sequence[Ints], spread: SpreadForecast = "backtest") -> Forecast:
        """For each life a row for each of its readings `at`, none of which sees a later reading."""
        return self._follow(self._aligned(fleet), at, spread)

    def replay(
        self, fleet: Fleet, life_index: int, at: Ints | None = None, spread: SpreadForecast = "backtest"
    ) -> Forecast:
        """Follow one life, at up to 200 readings unless told, with models that never learned from it."""
        life = self._aligned(fleet.with_lives([fleet.lives[life_index]]))[0]
        if at is None:
            at = np.unique(np.linspace(0, len(life.time) - 1, _REPLAY_POINTS).round().astype(np.int64))
        at = np.asarray(at, dtype=np.int64)
        parts = [by._follow([life], [readings], spread) for by, readings in self._held_out_fits(life, at)]
        return replace(Forecast.join(parts), life_index=np.full(len(at), life_index))

    def insufficient_evidence(self, forecast: Forecast) -> Flags:
        """Rows for which neither a trend nor the fleet's lives give a time scale."""
        if not self.failed_units and not self.fitted.wear_process:
            return np.ones(len(forecast), dtype=np.bool_)
        wear = self.fitted.preprocessor.indicator.wear_at
        rows = zip(forecast.status, forecast.level.tolist(), strict=True)
        flags = [status is Status.NO_CROSSING and wear(level) < _LITTLE_WEAR for status, level in rows]
        return np.array(flags, dtype=np.bool_)

    def watch_beyond(self, forecast: Forecast) -> Floats:
        """How far ahead a date is worth setting for each row; NaN where any is.

        A healthy unit whose readings would warn needs none that lies further off than any part has lasted.
        """
        warned = self.failed_units > 0 and next(iter(self.weights)) != AGE
        healthy = np.array([status is Status.HEALTHY for status in forecast.status], dtype=np.bool_)
        return np.where(warned & healthy, self.main.record.life_data.oldest, np.nan)

    def fan(self, fleet: Fleet, life_index: int, reading: int, remaining: RemainingLife) -> Fan:
        """The signal ahead of a reading, shaped like a typical life and timed by `remaining`, one row."""
        fitted, life = self.fitted, fleet.lives[life_index]
        wear = min(float(self._observe(fitted, fleet, life, reading).level[0]), 1.0)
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
        life = fleet.lives[life_index]
        fitted = self.without(self._aligned(fleet.with_lives([life]))[0]).fitted
        ranked = [fitted.of_medians.get(name) for name in (*self.weights, "sliding_similarity")]
        model = next((each for each in ranked if isinstance(each, Matching)), None)
        if not isinstance(model, Matching) or not len(life.time):
            return []
        found = model.matches(self._observe(fitted, fleet, life, reading))
        weights, left = found.weights[0], found.remaining[0] * fitted.preprocessor.span
        closest = np.argsort(-weights, kind="stable")[:_MATCHES_SHOWN]
        return [Match(found.units[i], float(weights[i]), float(left[i])) for i in closest]

    @cached_property
    def _units(self) -> dict[str, int]:
        """The place in the record of one life of each unit."""
        return {life.unit: index for index, life in enumerate(self.main.record.lives)}

    @cached_property
    def _folds(self) -> list[Ints]:
        return deal_folds(self.main.record.lives, ~np.isnan(self.main.record.failure_ages))

    def _unread(self, age: float) -> Life:
        return Life("", np.zeros(0), np.zeros((0, len(self.conditions.signals))), end_age=age)

    def _observe(self, fitted: FittedModels, fleet: Fleet, life: Life, reading: int) -> PredictionPoints:
        """One of the fleet's lives at a reading, or at the last one before it that was not taken at rest."""
        lives, (kept,) = self.conditions.adjust(self._aligned(fleet.with_lives([life])))
        return fitted.preprocessor.observe(lives, [np.searchsorted(kept, [reading], side="right") - 1])

    def _aligned(self, fleet: Fleet) -> Sequence[Life]:
        """The lives, with the history's channels and covariates in the history's order."""
        lives: Sequence[Life] = fleet.lives
        if fleet.covariate_names != self.covariate_names:
            lives = [replace(life, covariates=self._covariates(fleet, life)) for life in lives]
        if fleet.channels == self.channels or len(fleet.channels) == len(self.channels) == 1:
            return lives
        if not fleet.channels:
            return [replace(life, values=np.zeros((0, len(self.channels)))) for life in lives]
        if missing := [name for name in self.channels if name not in fleet.channels]:
            raise InputError(f"The history has a signal '{missing[0]}' that these readings lack.", "value")
        order = [fleet.channels.index(name) for name in self.channels]
        return [replace(life, values=life.values[:, order]) for life in lives]

    def _covariates(self, fleet: Fleet, life: Life) -> tuple[float, ...]:
        """A category that these units lack is 0 where its column is there; any other covariate is unknown."""
        own = dict(zip(fleet.covariate_names, life.covariates, strict=False))
        columns = {name.partition("=")[0] for name in own if "=" in name}
        return tuple(
            own.get(name, 0.0 if name.partition("=")[0] in columns else np.nan)
            for name in self.covariate_names
        )

    def _follow(self, lives: Sequence[Life], at: Sequence[Ints], spread: SpreadForecast) -> Forecast:
        parts = []
        # Batches keep the arrays within the processor's cache, and memory flat.
        sizes = zip((len(life.time) for life in lives), map(len, at), strict=True)
        batch = np.cumsum([read / _READINGS_AT_ONCE + asked / _POINTS_AT_ONCE for read, asked in sizes]) // 1
        for members in (np.flatnonzero(batch == number) for number in np.unique(batch)):
            some = [lives[i] for i in members.tolist()]
            readings = [np.asarray(at[i], dtype=np.int64) for i in members.tolist()]
            if not any(map(len, readings)):
                continue
            marked = partial(self._forecast_or_failure, spread=spread)
            part = forecast_as_running(marked, self.conditions, self.limit, some, readings)
            parts.append(replace(part, life_index=members[part.life_index]))
        return Forecast.join(parts)

    def _forecast_or_failure(
        self, lives: Sequence[Life], at: Sequence[Ints], spread: SpreadForecast
    ) -> Forecast:
        ran_out = [bool(self.ran_to_failure) and digest(life) in self.ran_to_failure for life in lives]
        return mark_failures(self._forecast(lives, at, spread), lives, at, self.limit, ran_out)

    def _forecast(self, lives: Sequence[Life], at: Sequence[Ints], spread: SpreadForecast) -> Forecast:
        forecast = self.main.forecaster.forecast(lives, at, spread)
        if self.sudden is None:
            return forecast
        return with_sudden_failures(forecast, self.sudden.forecaster.forecast(lives, at, spread))

    def _held_out_fits(self, life: Life, at: Ints) -> Iterator[tuple["Prognosis", Ints]]:
        """Fits that know nothing of `life` beyond the readings that they are asked about."""
        if self._folds or life.unit not in self._units or not len(life.time):
            yield self.without(life), at
            return
        # The history is this unit alone, so it is learned afresh from the life's beginning as that grows.
        known = np.unique(np.linspace(0, len(life.time) - 1, _LONE_REFITS).astype(np.int64))
        upto = known[np.searchsorted(known, at, side="right") - 1]
        for readings in np.split(at, np.flatnonzero(np.diff(upto)) + 1):
            yield self.without(life.first(int(known[known <= readings[0]][-1]) + 1)), readings

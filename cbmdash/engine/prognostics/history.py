"""The lives that a fit learns from."""

from collections.abc import Container, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from cbmdash.engine.arrays import Floats, Ints
from cbmdash.engine.data.fleet import Life
from cbmdash.engine.lifetime.data import LifeData
from cbmdash.engine.lifetime.model import LifetimeModel, fit_lifetime
from cbmdash.engine.signals.failure import Limit, final_age
from cbmdash.engine.signals.onset import OnsetSettings
from cbmdash.engine.signals.preprocessing import (
    Paths,
    PredictionPoints,
    SignalPreprocessor,
    fit_preprocessor,
    without_signal,
)
from cbmdash.engine.signals.ragged import first_reaching, interpolate


class UnsuitableError(Exception):
    """A predictor cannot learn from this history. The message says why."""


@dataclass(frozen=True, eq=False)
class Record:
    """Lives and how they ended, in the fleet's own units."""

    lives: tuple[Life, ...]
    """Each ends with the reading that shows its failure, if any. Some may have no reading."""
    failure_ages: Floats
    limit: Limit | None
    sampling_weights: Floats
    """How many lives each stands for where signals are learned from a sample; 0 outside the sample."""

    def without(self, held_out: Ints) -> "Record":
        """The record less some lives."""
        kept = np.setdiff1d(np.arange(len(self.lives)), held_out)
        lives = tuple(self.lives[i] for i in kept)
        return Record(lives, self.failure_ages[kept], self.limit, self.sampling_weights[kept])

    def without_units(self, units: Container[str]) -> "Record":
        """The record less every life of some units."""
        return self.without(np.flatnonzero([life.unit in units for life in self.lives]))

    @cached_property
    def life_data(self) -> LifeData:
        """Every life's ages and ending."""
        return life_data(self.lives, self.failure_ages)

    @property
    def failures(self) -> int:
        """How many parts have failed."""
        return sum(
            life.count for life, age in zip(self.lives, self.failure_ages, strict=True) if not np.isnan(age)
        )


def life_data(lives: Sequence[Life], failure_ages: Floats) -> LifeData:
    """A life is at risk from its first reading, so one that was old by then flatters no earlier age."""
    failed = ~np.isnan(failure_ages)
    ends = np.where(failed, failure_ages, [final_age(life) for life in lives])
    entry = np.array([life.time[0] if len(life.time) else life.entry_age for life in lives])
    counts = np.array([life.count for life in lives], dtype=np.float64)
    return LifeData.of(ends, failed, entry, counts, covariates_of(lives))


def covariates_of(lives: Sequence[Life], width: int | None = None) -> Floats:
    """Shape (n_lives, n_covariates), with NaN where a life has none."""
    width = max((len(life.covariates) for life in lives), default=0) if width is None else width
    table = np.full((len(lives), width), np.nan)
    for row, life in enumerate(lives if width else ()):
        table[row, : len(life.covariates)] = life.covariates
    return table


@dataclass(frozen=True, eq=False)
class History:
    """A record's sampled lives as predictors see them: time in typical lives, and wear from 0 to 1."""

    record: Record
    preprocessor: SignalPreprocessor
    paths: Paths
    units: tuple[str, ...]
    life: Floats
    """The failure age of each path; NaN where it has not failed."""

    @classmethod
    def of(cls, record: Record, onset: OnsetSettings) -> "History":
        """Learn how to read the signal, and read it. Without any reading, there is one empty path."""
        sample = np.flatnonzero(record.sampling_weights)
        lives, failure_ages = [record.lives[i] for i in sample], record.failure_ages[sample]
        if lives:
            preprocessor = fit_preprocessor(lives, failure_ages, record.limit, onset)
        else:
            preprocessor = without_signal(float(record.life_data.durations.max(initial=0)) or 1.0)
            lives, failure_ages = [Life("", np.zeros(0), np.zeros((0, 0)))], np.array([np.nan])
        units = tuple(life.unit for life in lives)
        return cls(record, preprocessor, preprocessor.trace(lives), units, preprocessor.scaled(failure_ages))

    @cached_property
    def lifetime(self) -> LifetimeModel:
        """The lifetime model of all the record's lives, in the file's time."""
        origin, data = self.clock_origin, self.record.life_data
        return fit_lifetime(replace(data, durations=data.durations - origin, entry=data.entry - origin))

    @property
    def clock_origin(self) -> float:
        """The file's clock at age 0: zero, unless it starts below that."""
        return min(self.preprocessor.origin, 0.0)

    @property
    def first(self) -> Ints:
        """The place of each path's first reading."""
        return self.paths.layout.bounds[:-1]

    @property
    def last(self) -> Ints:
        """The place of each path's last reading."""
        return self.paths.layout.bounds[1:] - 1

    @cached_property
    def failed(self) -> Ints:
        """The paths that were followed to their failure."""
        return np.flatnonzero(self.life > self.paths.time[self.first])

    def templates(self, least: int = 1) -> Ints:
        """The failed paths, for predictors that need at least `least` of them."""
        if len(self.failed) < least:
            raise UnsuitableError("too few units have failed")
        return self.failed

    def worn(self) -> PredictionPoints:
        """The last readings of the paths, failed or not, that show enough degradation to fit a law to."""
        ends = PredictionPoints(self.paths, self.last)
        ends = ends[ends.degrading & (ends.now - ends.onset >= 2)]
        if not len(ends):
            raise UnsuitableError("no unit has three readings of degradation")
        rise = self.paths.peak[ends.now] - self.paths.level[ends.onset]
        return ends[rise >= min(0.25 * np.quantile(rise, 0.9), rise.max())]

    def sample(self, paths: Ints, values: Floats, times: Floats) -> Floats:
        """`values` at `times`, a row for each of `paths`."""
        return interpolate(self.paths.time, values, times, self.first[paths, None], self.last[paths, None])

    def passage(self, paths: Ints, levels: Floats) -> Floats:
        """When each of `paths`, a row each, first stood at `levels`."""
        ends = self.first[paths, None], self.last[paths, None]
        return interpolate(self.paths.peak, self.paths.time, levels, *ends)

    def cuts(self, paths: Ints, times: Floats) -> PredictionPoints:
        """`paths` at their last readings before `times`, a row each, without repeats or first readings."""
        times = times - 1e-9
        after = first_reaching(self.paths.time, times, self.first[paths, None], self.last[paths, None])
        now = np.unique((after - 1)[after - 1 > self.first[paths, None]])
        return PredictionPoints(self.paths, now)


def evenly(low: Ints, high: Ints, points: int) -> Ints:
    """`points` places from `low` to `high`, a row a pair; short stretches repeat places."""
    places: Ints = low[:, None] + ((high - low)[:, None] * np.arange(points) + (points - 1) // 2) // (
        points - 1
    )
    return places

"""The lives that a fit learns from."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from cbmdash.engine.arrays import Flags, Floats, Ints
from cbmdash.engine.data.fleet import Life
from cbmdash.engine.signals.failure import Limit, final_age
from cbmdash.engine.signals.onset import OnsetSettings
from cbmdash.engine.signals.preprocessing import Paths, PredictionPoints, SignalPreprocessor, fit_preprocessor
from cbmdash.engine.signals.ragged import first_reaching, interpolate


class UnsuitableError(Exception):
    """A predictor cannot learn from this history. The message says why."""


@dataclass(frozen=True, eq=False)
class Record:
    """Lives and how they ended, in the fleet's own units."""

    lives: tuple[Life, ...]
    """Each ends with the reading that shows its failure, if any."""
    failure_ages: Floats
    limit: Limit | None
    other_ages: Floats
    """Final ages of the lives whose signals are not learned from."""
    other_failed: Flags

    @classmethod
    def of(cls, lives: Sequence[Life], failure_ages: Floats, limit: Limit | None, chosen: Ints) -> "Record":
        """Learn the signals of the `chosen` lives, and only the ages of the rest."""
        ends = np.where(np.isnan(failure_ages), [final_age(life) for life in lives], failure_ages)
        others = np.setdiff1d(np.arange(len(lives)), chosen)
        cut = tuple(_until(lives[index], failure_ages[index]) for index in chosen)
        return cls(cut, failure_ages[chosen], limit, ends[others], ~np.isnan(failure_ages[others]))

    def without(self, held_out: Ints) -> "Record":
        """The record less some lives."""
        kept = np.setdiff1d(np.arange(len(self.lives)), held_out)
        return replace(self, lives=tuple(self.lives[i] for i in kept), failure_ages=self.failure_ages[kept])


def _until(life: Life, failure_age: float) -> Life:
    return life if np.isnan(failure_age) else life.first(int(np.searchsorted(life.time, failure_age)) + 1)


@dataclass(frozen=True, eq=False)
class History:
    """A record as predictors see it: time in typical lives, and wear from 0 to 1."""

    preprocessor: SignalPreprocessor
    paths: Paths
    units: tuple[str, ...]
    life: Floats
    """The failure age of each path; NaN where it has not failed."""
    ages: Floats
    """The final age of every life on record, with a path or without."""
    ended_in_failure: Flags

    @classmethod
    def of(cls, record: Record, onset: OnsetSettings) -> "History":
        """Learn how to read the signal, and read it."""
        preprocessor = fit_preprocessor(record.lives, record.failure_ages, record.limit, onset)
        failed = ~np.isnan(record.failure_ages)
        ends = np.where(failed, record.failure_ages, [final_age(life) for life in record.lives])
        return cls(
            preprocessor,
            preprocessor.trace(record.lives),
            tuple(life.unit for life in record.lives),
            preprocessor.scaled(record.failure_ages),
            preprocessor.scaled(np.concatenate([ends, record.other_ages])),
            np.concatenate([failed, record.other_failed]),
        )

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

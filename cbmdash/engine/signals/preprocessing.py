"""Readings as predictors see them: free of units, direction and spikes, and never ahead of their time."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from cbmdash.engine.arrays import Flags, Floats, Ints
from cbmdash.engine.data.fleet import Life
from cbmdash.engine.signals.failure import Limit
from cbmdash.engine.signals.health_indicator import HealthIndicator, learn_indicator
from cbmdash.engine.signals.onset import OnsetRule, OnsetSettings, from_first_reading, learn_onset, never
from cbmdash.engine.signals.ragged import Ragged, interpolate
from cbmdash.engine.signals.shifted import ShiftedLife
from cbmdash.engine.signals.smoothing import learn_window, reading_noise, smooth
from cbmdash.engine.signals.spikes import jumps, spike_flags, without

_WEAR_RANGE = (-3.0, 4.0)
_MIN_SPIKE, _MIN_JUMP = 0.02, 0.15
_PLAUSIBLE_PACE = 3.0
"""A step is no jump if wear at this multiple of the fleet's pace explains it, as between rare inspections."""
_NEWEST_SHARE, _NOISE_BAND = 0.1, 4.0


@dataclass(frozen=True, eq=False)
class Paths:
    """Lives in flat arrays. Time is in typical lives; wear is 0 when new and 1 at failure."""

    layout: Ragged
    time: Floats
    wear: Floats
    level: Floats
    """Wear, smoothed."""
    onset: Ints
    """The place at which degradation began, as known at each reading; -1 while none is seen."""
    jump: Floats
    """The step to a reading where it is implausibly large, else 0. A drop is held back until confirmed."""
    lives: Sequence[Life] = ()
    """As they were given. One without readings has a single place, at which it counts as new."""
    shifts: Floats | None = None
    """The wear at which each life was new, where some are a `ShiftedLife`."""

    def unshifted(self) -> "Paths":
        """Each path from 0 when it was new, so that it fails at 1 less its shift."""
        if self.shifts is None:
            return self
        shifts = self.shifts[self.layout.owner]
        return replace(self, wear=self.wear - shifts, level=self.level - shifts, shifts=None)

    @cached_property
    def peak(self) -> Floats:
        """The highest level so far."""
        return self.layout.running(np.maximum, self.level)

    @cached_property
    def area(self) -> Floats:
        """The integral of wear over time so far."""
        before = self.layout.previous
        return self.layout.running(
            np.add, (self.wear + self.wear[before]) / 2 * (self.time - self.time[before])
        )


@dataclass(frozen=True, eq=False)
class PredictionPoints:
    """The readings at which a prediction is wanted. Nothing after `now` in its life may be used."""

    paths: Paths
    now: Ints

    def __len__(self) -> int:
        return len(self.now)

    def __getitem__(self, rows: Ints | Flags | slice) -> "PredictionPoints":
        return PredictionPoints(self.paths, self.now[rows])

    @property
    def first(self) -> Ints:
        """The place of each life's first reading."""
        return self.paths.layout.first[self.now]

    @property
    def age(self) -> Floats:
        """The age at each moment."""
        return self.paths.time[self.now]

    @property
    def level(self) -> Floats:
        """The smoothed wear at each moment."""
        return self.paths.level[self.now]

    @property
    def degrading(self) -> Flags:
        """Whether onset has been seen."""
        return self.paths.onset[self.now] >= 0

    @property
    def onset(self) -> Ints:
        """The place of the onset; the first reading while none is seen."""
        return np.maximum(self.paths.onset[self.now], self.first)

    @property
    def elapsed(self) -> Floats:
        """The time since onset; the age where the unit is healthy, or was worn from its first reading."""
        return self.age - np.where(self.onset > self.first, self.paths.time[self.onset], 0.0)

    @property
    def lone(self) -> Flags:
        """Whether the point is its life's first reading, which shows no trend."""
        flags: Flags = self.now == self.first
        return flags

    @cached_property
    def lives(self) -> list[Life]:
        """The life of each point."""
        return [self.paths.lives[owner] for owner in self.paths.layout.owner[self.now].tolist()]

    @cached_property
    def clock(self) -> Floats:
        """The age at each point as the file gives it."""
        readings = zip(self.lives, (self.now - self.first).tolist(), strict=True)
        return np.array([life.time[i] if len(life.time) else life.age for life, i in readings], dtype=float)

    def past(self, values: Floats, times: Floats) -> Floats:
        """`values` at `times`, a row a moment; the nearest known one outside what has been read."""
        return interpolate(self.paths.time, values, times, self.first[:, None], self.now[:, None])


@dataclass(frozen=True, eq=False)
class SignalPreprocessor:
    """What a history teaches about reading its signal."""

    indicator: HealthIndicator
    origin: float
    """The history's earliest reading. The paths' time counts from there, wherever the file's clock starts."""
    span: float
    """A typical life in the fleet's time unit."""
    noise: float = 0.0
    window: float = 0.0
    onset: OnsetRule = from_first_reading
    pace: float = 0.0
    """The history's wear over its time."""

    def scaled(self, ages: Floats) -> Floats:
        """Ages in typical lives."""
        return (ages - self.origin) / self.span

    def trace(self, lives: Sequence[Life]) -> Paths:
        """The whole paths of `lives`. A life with no reading counts as new."""
        return self._trace(lives)[0]

    def observe(self, lives: Sequence[Life], at: Sequence[Ints]) -> PredictionPoints:
        """Each life at each of its readings `at`."""
        paths, hindsight = self._trace(lives)
        owner = np.repeat(np.arange(len(lives)), [len(readings) for readings in at])
        reading = np.maximum(np.concatenate(at), 0).astype(np.int64)
        now = paths.layout.bounds[owner] + reading
        # Only a later reading shows that a spike was one, so such moments are traced again without it.
        again = np.flatnonzero(hindsight[now])
        if len(again):
            paths = self.trace([*lives, *(lives[owner[row]].first(reading[row] + 1) for row in again)])
            now[again] = paths.layout.bounds[len(lives) + 1 :] - 1
        return PredictionPoints(paths, now)

    def _trace(self, lives: Sequence[Life]) -> tuple[Paths, Flags]:
        blank = np.array([self.origin]), np.full((1, len(self.indicator.new)), np.nan)
        times, values = zip(
            *((life.time, life.values) if len(life.time) else blank for life in lives), strict=True
        )
        layout = Ragged.of([len(each) for each in times])
        time = self.scaled(np.concatenate(times))
        time -= np.minimum(time[layout.bounds[:-1]], 0)[layout.owner]
        wear = self.indicator.wear(np.concatenate(values), layout)
        wear = np.clip(wear, *_WEAR_RANGE)
        least = max(_MIN_SPIKE, 5 * self.noise)
        spikes = spike_flags(wear, layout, least)
        plausible = _PLAUSIBLE_PACE * self.pace * (time - time[layout.previous])
        # A first reading has both its neighbours after it, so plain wear leaves it below them.
        first = np.flatnonzero(spikes & (layout.places == layout.first))
        rise = wear[first + 1] - wear[first]
        spikes[first] = (rise < 0) | (rise > least + plausible[first + 1])
        wear = without(spikes, wear, layout)
        jump = jumps(wear, layout, np.maximum(max(_MIN_JUMP, 8 * self.noise), plausible))
        wear = np.where(jump < 0, wear[layout.previous], wear)
        level = smooth(time, wear, layout, self.window)[0]
        # Smoothing must not talk a sudden rise down.
        level = np.where(jump > 0, wear, level)
        starts = layout.bounds[:-1]
        spikes[starts[spikes[starts]] + 1] = True
        onset = self.onset(time, wear, level, layout)
        return Paths(layout, time, wear, level, onset, jump, lives, self._shifts(lives)), spikes

    def _shifts(self, lives: Sequence[Life]) -> Floats | None:
        if self.indicator.fused or not any(isinstance(life, ShiftedLife) for life in lives):
            return None
        wear = [self.indicator.wear_at(life.new) if isinstance(life, ShiftedLife) else 0.0 for life in lives]
        # A bend is not extrapolated for more than the range over which it was learned.
        return np.maximum(wear, -1.0)


def fit_preprocessor(
    lives: Sequence[Life], failure_ages: Floats, limit: Limit | None, settings: OnsetSettings
) -> SignalPreprocessor:
    """Learn from `lives`, which all have readings, but none after the one that shows their failure."""
    origin = min(float(life.time[0]) for life in lives)
    failed = failure_ages > origin
    watched = max(float(np.ptp(life.time)) for life in lives)
    span = float(np.median(failure_ages[failed]) - origin if failed.any() else watched) or 1.0
    # Until the pace is known, no step is implausible.
    preprocessor = SignalPreprocessor(learn_indicator(lives, failure_ages, limit), origin, span, pace=1e9)
    paths = preprocessor.trace(lives)
    if limit and not preprocessor.indicator.fused:
        preprocessor = replace(preprocessor, indicator=preprocessor.indicator.new_at(_new_wear(paths)))
        paths = preprocessor.trace(lives)
    noise = reading_noise(paths.time, paths.wear, paths.layout)
    window = learn_window(paths.time, paths.wear, paths.layout)
    level = smooth(paths.time, paths.wear, paths.layout, window)[0]
    onset = learn_onset(paths.time, level, paths.layout, failed, noise, settings)
    first, last = paths.layout.bounds[:-1], paths.layout.bounds[1:] - 1
    pace = abs((level[last] - level[first]).sum()) / ((paths.time[last] - paths.time[first]).sum() or 1.0)
    return replace(preprocessor, noise=noise, window=window, onset=onset, pace=float(pace))


def _new_wear(paths: Paths) -> float:
    """The level of a new part: the least worn tenth of the first readings, with those within noise of them.

    Their plain median would not do, as many parts are already worn when the records begin.
    """
    first = paths.wear[paths.layout.bounds[:-1]]
    newest = np.quantile(first, _NEWEST_SHARE, method="higher")
    alike = first <= newest + _NOISE_BAND * reading_noise(paths.time, paths.wear, paths.layout)
    return min(float(np.median(first[alike])), 0.0)


def without_signal(span: float) -> SignalPreprocessor:
    """The preprocessor of a history that has no readings: every life counts as healthy."""
    nothing = np.zeros(0)
    return SignalPreprocessor(HealthIndicator(nothing, nothing, nothing, fused=True), 0.0, span, onset=never)

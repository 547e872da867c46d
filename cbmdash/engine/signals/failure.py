"""When a life failed. With several channels, the threshold is on the first unless it names another."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from cbmdash.engine.arrays import Flags, Floats, Ints
from cbmdash.engine.data.fleet import Fleet, Life, OwnLimit, TrueLevel
from cbmdash.engine.signals.ragged import Ragged
from cbmdash.engine.signals.spikes import spike_flags, without
from cbmdash.engine.signals.steps import corrected

Direction = Literal["auto", "rising", "falling"]

# A smaller excursion past the threshold counts as a failure: the safer reading of it.
_SPIKE_SHARE_OF_RANGE = 0.1
_MIN_SPIKE_STEP = 0.06
"""As a share of the life's range. It is well under the share that `find_spikes` asks for."""
_READINGS_AT_ONCE = 50_000
"""Batches of this size stay in the processor's cache."""


@dataclass(frozen=True)
class Limit:
    """A threshold, and the side from which the signal comes to it. A life's own limits take its place."""

    threshold: float
    sign: float
    """1 for a rising signal, -1 for a falling one."""
    column: int = 0
    channel: str = ""
    opposite: float | None = None
    """The limit on the other side, for a signal that may fail both ways."""
    borrowed: tuple[float, ...] = ()
    """The sides for which no setting gives a level, so that it is the median of the units' own."""
    others: tuple["Limit", ...] = ()
    """Those of further signals. The first to be reached counts."""
    true_level: TrueLevel = "unknown"

    @classmethod
    def of(cls, fleet: Fleet, threshold: float, direction: Direction = "auto") -> "Limit":
        """Unless told, a signal runs from where most units start toward the threshold."""
        if direction != "auto":
            return cls(threshold, 1.0 if direction == "rising" else -1.0)
        return cls(threshold, side_of_wear([(life, threshold) for life in fleet.lives]))

    def own(self, life: Life) -> list[tuple[float, float]]:
        """The side and level of each of the life's own limits on this signal."""
        mine = [own for own in life.limits if is_on(own, self.channel, self.column)]
        return [(float(own.side) or self._side_near(own.level), own.level) for own in mine]

    def levels(self, life: Life) -> dict[float, float]:
        """The levels of this signal at which `life` fails, by side. That on the threshold's side is first."""
        levels = {self.sign: self.threshold}
        if self.opposite is not None:
            levels[-self.sign] = self.opposite
        return levels | strictest(self.own(life)) if life.limits else levels

    def bounds(self, life: Life) -> list["Limit"]:
        """Each level of each signal at which `life` fails, as a limit of its own."""
        if self.opposite is None and not self.others and not life.limits:
            return [self]
        return [
            Limit(level, side, each.column, each.channel)
            for each in (self, *self.others)
            for side, level in each.levels(life).items()
        ]

    def reached(self, values: Floats) -> Flags:
        """Which readings are at or past the threshold itself."""
        return self.sign * (values[:, self.column] - self.threshold) >= 0

    def crossing(self, life: Life) -> float:
        """The age at which the life first reached any of its `bounds`, spikes aside; NaN if it has not."""
        life = corrected(life, self.true_level)
        ages = [age for bound in self.bounds(life) if not math.isnan(age := bound.passage(life))]
        return min(ages, default=np.nan)

    def passage(self, life: Life) -> float:
        """The age at which the readings first reached the threshold itself, spikes aside; else NaN."""
        if not self.reached(life.values).any():
            return np.nan
        time, signal = readings_of(life, self.column)
        kept = ~_spikes(signal)
        time, margin = time[kept], self.sign * (signal[kept] - self.threshold)
        past = np.flatnonzero(margin >= 0)
        if not len(past):
            return np.nan
        pair = slice(max(past[0] - 1, 0), past[0] + 1)
        return float(np.interp(0.0, margin[pair], time[pair]))

    def _side_near(self, level: float) -> float:
        is_opposite = self.opposite is not None and abs(level - self.opposite) < abs(level - self.threshold)
        return -self.sign if is_opposite else self.sign


def is_on(own: OwnLimit, channel: str, column: int) -> bool:
    """Whether an own limit is on this signal. One that names none is on the first."""
    return own.channel == channel if own.channel else column == 0


def strictest(limits: Sequence[tuple[float, float]]) -> dict[float, float]:
    """Of these sides and levels, the level on each side that is reached first."""
    return dict(sorted(limits, key=lambda limit: -limit[0] * limit[1]))


def side_of_wear(limited: Sequence[tuple[Life, float]], column: int = 0) -> float:
    """1 if most of these lives start below their level, and -1 if above. Their trend breaks a tie."""
    signals = [(signal, level) for life, level in limited if len(signal := readings_of(life, column)[1])]
    below = sum(np.sign(level - signal[0]) for signal, level in signals)
    trend = sum(signal[-1] - signal[0] for signal, _ in signals)
    return float(np.sign(below) or np.sign(trend) or 1)


def failure_age(life: Life, limit: Limit | None, run_to_failure: bool = False) -> float:
    """The earlier of the crossing and a recorded failure; NaN for a life with neither."""
    crossing = limit.crossing(life) if limit else np.nan
    if life.ending == "failed" or (run_to_failure and life.is_unmarked):
        return float(np.fmin(crossing, final_age(life)))
    return crossing


def final_age(life: Life) -> float:
    """The age at the recorded ending, or else at the last reading."""
    return life.age if life.end_age is None else life.end_age


def failure_ages(
    fleet: Fleet, threshold: float | None, run_to_failure: bool = False, direction: Direction = "auto"
) -> Floats:
    """The age at which each life failed; NaN where it has not."""
    limit = None if threshold is None else Limit.of(fleet, threshold, direction)
    return np.array([failure_age(life, limit, run_to_failure) for life in fleet.lives], dtype=np.float64)


def find_spikes(life: Life) -> Ints:
    """The readings that are lone, implausible spikes, and large against the life's whole range."""
    known = np.flatnonzero(~np.isnan(life.values[:, 0]))
    signal = life.values[known, 0]
    if len(signal) < 3:
        return known[:0]
    spikes = _spikes(signal)
    if spikes.any():
        clean = without(spikes, signal, Ragged.of([len(signal)]))
        noise = np.median(np.abs(np.diff(clean)))
        spikes &= np.abs(signal - clean) > max(_SPIKE_SHARE_OF_RANGE * np.ptp(clean), 5 * noise)
        # A first step in the direction of all the rest is running-in.
        rest = clean[-1] - clean[1]
        spikes[0] &= not min(rest, 0) < signal[1] - signal[0] < max(rest, 0)
    return known[spikes]


def lives_with_lone_readings(lives: Sequence[Life]) -> list[Life]:
    """The lives that need the slow `find_spikes`: those with a gap, or with a lone, large reading."""
    lives = [life for life in lives if len(life.time) >= 3]
    batches = np.cumsum([len(life.time) for life in lives]) // _READINGS_AT_ONCE
    found = []
    for batch in np.split(np.arange(len(lives)), np.flatnonzero(np.diff(batches)) + 1) if lives else ():
        layout = Ragged.of([len(lives[at].time) for at in batch])
        signal, starts = np.concatenate([lives[at].values[:, 0] for at in batch]), layout.bounds[:-1]
        ranges = np.maximum.reduceat(signal, starts) - np.minimum.reduceat(signal, starts)
        lone = np.flatnonzero(spike_flags(signal, layout, 0.0))
        steps = (
            np.abs(signal[lone] - signal[np.maximum(lone - 1, 0)]),
            np.abs(signal[lone] - signal[lone + 1]),
        )
        owners = layout.owner[lone]
        large = owners[np.maximum(*steps) > _MIN_SPIKE_STEP * ranges[owners]]
        found += [lives[at] for at in batch[np.union1d(large, np.flatnonzero(np.isnan(ranges)))]]
    return found


def suggest_threshold(fleet: Fleet) -> float | None:
    """A level that the most worn units all reached: a starting point, never a substitute for knowing."""
    signals = [signal for life in fleet.lives[:500] if len(signal := readings_of(life)[1]) > 1]
    signals = [signal[~_spikes(signal)] for signal in signals]
    sign = np.sign(sum(signal[-1] - signal[0] for signal in signals))
    if not sign:
        return None
    start = float(np.median([sign * signal[0] for signal in signals]))
    rises = np.array([np.max(sign * signal) for signal in signals]) - start
    rise = float(rises[rises >= 0.9 * np.quantile(rises, 0.75, method="higher")].min(initial=rises.max()))
    if rise <= 0:
        return None
    digits = int(2 - np.floor(np.log10(rise)))
    return float(sign * round(np.floor((start + rise) * 10.0**digits + 1e-6) / 10.0**digits, digits))


def readings_of(life: Life, column: int = 0) -> tuple[Floats, Floats]:
    """The ages and values of one channel, without its gaps."""
    known = ~np.isnan(life.values[:, column])
    return life.time[known], life.values[known, column]


def _spikes(signal: Floats) -> Flags:
    layout = Ragged.of([len(signal)])
    lone = spike_flags(signal, layout, 0.0)
    if not lone.any():
        return lone
    clean = without(lone, signal, layout)
    range_so_far = np.maximum.accumulate(clean) - np.minimum.accumulate(clean)
    spikes: Flags = lone & (np.abs(signal - clean) > _SPIKE_SHARE_OF_RANGE * range_so_far)
    return spikes

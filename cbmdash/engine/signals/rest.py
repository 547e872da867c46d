"""Readings taken at rest, which say nothing about wear. They are judged by the first channel.

The method and its constants are set out in docs/conditions.md.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cbmdash.engine.arrays import Flags, Floats, Ints
from cbmdash.engine.signals.ragged import Ragged

_STOPPED = 0.05
"""Of a condition's usual running value: under any idling speed, and over a tachometer's noise."""
_FALLEN = 0.5
"""A signal at or under this share of its running value has fallen with the machine."""
_COLLAPSED = 0.1
"""Of the floor. The stopped bearing of the second IMS test reads 0.03 of it; a repaired one about 1."""
_FLOOR_QUANTILE = 0.05
_MIN_FLOOR = 1 / 3
"""Of the median. Wear that grows steadily from nothing, and so may be repaired to nothing, has 0.2."""
_MIN_CHANGE = 0.05
"""A smaller change in a signal's logarithm counts as none."""


@dataclass(frozen=True)
class Stop:
    """At rest where a condition is near zero and the signal is low with it."""

    column: int
    near_zero: float
    ceiling: float

    def at_rest(self, values: Floats) -> Flags:
        """Which rows of one life were read at rest."""
        return (np.abs(values[:, self.column]) <= self.near_zero) & (np.abs(values[:, 0]) < self.ceiling)


@dataclass(frozen=True)
class Collapse:
    """At rest where a signal that rises with wear drops at once to far below that of any running unit."""

    floor: float

    def at_rest(self, values: Floats) -> Flags:
        """Which rows of one life were read at rest."""
        signal = values[:, 0]
        low: Flags = np.abs(signal) <= _COLLAPSED * self.floor
        if not low.any():
            return low
        last = _last_where(~low & ~np.isnan(signal))
        return low & (last >= 0) & (signal[last] >= _FALLEN * self.floor)


def learn_stops(values: Floats, layout: Ragged, conditions: Sequence[int]) -> tuple[Stop, ...]:
    """A rule for each condition whose zero may mean rest."""
    signals = np.delete(values, conditions, axis=1)
    stops = []
    for column in conditions:
        size = np.abs(values[:, column])
        if not (size > 0).any():
            continue
        high = np.quantile(size[size > 0], 1 - _FLOOR_QUANTILE)
        near_zero = _STOPPED * float(np.median(size[size > _STOPPED * high]))
        running = (size > near_zero) & ~np.isnan(values[:, 0])
        if not running.any() or (floor := float(np.quantile(values[running, 0], _FLOOR_QUANTILE))) <= 0:
            continue
        last = _last_where(running)
        seen = (size <= near_zero) & ~np.isnan(values[:, 0]) & (last >= layout.first)
        if not seen.any():
            # Nothing shows what a stop does, and a falling signal may be a thickness that is nearly gone.
            share = _FALLEN if _rises(values[:, 0], running, layout) else _COLLAPSED
            stops.append(Stop(column, near_zero, share * floor))
        elif _falls_at_stops(signals[seen], signals[last[seen]]):
            stops.append(Stop(column, near_zero, floor))
    return tuple(stops)


def learn_collapse(signal: Floats, layout: Ragged) -> tuple[Collapse, ...]:
    """The rule for a fleet without conditions, if its signal rises from a floor well above zero."""
    known = signal[~np.isnan(signal)]
    if not len(known) or (median := float(np.median(known))) <= 0:
        return ()
    running = np.abs(signal) > _COLLAPSED * median
    floor = float(np.quantile(signal[running], _FLOOR_QUANTILE))
    return (Collapse(floor),) if floor >= _MIN_FLOOR * median and _rises(signal, running, layout) else ()


def _last_where(flags: Flags) -> Ints:
    """The latest flagged place up to each, or -1."""
    return np.maximum.accumulate(np.where(flags, np.arange(len(flags)), -1))


def _falls_at_stops(stopped: Floats, running: Floats) -> bool:
    """Whether the first signal falls at a stop, and more signals fall than rise, unlike at sea level."""
    ratios = np.array(
        [
            np.median(np.abs(now[known] / before[known])) if known.any() else 1.0
            for now, before in zip(stopped.T, running.T, strict=True)
            for known in [~np.isnan(now) & (np.abs(before) > 0)]
        ]
    )
    falling, rising = ratios < np.exp(-_MIN_CHANGE), ratios > np.exp(_MIN_CHANGE)
    return bool(ratios[0] <= _FALLEN and falling.sum() > rising.sum())


def _rises(signal: Floats, running: Flags, layout: Ragged) -> bool:
    """Whether the signal is higher in the last third of a life than in the first, in most lives."""
    usable = running & (signal > 0)
    paths = (path for life in layout.slices if len(path := np.log(signal[life][usable[life]])) > 1)
    changes = [path[-third:].mean() - path[:third].mean() for path in paths for third in [-(-len(path) // 3)]]
    return bool(changes and np.median(changes) >= 0 and np.mean(changes) >= _MIN_CHANGE)

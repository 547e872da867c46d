"""An asset's meter as one running total, and the usage that it shows."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from cbmdash.engine.arrays import Floats, Ints
from cbmdash.engine.data.fleet import Usage
from cbmdash.engine.data.moments import DAY

MeterFault = Literal["wrong", "wrapped", "exchanged"]

_TOO_FAST = 5.0
"""Times the fleet's high usage. A digit too many gives 10 or more; a busy month seldom gives 3."""
_ROUNDING_DAYS = 0.5
"""A meter may seem to go back by this many days' running, where two people read it on different days."""
_PARKED_DAYS, _PARKED_SHARE = 14.0, 0.01
"""An asset is parked if it ran less than this share of its usual for two weeks: longer than a holiday."""
_RECENT_DAYS, _LONGEST_DAYS = 90.0, 365.0
_MIN_INTERVAL_DAYS = 7.0
"""Denser readings are thinned, or weekends would pass for changes of usage."""
_ASSUMED_SCATTER = 1.0
"""Until intervals can be compared: a month's usage is taken to vary by 1 / sqrt(30), or 18%."""
_CAPACITIES = (*(10.0**digits for digits in range(3, 10)), 2.0**15, 2.0**16, 2.0**24, 2.0**31, 2.0**32)


@dataclass(frozen=True, eq=False)
class Meter:
    """The readings that can be right, made to run on over every wrap and exchange."""

    moments: Floats
    totals: Floats
    faults: tuple[tuple[int, MeterFault, float], ...] = ()
    """Each with its index among the given readings. The number is the likely reading, or the capacity."""

    @classmethod
    def of(
        cls, moments: Floats, readings: Floats, high_rate: float, confirmed: Collection[float] = ()
    ) -> "Meter":
        """`moments` rise strictly. `high_rate` is the most that the fleet's assets usually run in a day."""
        days, steps = np.maximum(np.diff(moments) / DAY, 1.0), np.diff(readings)
        rates = np.sort((steps / days)[steps > 0])
        # The highest rate may be the very reading in doubt.
        high = max(high_rate, rates[int(0.75 * (len(rates) - 1))] if len(rates) > 2 else 0.0) or np.inf
        if ((steps >= 0) & (steps <= _TOO_FAST * high * days)).all():
            return cls(moments, readings)
        usual = float(np.median(rates)) if len(rates) > 1 else high_rate
        return _mended(moments, readings, usual, high, confirmed)

    def at(self, moments: Floats, per_day: float) -> Floats:
        """The total at `moments`: between readings on a straight line, and beyond them at `per_day`."""
        within = np.minimum(np.maximum(moments, self.moments[0]), self.moments[-1])
        totals: Floats = np.interp(within, self.moments, self.totals) + (moments - within) / DAY * per_day
        return totals

    def once(self, moment: float, per_day: float) -> float:
        """The same for one moment. An asset's units ask for the same few, so answers are kept."""
        if (total := self._totals_at.get((moment, per_day))) is None:
            total = self._totals_at[moment, per_day] = float(self.at(np.array([moment]), per_day)[0])
        return total

    @cached_property
    def _totals_at(self) -> dict[tuple[float, float], float]:
        return {}

    def moment_at(self, total: float, per_day: float) -> float:
        """The inverse of `at`."""
        within = float(np.clip(total, self.totals[0], self.totals[-1]))
        beyond = (total - within) / per_day * DAY if per_day else 0.0
        return float(np.interp(within, self.totals, self.moments)) + beyond

    @cached_property
    def running(self) -> Usage | None:
        """The usage while not parked: over the last year, or the last 90 days if they differ from it."""
        kept = _thinned(self.moments)
        days, run = np.diff(self.moments[kept]) / DAY, np.diff(self.totals[kept])
        if days.sum() < 1 or run.sum() <= 0:
            return None
        moving = (days < _PARKED_DAYS) | (run > _PARKED_SHARE * days * run.sum() / days.sum())
        days, run = days[moving][::-1], run[moving][::-1]
        before = np.cumsum(days) - days
        recent, long = (float(run[before < most].sum() / days[before < most].sum()) for most in _WINDOWS)
        scatter = _scatter(days[before < _LONGEST_DAYS], run[before < _LONGEST_DAYS] / long) if long else 0.0
        recent_days, long_days = (float(days[before < most].sum()) for most in _WINDOWS)
        changed = abs(recent - long) > 2 * long * scatter / np.sqrt(recent_days)
        per_day, span = (recent, recent_days) if changed and recent else (long, long_days)
        if not per_day:
            return None
        in_year = before < _LONGEST_DAYS
        drift = _drift_variance(days[in_year], run[in_year] / long, scatter)
        return Usage(per_day, float(np.sqrt(scatter**2 / span + drift)), scatter)

    @property
    def is_parked(self) -> bool:
        """Whether it has hardly moved in the two weeks up to its last reading."""
        earlier = np.searchsorted(self.moments, self.moments[-1] - _PARKED_DAYS * DAY, side="right") - 1
        if earlier < 0:
            return False
        usual = self.running.per_day if self.running else 0.0
        days = (self.moments[-1] - self.moments[earlier]) / DAY
        return bool(self.totals[-1] - self.totals[earlier] <= _PARKED_SHARE * usual * days)


_WINDOWS = (_RECENT_DAYS, _LONGEST_DAYS)


def high_rate_of(series: Iterable[tuple[Floats, Floats]]) -> float:
    """The 90th percentile of the daily rates between readings, given each asset's moments and readings."""
    parts = [np.diff(readings) / np.maximum(np.diff(moments) / DAY, 1.0) for moments, readings in series]
    rates = np.concatenate([np.empty(0), *parts])
    return float(np.quantile(rates[rates > 0], 0.9, method="lower")) if (rates > 0).any() else 0.0


def fleet_usage(meters: Iterable[Meter]) -> Usage | None:
    """The usage of an asset about which nothing is known but that it belongs to this fleet."""
    known = [meter.running for meter in meters if meter.running]
    if not known:
        return None
    logs = np.log([usage.per_day for usage in known])
    scatter = float(np.median([usage.scatter for usage in known]))
    spread = float(np.std(logs, ddof=1)) if len(known) > 2 else _ASSUMED_SCATTER / 2
    return Usage(float(np.exp(np.median(logs))), spread, scatter, borrowed=True)


def capacity_between(before: float, after: float, expected: float, leeway: float = 3.0) -> float | None:
    """The capacity at which a counter wrapped, if that makes the step to `after` about as `expected`."""
    fitting = [
        capacity
        for capacity in _CAPACITIES
        if after >= 0 and before < capacity and expected / 3 <= capacity + after - before <= leeway * expected
    ]
    return min(fitting, key=lambda capacity: abs(capacity + after - before - expected), default=None)


def offset_to_run_on(times: Floats, signal: Floats, next_time: float, next_value: float) -> float | None:
    """What to add to a numeric clock that has gone back, if the part is plainly the same one.

    It is the same if it had worn by many of its usual steps, and the next reading goes on from there.
    """
    known = ~np.isnan(signal)
    times, signal = times[known], signal[known]
    if len(times) < 4 or next_time > times[-1] / 2:
        return None
    gap, step = (float(np.median(np.abs(np.diff(each[-10:])))) for each in (times, signal))
    worn, further = signal[-1] - signal[0], (next_value - signal[-1]) * np.sign(signal[-1] - signal[0])
    if not (abs(worn) > 2.5 * step and -min(step, abs(worn) / 5) <= further <= 4 * step):
        return None
    # Regular readings leave less room for a long interval.
    leeway = min(1.5 * float(np.diff(times[-10:]).max()) / gap, 3.0) if gap else 3.0
    if capacity := capacity_between(times[-1], next_time, gap, leeway):
        return capacity
    # A new meter starts from nothing. Without a clear trend, this may as well be a new part on a flat signal.
    is_clear = abs(np.sign(np.diff(signal[-10:])).mean()) >= 0.7
    return float(times[-1] + gap - next_time) if is_clear and 0 <= next_time <= 3 * gap else None


def _thinned(moments: Floats) -> Ints:
    """The last reading of each week, counted back from the latest, and the very first."""
    week = np.floor((moments[-1] - moments) / (_MIN_INTERVAL_DAYS * DAY))
    return np.union1d(0, np.flatnonzero(np.diff(week, append=-1)))


def _scatter(days: Floats, run: Floats) -> float:
    """From successive intervals, so that one change of duty does not pass for scatter. `run` is in days."""
    if len(days) < 3:
        return _ASSUMED_SCATTER
    changes = np.diff(run / days) / np.sqrt(1 / days[1:] + 1 / days[:-1])
    return float(np.sqrt(np.pi / 2) * np.mean(np.abs(changes)))


def _drift_variance(days: Floats, run: Floats, scatter: float) -> float:
    """What the intervals' rates vary by beyond their scatter, as with seasons. `run` is in days."""
    if len(days) < 3:
        return 0.0
    excess = np.sum(days * (run / days - 1) ** 2) / (len(days) - 1) - scatter**2
    return max(float(excess / days.mean()), 0.0)


def _mended(
    moments: Floats, readings: Floats, usual: float, high: float, confirmed: Collection[float]
) -> Meter:
    def days(one: int, other: int) -> float:
        return max(float(moments[other] - moments[one]) / DAY, 1.0)

    def follows(one: int, other: int) -> bool:
        step = readings[other] - readings[one]
        return bool(-_ROUNDING_DAYS * usual <= step <= _TOO_FAST * high * days(one, other))

    def misfit(one: int, other: int) -> float:
        return abs(float(readings[other] - readings[one]) - usual * days(one, other))

    # Nothing before the first reading can speak for it, so it is wrong if the next two agree against it.
    first = int(
        len(moments) > 2
        and not follows(0, 1)
        and follows(1, 2)
        and (not follows(0, 2) or misfit(1, 2) < misfit(0, 2))
        and moments[0] not in confirmed
        and readings[1] > 3 * usual * days(0, 1)
    )
    kept, totals, wrong = [first], [float(readings[first])], list(range(first))
    faults: list[tuple[int, MeterFault, float]] = []
    for at in range(first + 1, len(moments)):
        last, is_last, doubted = kept[-1], at == len(moments) - 1, moments[at] not in confirmed
        if not follows(last, at):
            skips = not is_last and follows(last, at + 1) and doubted
            # A reading that is a little too high passes, and shows only when the next is lower.
            blames = len(kept) > 1 and follows(kept[-2], at) and moments[last] not in confirmed
            if blames and misfit(kept[-2], at) < misfit(kept[-2], last):
                wrong.append(kept.pop())
                totals.pop()
                last = kept[-1]
            elif skips:
                wrong.append(at)
                continue
        step, expected = max(float(readings[at] - readings[last]), 0.0), usual * days(last, at)
        if not follows(last, at) and (doubted or readings[at] < readings[last]):
            from_zero = 0 <= readings[at] <= min(3 * expected, readings[last] / 2)
            if capacity := capacity_between(readings[last], readings[at], expected):
                step = capacity + readings[at] - readings[last]
                faults.append((at, "wrapped", capacity))
            elif from_zero or not doubted or (not is_last and follows(at, at + 1)):
                step = max(expected, readings[at] * from_zero)
                faults.append((at, "exchanged", 0.0))
            else:
                wrong.append(at)
                continue
        kept.append(at)
        totals.append(totals[-1] + step)
    likely = Meter(moments[kept], np.array(totals)).at(moments[wrong], usual).tolist()
    faults += [(at, "wrong", total) for at, total in zip(wrong, likely, strict=True)]
    return Meter(moments[kept], np.array(totals), tuple(sorted(faults)))

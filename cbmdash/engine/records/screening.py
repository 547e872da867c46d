"""The readings of one part that do not follow from those before: slips, repairs, steps and jumps."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from cbmdash.engine.arrays import Flags, Floats, Ints
from cbmdash.engine.records.drops import MIN_WEAR, NOISE_READINGS, scatter
from cbmdash.engine.records.findings import FindingKind
from cbmdash.engine.records.wear_pattern import MIN_REPAIR, SURE, WearPattern
from cbmdash.engine.signals.regimes import MAD_TO_SD

_BETTER_THAN_NEW = 0.25
"""Of the range of wear. New parts differ by far less; a misplaced decimal point gives far more."""
_WEAR_LEFT = 0.4
"""After a repair at most this share of the wear is left, besides what came since."""
_RATE_DOUBT = 0.5
"""One interval's wear may differ from that of its neighbours by this share."""
_NEIGHBOURS, _SETTLED = 4, 6
_AROUND = np.ones(NOISE_READINGS + 1)
_STANDS_OUT = 5.0
"""Times the mean change around it. What passes the full test is over 6 times that in normal noise."""


@dataclass(frozen=True)
class Policy:
    """What is done with an odd reading."""

    splits: bool
    """Whether a repair starts a life."""
    is_log: bool
    """Inspections by hand have slips, where a sensor has spikes, which the models allow for."""
    logs_replacements: bool
    """If so, a repair that is in no log must be confirmed by the next reading."""


@dataclass
class Screening:
    """Indices count the readings that were screened."""

    found: list[tuple[FindingKind, int, float | None]] = field(default_factory=list)
    repairs: list[tuple[int, int, float]] = field(default_factory=list)
    """The old part's last reading, the new one's first, and the share of the way at which it was fitted."""


def has_oddities(use: Floats, level: Floats, pattern: WearPattern) -> bool:
    """A quick look that spares most lives the screening."""
    return bool(
        len(level) and (level[0] < _best(pattern, pattern.new) or len(_suspects(use, level, pattern)))
    )


def _suspects(use: Floats, level: Floats, pattern: WearPattern) -> Ints:
    """The readings far from the one before; from a sensor, also against the changes around them."""
    unworn = level - pattern.rate * use
    off = np.abs(unworn[1:] - unworn[:-1])
    is_far = off > pattern.least_change
    if pattern.is_dense and len(off) > NOISE_READINGS and is_far.any():
        capped = np.minimum(off, pattern.range)
        around = (np.convolve(capped, _AROUND, "same") - capped) / NOISE_READINGS
        is_far &= off > _STANDS_OUT * around
    return np.flatnonzero(is_far) + 1


def screen(
    use: Floats, level: Floats, vouched: Flags, fitted_at: float | None, pattern: WearPattern, policy: Policy
) -> Screening:
    """`level` is oriented, and `fitted_at` is the use at a recorded fitting."""
    screener = _Screener(use, level, vouched, pattern, policy)
    if policy.is_log and not vouched[0] and _first_is_slip(use, level, fitted_at, pattern):
        screener.hold(0, level[1] - pattern.rate * (use[1] - use[0]) if len(level) > 1 else pattern.new)
    best = _best(pattern, min(pattern.new, level[~screener.skipped][:1].min(initial=np.inf)))
    for at in _suspects(use, level, pattern).tolist():
        if change := screener.change_at(at):
            screener.judge(change, best)
    return screener.result


class _Change(NamedTuple):
    """From the sound reading `last` to the one `at`, which wear and noise do not explain."""

    last: int
    at: int
    rate: float
    noise: float
    expected: float


class _Screener:
    """Goes through one part's readings in order, and steps over those that it has found to be lone."""

    def __init__(
        self, use: Floats, level: Floats, vouched: Flags, pattern: WearPattern, policy: Policy
    ) -> None:
        self._use, self._level, self._vouched = use, level, vouched
        self._pattern, self._policy = pattern, policy
        self.result, self.skipped = Screening(), np.zeros(len(level), np.bool_)

    def hold(self, at: int, expected: float) -> None:
        self.result.found.append(("slip", at, _likely_value(self._level[at], expected, self._pattern)))
        self.skipped[at] = True

    def change_at(self, at: int) -> _Change | None:
        use, level, pattern, last = self._use, self._level, self._pattern, at - 1
        while last >= 0 and self.skipped[last]:
            last -= 1
        if last < 0:
            return None
        rate = _local_rate(use, level, last, at, pattern)
        noise = _local_noise(use, level, at, rate, pattern)
        worn_since = rate * (use[at] - use[last])
        allowed = max(pattern.least_change, SURE * 2**0.5 * noise) + _RATE_DOUBT * abs(worn_since)
        expected = level[last] + worn_since
        return _Change(last, at, rate, noise, expected) if abs(level[at] - expected) > allowed else None

    def judge(self, change: _Change, best: float) -> None:
        """`best` is the level that no part betters."""
        use, level, (last, at, rate, noise, expected) = self._use, self._level, change
        odd, is_last = level[at] - expected, at == len(level) - 1
        returns = (
            not is_last and abs(level[at + 1] - expected - rate * (use[at + 1] - use[at])) < abs(odd) / 2
        )
        too_good = level[at] < best <= min(level[last], level[at + 1 : at + 2].min(initial=np.inf))
        likely, doubted = _likely_value(level[at], expected, self._pattern), not self._vouched[at]
        if returns or too_good:
            self.skipped[at] = True
            # A sensor's spike is left to the models, unless a misplaced decimal point explains it.
            is_absurd = is_last and not self._pattern.is_dense and level[at] < best - self._pattern.range
            if doubted and (self._policy.is_log or (too_good and (likely is not None or is_absurd))):
                self.hold(at, expected)
        elif odd > 0 and is_last:
            is_nil = self._pattern.sign < 0 and level[last] < 0 <= level[at]
            if (self._policy.is_log or is_nil) and doubted and not _gathers_pace(use, level, change):
                self.result.found.append(("jump", at, likely))
        elif odd < 0 and self._policy.is_log and level[at] - level[last] < -2 * noise:
            self._judge_drop(change)
        elif _is_step(use, level, change):
            self.result.found.append(("step", at, odd))

    def _judge_drop(self, change: _Change) -> None:
        use, level, policy, last, at = self._use, self._level, self._policy, change.last, change.at
        is_repair = _is_repair(level, change, self._pattern)
        if at == len(level) - 1 and not self._vouched[at] and (policy.logs_replacements or not is_repair):
            self.hold(at, change.expected)
        elif is_repair:
            self.result.found.append(("repair" if policy.splits else "drop", at, None))
            self.result.repairs += [
                (last, at, _fitted_share(use, level, last, at, self._pattern))
            ] * policy.splits
        elif _is_step(use, level, change):
            self.result.found.append(("step", at, level[at] - change.expected))


def _is_repair(level: Floats, change: _Change, pattern: WearPattern) -> bool:
    """Whether little of the wear is left. Where a sensor reads, the drop must be large, and last."""
    last, at, before, after = change.last, change.at, level[change.last], level[change.at]
    if pattern.is_dense:
        before = min(before, float(np.median(level[max(last - _SETTLED, 0) : last + 1])))
        after = max(after, float(np.median(level[at : at + _SETTLED + 1])))
    left = _WEAR_LEFT * (before - pattern.new) + max(change.expected - level[last], 0.0)
    least = (MIN_WEAR if pattern.is_dense else MIN_REPAIR) * pattern.range
    return bool(before - after >= least and after - pattern.new <= left)


def _gathers_pace(use: Floats, level: Floats, change: _Change) -> bool:
    """Whether the part wore at no more than twice the rate of its interval before."""
    rows = [max(change.last - 1, 0), change.last, change.at]
    (earlier, later), (run_before, run) = np.diff(level[rows]), np.diff(use[rows])
    return bool(earlier > 0 and later * run_before <= 2 * earlier * run)


def _is_step(use: Floats, level: Floats, change: _Change) -> bool:
    """Whether the wear is as steady after it as before, unlike in a part that has begun to wear faster."""
    last, at, step = change.last, change.at, level[change.at] - change.expected
    sides = (slice(max(last - _NEIGHBOURS, 0), last + 1), slice(at, at + _NEIGHBOURS + 1))
    before, after = (np.diff(level[side]) - change.rate * np.diff(use[side]) for side in sides)
    if not (len(before) and len(after)):
        return False  # A first interval may be running-in.
    # The part may be changed, or misread, a little later.
    near = np.abs([*before[-1:], *after[:1]])
    is_steady = near.max() < abs(step) / 3 and np.median(np.abs([*before, *after])) < abs(step) / 5
    mends = change.rate * (use[at] - use[last]) < -change.noise
    return bool(is_steady and not mends and _lasts(use, level, change))


def _lasts(use: Floats, level: Floats, change: _Change) -> bool:
    """Whether many readings on each side show most of the step. Among thousands, a few will mislead."""
    reach, step = NOISE_READINGS // 2, level[change.at] - change.expected
    if len(level) < NOISE_READINGS:
        return True
    sides = (slice(max(change.last + 1 - reach, 0), change.last + 1), slice(change.at, change.at + reach))
    lagged = [(use[side], level[side], len(level[side]) // 2) for side in sides]
    runs = np.concatenate([x[lag:] - x[:-lag] for x, _, lag in lagged])
    rises = np.concatenate([y[lag:] - y[:-lag] for _, y, lag in lagged])
    rate = np.median(rises[runs > 0] / runs[runs > 0]) if (runs > 0).any() else 0.0
    before, after = (level[side] - rate * use[side] for side in sides)
    shift = np.median(after) - np.median(before)
    noise = MAD_TO_SD * np.median(np.abs([*(before - np.median(before)), *(after - np.median(after))]))
    return bool(shift / step > 2 / 3 and abs(shift) > SURE * noise)


def _best(pattern: WearPattern, new: float) -> float:
    """No part reads better than this."""
    return new - max(_BETTER_THAN_NEW * pattern.range, pattern.least_change)


def _first_is_slip(use: Floats, level: Floats, fitted_at: float | None, pattern: WearPattern) -> bool:
    """Far better than new, unlike the next; or far more worn than the next, just after a fitting."""
    best = _best(pattern, pattern.new)
    if len(level) == 1:
        return bool(fitted_at is not None and level[0] < best - pattern.range / 2)
    if level[0] < best:
        hasty = level[1] - level[0] > 3 * pattern.rate * (use[1] - use[0]) + pattern.least_change
        return bool(level[1] >= best and hasty)
    if fitted_at is None or level[0] - level[1] < max(MIN_REPAIR * pattern.range, pattern.least_change):
        return False
    return bool(level[0] - pattern.new > 3 * pattern.rate * (use[0] - fitted_at) + pattern.least_change)


def _local_rate(use: Floats, level: Floats, last: int, at: int, pattern: WearPattern) -> float:
    """The median rate of the intervals on either side, as wear often gathers pace."""
    sides = (slice(max(last - _NEIGHBOURS, 0), last + 1), slice(at, at + _NEIGHBOURS + 1))
    rises, runs = (np.concatenate([np.diff(each[side]) for side in sides]) for each in (level, use))
    steady = (runs > 0) & (np.abs(rises) < pattern.range / 2)
    rates = rises[steady] / runs[steady]
    return float(np.median(rates if len(rates) > 2 else [*rates, pattern.rate]))


def _local_noise(use: Floats, level: Floats, at: int, rate: float, pattern: WearPattern) -> float:
    """Noise often grows with wear."""
    rows = slice(max(at - NOISE_READINGS, 0), at + _NEIGHBOURS)
    recent = level[rows] - rate * use[rows]  # Or uneven intervals would pass for noise.
    if len(recent) < NOISE_READINGS / 2:
        return pattern.noise
    return max(pattern.noise, scatter(recent))


def _fitted_share(use: Floats, level: Floats, last: int, at: int, pattern: WearPattern) -> float:
    """Parts are mostly changed at an inspection, so the wear must speak clearly for a day between two."""
    rises = np.diff(level[at : at + _NEIGHBOURS + 1])
    end = at + int(np.argmax(np.append(rises < -pattern.least_change, True)))
    has_own_rate = use[end] > use[at] and level[end] - level[at] > 3 * pattern.noise
    rate = (level[end] - level[at]) / (use[end] - use[at]) if has_own_rate else pattern.rate
    whole, worn = rate * (use[at] - use[last]), level[at] - pattern.new
    doubt = 3 * 3**0.5 * pattern.noise + (not has_own_rate) * _RATE_DOUBT / 2 * whole
    if worn <= min(3 * pattern.noise, whole / 2):
        return 1.0
    return 0.0 if worn >= whole - doubt else float(1 - worn / whole)


def _likely_value(level: float, expected: float, pattern: WearPattern) -> float | None:
    """The reading with its decimal point moved, if that gives what was expected."""
    moved = min((level * 10.0**places for places in (-3, -2, -1, 1, 2, 3)), key=lambda x: abs(x - expected))
    # Near zero any small number would fit.
    fits = abs(moved - expected) <= min(pattern.least_change, abs(expected) / 2)
    return float(f"{pattern.sign * moved:.10g}") if fits else None

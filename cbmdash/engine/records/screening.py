"""The readings of one part that do not follow from those before: slips, repairs, steps and jumps."""

from dataclasses import dataclass, field

import numpy as np

from cbmdash.engine.arrays import Flags, Floats
from cbmdash.engine.records.findings import FindingKind
from cbmdash.engine.records.wear_pattern import MIN_REPAIR, SURE, WearPattern

_BETTER_THAN_NEW = 0.25
"""Of the range of wear. New parts differ by far less; a misplaced decimal point gives far more."""
_WEAR_LEFT = 0.4
"""After a repair at most this share of the wear is left, besides what came since."""
_RATE_DOUBT = 0.5
"""One interval's wear may differ from that of its neighbours by this share."""
_NEIGHBOURS, _NOISE_READINGS = 4, 30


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
    off = np.diff(level) - pattern.rate * np.diff(use)
    return bool(
        len(level) and (level[0] < _best(pattern, pattern.new) or (np.abs(off) > pattern.least_change).any())
    )


def screen(
    use: Floats, level: Floats, vouched: Flags, fitted_at: float | None, pattern: WearPattern, policy: Policy
) -> Screening:
    """`level` is oriented, and `fitted_at` is the use at a recorded fitting."""
    result, skipped = Screening(), np.zeros(len(level), np.bool_)

    def hold(at: int, expected: float) -> None:
        result.found.append(("slip", at, _likely_value(level[at], expected, pattern)))
        skipped[at] = True

    if not vouched[0] and _first_is_slip(use, level, fitted_at, pattern, policy):
        hold(0, level[1] - pattern.rate * (use[1] - use[0]) if len(level) > 1 else pattern.new)
    off = np.abs(np.diff(level) - pattern.rate * np.diff(use))
    own_new = min(pattern.new, level[~skipped][:1].min(initial=np.inf))
    for at in (np.flatnonzero(off > pattern.least_change) + 1).tolist():
        last = at - 1
        while last >= 0 and skipped[last]:
            last -= 1
        if last < 0:
            continue
        rate, noise = _local_rate(use, level, last, at, pattern), _local_noise(level, at, pattern)
        rise, worn_since = level[at] - level[last], rate * (use[at] - use[last])
        odd, is_last = rise - worn_since, at == len(level) - 1
        if abs(odd) <= max(pattern.least_change, SURE * 2**0.5 * noise) + _RATE_DOUBT * abs(worn_since):
            continue
        expected = level[last] + worn_since
        returns = (
            not is_last and abs(level[at + 1] - expected - rate * (use[at + 1] - use[at])) < abs(odd) / 2
        )
        if returns or (level[at] < _best(pattern, own_new) <= level[at + 1 : at + 2].min(initial=np.inf)):
            skipped[at] = True
            if not vouched[at] and (policy.is_log or policy.splits or not returns):
                hold(at, expected)
        elif odd > 0:
            if is_last and policy.is_log and not vouched[at]:
                result.found.append(("jump", at, _likely_value(level[at], expected, pattern)))
            elif not is_last and _goes_on_as_before(use, level, at, rate, odd):
                result.found.append(("step", at, odd))
        elif rise < -2 * noise:
            worn = level[last] - pattern.new
            is_repair = -rise >= MIN_REPAIR * pattern.range
            is_repair &= level[at] - pattern.new <= _WEAR_LEFT * worn + max(worn_since, 0.0)
            unproven = is_last and not vouched[at] and (policy.logs_replacements or not is_repair)
            if unproven and policy.is_log:
                hold(at, expected)
            elif is_repair:
                result.found.append(("repair" if policy.splits else "drop", at, None))
                share = _fitted_share(use, level, last, at, pattern) if policy.is_log else 1.0
                result.repairs += [(last, at, share)] * policy.splits
            elif not is_last and _goes_on_as_before(use, level, at, rate, odd):
                result.found.append(("step", at, odd))
    return result


def _best(pattern: WearPattern, new: float) -> float:
    """No part reads better than this."""
    return new - max(_BETTER_THAN_NEW * pattern.range, pattern.least_change)


def _first_is_slip(
    use: Floats, level: Floats, fitted_at: float | None, pattern: WearPattern, policy: Policy
) -> bool:
    """Far better than new, unlike the next; or far more worn than the next, just after a fitting."""
    best = _best(pattern, pattern.new)
    if len(level) == 1:
        return bool(policy.is_log and fitted_at is not None and level[0] < best - pattern.range / 2)
    if level[0] < best:
        hasty = level[1] - level[0] > 3 * pattern.rate * (use[1] - use[0]) + pattern.least_change
        return bool(level[1] >= best and hasty and (policy.is_log or policy.splits))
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


def _local_noise(level: Floats, at: int, pattern: WearPattern) -> float:
    """Noise often grows with wear. Second differences have 6 times its variance."""
    recent = level[max(at - _NOISE_READINGS, 0) : at + _NEIGHBOURS]
    if len(recent) < _NOISE_READINGS / 2:
        return pattern.noise
    return max(pattern.noise, 1.4826 * float(np.median(np.abs(np.diff(recent, 2)))) / 6**0.5)


def _goes_on_as_before(use: Floats, level: Floats, at: int, rate: float, step: float) -> bool:
    """Unlike a part that has begun to wear faster."""
    return bool(abs(level[at + 1] - level[at] - rate * (use[at + 1] - use[at])) < abs(step) / 4)


def _fitted_share(use: Floats, level: Floats, last: int, at: int, pattern: WearPattern) -> float:
    """Parts are mostly changed at an inspection, so the wear must speak clearly for a day between two."""
    rate = pattern.rate
    if at + 1 < len(level) and use[at + 1] > use[at] and level[at + 1] - level[at] > 3 * pattern.noise:
        rate = (level[at + 1] - level[at]) / (use[at + 1] - use[at])
    whole, worn = rate * (use[at] - use[last]), level[at] - pattern.new
    if worn <= min(3 * pattern.noise, whole / 2):
        return 1.0
    return 0.0 if worn >= whole - 3 * 3**0.5 * pattern.noise else float(1 - worn / whole)


def _likely_value(level: float, expected: float, pattern: WearPattern) -> float | None:
    """The reading with its decimal point moved, if that gives what was expected."""
    moved = min((level * 10.0**places for places in (-3, -2, -1, 1, 2, 3)), key=lambda x: abs(x - expected))
    return float(f"{pattern.sign * moved:.10g}") if abs(moved - expected) <= pattern.least_change else None

"""Times that cannot be right: a wrong year, 1970, or a number with a digit too many."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from cbmdash.engine.arrays import Flags, Floats, Ints
from cbmdash.engine.data.moments import DAY
from cbmdash.engine.records.wear_pattern import WearPattern

_MIN_GAP, _ABSURD_GAP = 180 * DAY, 3650 * DAY
_YEAR = 365.25 * DAY
_USUAL_GAPS = 5
_MAX_DATES, _MAX_SHARE_OF_ROWS, _MAX_SHARE_OF_ASSETS = 3, 0.2, 0.2
"""More than these are a round of inspections after a pause, and no slip."""
_TIMES_THE_LAST, _TIMES_THE_STEP = 5, 8
"""A digit too many gives at least ten times the last reading; these leave room for a short one."""
_MIN_READINGS = 4
"""To show a regular interval. Where wear cannot speak for or against a long one, twice as many."""
_SUPPORTING_WEAR = 0.4
_GAPS_SAMPLED = 2_000


def trusted_moments(
    series: Sequence[Floats], assets: Sequence[str], min_gap: float = _MIN_GAP
) -> tuple[float, float]:
    """The earliest and latest moment that is not far from the rest, given each unit's and its asset."""
    kept = [(each, asset) for each, asset in zip(series, assets, strict=True) if len(each)]
    gaps = [np.diff(each[-10:]) for each, _ in kept[:: len(kept) // _GAPS_SAMPLED + 1]]
    if not sum(map(len, gaps)):
        return -np.inf, np.inf
    usual = float(np.quantile(np.concatenate(gaps), 0.5, method="lower"))
    least = max(min_gap, _USUAL_GAPS * usual)
    moments, names = [each for each, _ in kept], [asset for _, asset in kept]
    earliest = -_last_trusted([-each[::-1] for each in moments], names, least, usual)
    return earliest, _last_trusted(moments, names, least, usual)


def _last_trusted(
    series: Sequence[Floats], assets: Sequence[str], least_gap: float, usual_gap: float
) -> float:
    latest = max(series, key=lambda each: float(each[-1]))
    if len(np.unique(latest[latest > latest[-1] - least_gap] // DAY)) > _MAX_DATES:
        return np.inf
    moments, owners = np.concatenate(series), np.unique(assets, return_inverse=True)[1]
    owner, trusted = np.repeat(owners, [len(each) for each in series]), np.inf
    for beyond, within in pairwise(np.unique(moments // DAY)[::-1][: _MAX_DATES + 1] * DAY):
        far, gap = moments >= beyond, beyond - within
        few = len(np.unique(owner[far])) <= max(2, _MAX_SHARE_OF_ASSETS * (owners.max() + 1))
        # A whole round may be entered under the wrong year, and would then follow on but for that.
        few |= (gap + 2 * DAY) % _YEAR <= 2 * usual_gap + 2 * DAY < _YEAR / 4
        # A clock that was never set shows 1970, and a short file is no reason to believe that.
        is_rare = far.mean() < _MAX_SHARE_OF_ROWS or (abs(beyond) <= DAY and gap >= _ABSURD_GAP)
        if is_rare and gap >= least_gap and (few or gap >= _ABSURD_GAP):
            trusted = float(moments[~far].max())
    return trusted


def far_dates(
    times: Floats, signal: Floats, trusted: tuple[float, float], pattern: WearPattern | None
) -> Flags:
    """A unit's readings outside the `trusted` moments, unless its wear bears the long interval out."""
    early, late = times < trusted[0], times > trusted[1]
    near = np.flatnonzero(~early & ~late)
    if not len(near):
        return late | (times < trusted[0] - _ABSURD_GAP)
    far: Flags = np.zeros(len(times), np.bool_)
    for at in np.flatnonzero(early | late).tolist():
        far[at] = not _wear_supports(times, signal, near, at, pattern)
    return far


def far_meters(moments: Floats, meters: Floats, trusted: tuple[float, float]) -> Flags:
    """The readings of a meter outside the `trusted` moments, unless it has run for about that long."""
    far: Flags = (moments < trusted[0]) | (moments > trusted[1])
    near = np.flatnonzero(~far & ~np.isnan(moments))
    if not far.any() or len(near) < 2 or not (span := np.ptp(moments[near])):
        return far & bool(len(near))
    nearest = np.where(moments > trusted[1], near[-1], near[0])
    rates = (meters[far] - meters[nearest][far]) / (moments[far] - moments[nearest][far])
    far[far] = ~(rates >= _SUPPORTING_WEAR * np.ptp(meters[near]) / span)
    return far


def far_numbers(times: Floats, signal: Floats, pattern: WearPattern | None) -> Flags:
    """A last reading at many times the clock of regular ones before it, with no wear to show for that."""
    far: Flags = np.zeros(len(times), np.bool_)
    if len(times) < _MIN_READINGS or not times[-1] >= _TIMES_THE_LAST * times[-2] > 0:
        return far
    wears = pattern and pattern.sign * (signal[-2] - signal[0]) > pattern.least_change
    if (wears or len(times) >= 2 * _MIN_READINGS) and max(shortened(times[-1])) >= times[-2]:
        steps = np.diff(times)
        if steps[-1] >= _TIMES_THE_STEP * steps[:-1].max() and steps[-2] <= 3 * np.median(steps[:-1]):
            far[-1] = not _wear_supports(times, signal, np.arange(len(times) - 1), len(times) - 1, pattern)
    return far


def shortened(clock: float) -> list[float]:
    """What the number would be with one digit less."""
    digits = f"{clock:.15g}"
    rests = (digits[:cut] + digits[cut + 1 :] for cut, digit in enumerate(digits) if digit.isdigit())
    return [clock / 10, *(float(rest) for rest in rests if rest.replace(".", "", 1).isdigit())]


def _wear_supports(times: Floats, signal: Floats, near: Ints, at: int, pattern: WearPattern | None) -> bool:
    near = near[~np.isnan(signal[near])]
    if pattern is None or not len(near) or np.isnan(signal[at]):
        return False
    nearest = near[-1] if at > near[-1] else near[0]
    gap, level = abs(times[at] - times[nearest]), pattern.sign * signal
    worn = (level[at] - level[nearest]) * np.sign(at - nearest)
    if len(near) < 2:
        return bool(gap < _ABSURD_GAP and worn > pattern.least_change)
    rate = float(np.median(np.diff(level[near]) / np.diff(times[near])))
    return bool(worn > max(_SUPPORTING_WEAR * rate * gap, pattern.least_change))

"""Where a unit's clock goes back in a file: it resets for a new part, or a row's time is mistyped."""

import numpy as np

from cbmdash.engine.arrays import Flags, Floats, Ints
from cbmdash.engine.records.far_times import shortened
from cbmdash.engine.records.meters import offset_to_run_on
from cbmdash.files.tables.timestamps import DAY

_MAX_BACKWARD_STEPS = 0.25
_RESTART_SHARE = 0.3
_YEAR = 365.25 * DAY
_MIN_REGULAR_GAPS = 4
_ORDERLY = 0.1
"""With more backward steps than this share, the rows' order is no evidence of a mistyped time."""


def clock_resets(new_life: Flags, time: Floats, values: Floats) -> Ints:
    """Indices at which the clock starts over, with each life's readings in the file's order."""
    backward = np.flatnonzero((np.diff(time) < 0) & ~new_life[1:]) + 1
    if not len(backward) or len(backward) > _MAX_BACKWARD_STEPS * np.count_nonzero(~new_life):
        return backward[:0]  # Rows in no order say nothing about the clock.
    edges = np.union1d(backward, np.append(np.flatnonzero(new_life), len(time)))
    at = np.searchsorted(edges, backward)
    resets = [
        start
        for before, start, end in zip(edges[at - 1], backward, edges[at + 1], strict=True)
        if start - before >= 3 and _starts_over(time[before:end], values[before:end], start - before)
    ]
    return np.array(resets, dtype=np.int64)


def resets_after(ended: Flags, new_life: Flags, time: Floats, values: Floats) -> Ints:
    """Indices at which the clock goes back just after a row that is marked as the end of a life."""
    backward = np.flatnonzero((np.diff(time) < 0) & ~new_life[1:]) + 1
    marked = backward[ended[backward - 1]]
    if len(backward) - len(marked) > min(len(marked), _MAX_BACKWARD_STEPS * np.count_nonzero(~new_life)):
        return backward[:0]
    edges = np.union1d(backward, np.append(np.flatnonzero(new_life), len(time)))
    at = np.searchsorted(edges, marked)
    resets = [
        start
        for before, start, end in zip(edges[at - 1], marked, edges[at + 1], strict=True)
        # An earlier part of the record, filed later, has no mark and ends before the later part begins.
        if (time[end - 1] >= time[before] or ended[end - 1])
        and not _came_twice(time[before:end], values[before:end], start - before)
    ]
    return np.array(resets, dtype=np.int64)


def _starts_over(time: Floats, values: Floats, at: int) -> bool:
    if time[at] > time[0] + _RESTART_SHARE * (time[at - 1] - time[0]):
        return False
    # An earlier part of the record, filed later, ends where the later part begins.
    if time[-1] < time[0] and time[0] - time[at] > _RESTART_SHARE * (time[at - 1] - time[0]):
        return False
    return not _came_twice(time, values, at)


def _came_twice(time: Floats, values: Floats, at: int) -> bool:
    _, old, new = np.intersect1d(time[:at], time[at:], return_indices=True)
    # A row with only a mark is repeated by another such row, and not by any reading at its time.
    is_mark = np.isnan(values[old]).all(axis=1, keepdims=True)
    same = np.where(
        is_mark, np.isnan(values[at + new]), (values[old] == values[at + new]) | np.isnan(values[old])
    )
    return bool(len(old) and same.all(axis=1).mean() >= 0.8)


def mistyped_times(new_life: Flags, time: Floats, signal: Floats, calendar: bool) -> Ints:
    """Rows out of order that would be in order with another year, or with a digit more or less.

    A late entry is out of order too, but its reading does not fit between those of the rows around it.
    """
    backward = np.flatnonzero((np.diff(time) < 0) & ~new_life[1:]) + 1
    if not len(backward) or len(backward) > max(_ORDERLY * np.count_nonzero(~new_life), 1):
        return backward[:0]
    edges = np.append(np.flatnonzero(new_life), len(time))
    found = []
    for back in backward.tolist():
        start, stop = edges[np.searchsorted(edges, back, side="right") - 1 :][:2]
        own = slice(max(start, back - 10), min(stop, back + 10))
        if stop - start >= 4:
            gap, step = (float(np.nanmedian(np.abs(np.diff(np.nan_to_num(x[own]))))) for x in (time, signal))
            fitting = (
                at
                for at in (back - 1, back)
                if _fits_when_mended(time, signal, at, start, stop, gap, step, calendar)
            )
            found += list(fitting)[:1]
    return np.array(found, dtype=np.int64)


def _fits_when_mended(
    time: Floats, signal: Floats, at: int, start: int, stop: int, gap: float, step: float, calendar: bool
) -> bool:
    low = time[at - 1] if at > start else time[at + 1] - 3 * gap
    high = time[at + 1] if at + 1 < stop else time[at - 1] + 3 * gap
    near = signal[[place for place in (at - 1, at + 1) if start <= place < stop]]
    if not (low < high and np.abs(near - signal[at]).min() <= 3 * step) or low <= time[at] <= high:
        return False
    if calendar:
        mended = time[at] + np.round(((low + high) / 2 - time[at]) / _YEAR) * _YEAR
        return bool(low - DAY < mended < high + DAY and mended != time[at])
    is_near = any(low < mended < high for mended in (*shortened(time[at]), 10 * time[at]))
    return is_near and _are_regular(np.delete(time[start:stop], at - start))


def _are_regular(others: Floats) -> bool:
    """A few shuffled rows can look like a slip by chance, but not a row among several at regular times."""
    gaps = np.diff(others)
    usual = float(np.median(gaps))
    return bool(len(gaps) >= _MIN_REGULAR_GAPS and np.mean(np.abs(gaps - usual) <= usual / 2) >= 0.6)


def ran_on_clocks(new_life: Flags, time: Floats, signal: Floats) -> list[tuple[int, int, float]]:
    """Where a counter wrapped or was exchanged while the wear went on: from, up to, and what to add there."""
    backward = np.flatnonzero((np.diff(time) < 0) & ~new_life[1:]) + 1
    if len(backward) > _MAX_BACKWARD_STEPS * np.count_nonzero(~new_life):
        return []
    edges = np.append(np.flatnonzero(new_life), len(time))
    found: list[tuple[int, int, float]] = []
    mended = time.copy() if len(backward) else time
    for back in backward.tolist():
        start, stop = edges[np.searchsorted(edges, back, side="right") - 1 :][:2].tolist()
        since = max([start, *backward[(backward < back) & (backward > start)][-1:].tolist()])
        since = start if found and found[-1][0] == since and found[-1][2] > 0 else since
        added = mended[back] - time[back]
        if offset := offset_to_run_on(
            mended[since:back] - added, signal[since:back], time[back], signal[back]
        ):
            mended[back:stop] += offset
            found.append((back, stop, offset))
        elif added:
            mended[back:stop] = time[back:stop]
            found.append((back, stop, -added))
    return found

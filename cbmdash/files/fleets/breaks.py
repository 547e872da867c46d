"""Where a unit seems to start a new life: its clock resets, or its signal drops back."""

import numpy as np

from cbmdash.engine.arrays import Flags, Floats, Ints
from cbmdash.engine.signals.ragged import Ragged
from cbmdash.engine.signals.rest import learn_collapse, learn_stops

_MAX_BACKWARD_STEPS = 0.25
_RESTART_SHARE = 0.3
_RECOVERED_SHARE = 0.6
_NOISE_MULTIPLE = 8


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


def repairs(new_life: Flags, signal: Floats) -> Ints:
    """Indices at which a worn signal jumps most of the way back to where it began, and stays."""
    starts = np.flatnonzero(new_life)
    ends = np.append(starts[1:], len(signal))
    spans = np.maximum.reduceat(signal, starts) - np.minimum.reduceat(signal, starts)
    worn = 0.3 * np.quantile(spans, 0.75)
    least = np.repeat(np.maximum(0.3 * spans, worn), ends - starts)
    at = np.flatnonzero((np.abs(np.diff(signal)) > least[1:]) & ~new_life[1:]) + 1
    life = np.searchsorted(starts, at, side="right") - 1
    keep = at - starts[life] >= 4
    at, life = at[keep], life[keep]
    three = np.arange(3)
    new = np.median(signal[starts[life, None] + three], axis=1)
    before = np.median(signal[at[:, None] - 1 - three], axis=1)
    after = np.median(signal[np.minimum(at[:, None] + three, ends[life, None] - 1)], axis=1)
    wear, sign = np.abs(before - new), np.sign(before - new)
    fall = np.minimum(sign * (before - after), sign * (signal[at - 1] - signal[at]))
    likely = np.flatnonzero((wear > worn) & (fall > _RECOVERED_SHARE * wear))
    found = []
    for k in likely:
        # Noise often grows with wear, but a few readings can also understate it.
        whole, latest = (
            signal[starts[life[k]] : ends[life[k]]],
            signal[max(starts[life[k]], at[k] - 30) : at[k]],
        )
        if min(wear[k], fall[k]) > _NOISE_MULTIPLE * max(_noise(whole), _noise(latest)):
            found.append(at[k])
    return np.array(found, dtype=np.int64)


def at_rest(life: Ints, values: Floats) -> Flags:
    """Which readings the forecast will set aside. `values` has the one signal, then any conditions."""
    layout, conditions = Ragged.of(np.unique(life, return_counts=True)[1].tolist()), range(1, values.shape[1])
    rules = learn_stops(values, layout, conditions) if conditions else learn_collapse(values[:, 0], layout)
    resting = np.zeros(len(life), np.bool_)
    for rule in rules:
        resting |= np.concatenate([rule.at_rest(values[rows]) for rows in layout.slices])
    return resting


def _noise(signal: Floats) -> float:
    """The scatter about the trend; second differences have 6 times its variance."""
    return float(np.median(np.abs(np.diff(signal, 2)))) * 1.4826 / 6**0.5

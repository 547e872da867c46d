"""Lone readings that their neighbours contradict."""

import numpy as np

from cbmdash.engine.arrays import Flags, Floats
from cbmdash.engine.signals.ragged import Ragged

_TIMES_THE_USUAL_STEP = 6.0
_STEPS_REMEMBERED = 20


def usual_step(values: Floats, layout: Ragged) -> Floats:
    """The mean size of the steps just before each reading, without the step to it."""
    steps = np.abs(values - values[layout.previous])
    oldest = np.maximum(layout.previous - _STEPS_REMEMBERED + 1, layout.first)
    counted = np.maximum(layout.previous - np.maximum(oldest - 1, layout.first), 1)
    usual: Floats = layout.sums(steps, oldest, layout.previous) / counted
    return usual


def jumps(values: Floats, layout: Ragged, least: Floats | float) -> Floats:
    """The step to each reading where it is implausibly large and over `least`; 0 elsewhere."""
    step = values - values[layout.previous]
    limit = np.maximum(_TIMES_THE_USUAL_STEP * usual_step(values, layout), least)
    return np.where(np.abs(step) > limit, step, 0.0)


def spike_flags(values: Floats, layout: Ragged, least: Floats | float) -> Flags:
    """Readings that stand out from both neighbours by an implausible step, and by more than `least`.

    A verdict uses no reading after the next one; for the first of a life, none after the third.
    """
    last = layout.bounds[1:][layout.owner] - 1
    before, after = values[layout.previous], values[np.minimum(layout.places + 1, last)]
    starts = layout.bounds[:-1][np.diff(layout.bounds) >= 3]
    before[starts] = values[starts + 2]
    excess = np.maximum(values - np.maximum(before, after), np.minimum(before, after) - values)
    ordinary = np.maximum(usual_step(values, layout), np.abs(after - before) / 2)
    flags: Flags = excess > np.maximum(_TIMES_THE_USUAL_STEP * ordinary, least)
    return flags


def without(spikes: Flags, values: Floats, layout: Ragged) -> Floats:
    """`values` with each spike replaced by the mean of its neighbours."""
    places = np.flatnonzero(spikes)
    before = np.where(places == layout.first[places], places + 1, places - 1)
    clean = values.copy()
    clean[places] = (values[before] + values[places + 1]) / 2
    return clean

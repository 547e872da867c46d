"""The signal's level at each reading, from a line through the readings just before it."""

import numpy as np

from cbmdash.engine.arrays import Floats
from cbmdash.engine.signals.ragged import Ragged

# Half steps, so that rounding never decides whether an evenly spaced reading is in the window.
_WINDOWS_IN_STEPS = (4.5, 8.5, 14.5, 24.5, 40.5, 70.5, 120.5)
_LONGEST_WINDOW = 0.3


def smooth(time: Floats, wear: Floats, layout: Ragged, window: float) -> tuple[Floats, Floats]:
    """Level and slope at each reading, by least squares over the `window` of time that ends there."""
    if not window:
        return wear, np.zeros_like(wear)
    oldest = np.concatenate(
        [life.start + np.searchsorted(time[life], time[life] - window) for life in layout.slices]
    )
    since = time - time[layout.first]
    terms = np.stack([since, wear, since * since, since * wear])
    mean_time, mean_wear, square, product = layout.sums(terms, oldest, layout.places) / (
        layout.places - oldest + 1
    )
    slope = (product - mean_time * mean_wear) / (np.abs(square - mean_time**2) + (1e-3 * window) ** 2)
    return mean_wear + slope * (since - mean_time), slope


def learn_window(time: Floats, wear: Floats, layout: Ragged) -> float:
    """The window that best foretells each next reading; 0 where the signal is best left as it is."""
    before = layout.previous
    scored = layout.places - layout.first >= 4
    if not scored.any():
        return 0.0
    gap = time - time[before]
    step = float(np.median(gap[scored]))

    def miss(level: Floats, slope: Floats) -> float:
        errors = np.abs(wear - level[before] - slope[before] * gap)[scored]
        return float(np.mean(errors**1.5))

    misses = {0.0: miss(wear, (wear - wear[before]) / np.where(gap > 0, gap, 1.0))}
    for window in (step * steps * (1 + 1e-7) for steps in _WINDOWS_IN_STEPS):
        if window > _LONGEST_WINDOW:
            break
        misses[window] = miss(*smooth(time, wear, layout, window))
        if misses[window] > 1.2 * min(misses.values()):
            break
    return min(misses, key=lambda window: round(misses[window], 12))


def reading_noise(time: Floats, wear: Floats, layout: Ragged) -> float:
    """The standard deviation of a reading about the line through its neighbours, spikes aside."""
    middle = np.flatnonzero(layout.places - layout.first >= 2) - 1
    if not len(middle):
        return 0.0
    share = (time[middle] - time[middle - 1]) / (time[middle + 1] - time[middle - 1])
    off = wear[middle] - (1 - share) * wear[middle - 1] - share * wear[middle + 1]
    # The 80th percentile, as the median is 0 for a coarsely rounded signal.
    return float(np.quantile(np.abs(off), 0.8) / (1.28 * 1.5**0.5))

"""Whether a prediction has settled (Vismara's t_a): it now falls by an hour for each hour that passes."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.special import stdtrit

from cbmdash.engine.arrays import Flags, Floats

WINDOW = 20
_MIN_R_SQUARED = 0.9


def settled(age: Floats, median: Floats) -> Flags:
    """At each prediction: over the last 20, is -1 in the slope's 95% interval, and R² at least 0.9?"""
    flags = np.zeros(len(age), dtype=bool)
    if len(age) < WINDOW:
        return flags
    time, life = (sliding_window_view(series, WINDOW) for series in (age, median))
    time, life = time - time.mean(axis=1, keepdims=True), life - life.mean(axis=1, keepdims=True)
    time_squares, life_squares = (time**2).sum(axis=1), (life**2).sum(axis=1)
    slope = (time * life).sum(axis=1) / time_squares
    unexplained = ((life - slope[:, None] * time) ** 2).sum(axis=1)
    reach = stdtrit(WINDOW - 2, 0.975) * np.sqrt(unexplained / (WINDOW - 2) / time_squares)
    fits = unexplained <= (1 - _MIN_R_SQUARED) * life_squares
    flags[WINDOW - 1 :] = fits & (np.abs(slope + 1) <= reach + 1e-9)
    return flags

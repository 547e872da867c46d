"""The chance of an alarm at each prediction, from the predictor's quality figures alone.

Compare et al. (2017, eqs. 14-20) bound it by Chebyshev's one-sided inequality. The paper gives no
equations for its normal variant: ours put the normal tail in the place of that inequality.
"""

import numpy as np
from scipy.special import ndtr

from cbmdash.engine.arrays import Floats, Ints
from cbmdash.engine.studies.availability.settings import AvailabilitySettings


def alarm_chances(settings: AvailabilitySettings, steps: Ints, normal: bool) -> Floats:
    """P(alarm at prediction k | none so far): a row for each count of `steps` (N) to failure, a column a k.

    It is zero once an alarm would come too late to stop the unit.
    """
    total = np.maximum(steps, 1)[:, None]
    prediction = np.arange(total.max())
    left = total - prediction
    quarter = np.minimum(4 * prediction // total, 3)
    accuracy, spread, under_share = (
        np.array(settings.by_quarter(figure))[quarter] for figure in ("accuracy", "spread", "under_share")
    )
    over_accuracy = accuracy if settings.over_accuracy is None else settings.over_accuracy
    over_spread = spread if settings.over_spread is None else settings.over_spread

    # Far from failure only an under-estimate can sound the alarm; near it, every under-estimate does.
    early = left > settings.alarm_steps
    mean = np.where(early, accuracy, 2 - over_accuracy) * left
    sd = np.where(early, spread, over_spread) * np.abs(left)
    score = _standard_score(settings.alarm_steps - mean, sd)
    if normal:
        sounds = ndtr(score)
    else:
        tail = 1 / (1 + score**2)
        sounds = np.where(early, np.where(score < 0, tail, 1.0), np.where(score >= 0, 1 - tail, 0.0))
    chance = np.where(early, under_share * sounds, under_share + (1 - under_share) * sounds)
    return np.where((left >= settings.reaction_steps) & (total > settings.reaction_steps), chance, 0.0)


def _standard_score(gap: Floats, sd: Floats) -> Floats:
    """`gap` in standard deviations. With no spread, a prediction right on the margin sounds the alarm."""
    certain = np.where(gap >= 0, 1e9, -1e9)
    return np.divide(gap, sd, out=certain, where=sd > 1e-9)

"""Lives for worn units that have not failed, where the failures so far are only the early ones.

Learning and scoring on those failures alone would pull every slow unit's prediction short, with confidence.
"""

import numpy as np

from cbmdash.engine.arrays import Floats
from cbmdash.engine.prognostics.history import History
from cbmdash.engine.prognostics.predictors.age import fit_lives
from cbmdash.engine.prognostics.typical_path import TypicalPath
from cbmdash.engine.signals.preprocessing import PredictionPoints

_BIAS_IN_SIGMAS = 0.25
_MAX_AHEAD = 0.6
_MIN_SEEN = 0.5


def failures_run_early(history: History) -> bool:
    """Whether the failed units' lives are clearly shorter than the fleet's."""
    if not len(history.failed):
        return False
    lives = fit_lives(history.ages, history.ended_in_failure)
    return bool(lives.centre - np.log(history.life[history.failed]).mean() > _BIAS_IN_SIGMAS * lives.sigma)


def projected_lives(ends: PredictionPoints, typical: TypicalPath) -> Floats:
    """The life of each unit, were it to finish a typical path at its pace so far; NaN if little worn."""
    ahead = typical.share_left(ends.level) / max(min(typical.degradation_time, 1.0), 1e-9)
    worn = ends.degrading & (ahead <= _MAX_AHEAD)
    return np.where(worn, ends.age + ends.elapsed * ahead / np.maximum(1 - ahead, 1 - _MAX_AHEAD), np.nan)


def latest_cut(age: Floats, projected: Floats) -> Floats:
    """The last age from which enough of what is left was really seen, and not only projected."""
    return age - _MIN_SEEN * (projected - age)

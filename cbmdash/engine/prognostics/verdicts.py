"""Each unit's status and its reason, and the extra doubt where the history cannot vouch for a prediction."""

from dataclasses import dataclass

import numpy as np

from cbmdash.engine.arrays import Flags, Floats
from cbmdash.engine.prognostics.ensemble.fitted_models import FittedModels
from cbmdash.engine.prognostics.forecast import Status
from cbmdash.engine.signals.preprocessing import PredictionPoints
from cbmdash.engine.wording import count

FEW_FAILURES = 5

_STALL_TIME = 0.25
_STALL_READINGS, _CLEAR_OF_NOISE = 4, 4.0
_UNUSUAL_LIFE = 1.25
_DOUBT_OF_OUTLIER, _DOUBT_OF_STALL, _DOUBT_OF_JUMP = 0.5, 0.7, 1.0


@dataclass(frozen=True, eq=False)
class Verdicts:
    """A row a moment. The doubts are sigmas of log remaining life."""

    status: list[Status]
    reason: list[str]
    extra_log_sigma_below: Floats
    extra_log_sigma_above: Floats


def judge(fitted: FittedModels, points: PredictionPoints, median: Floats) -> Verdicts:
    """The verdicts on running units whose calibrated median remaining life is `median`."""
    lone = points.now == points.first
    stalled = ~lone & _sees_no_crossing(fitted, points, median)
    kinds = np.select([lone, stalled, points.degrading], [0, 1, 2], 3)
    status = (Status.TOO_LITTLE_DATA, Status.NO_CROSSING, Status.DEGRADING, Status.HEALTHY)
    openings = (
        "Too few readings show a trend, so the estimate comes from the fleet's lives.",
        "At its pace so far the signal does not reach the threshold within the horizon: a rough estimate.",
        "The signal is moving toward the threshold.",
        "No lasting change from its healthy level, so the estimate rests on the fleet's lives.",
    )
    failures, jump = len(fitted.failure_ages), points.paths.jump[points.now]
    oldest = (points.age > fitted.failure_ages.max(initial=0) * (1 + 1e-9)) & bool(failures)
    excess = _beyond_known_lives(fitted, points.age + median)
    remarks = (
        (oldest, "It is older than any unit that failed, so the interval is widened."),
        (~oldest & (excess > 0), "It wears unlike any unit that failed, so the interval is widened."),
        (jump > 0, "The last reading jumped implausibly and is believed: confirm it."),
        (jump < 0, "The last reading improved implausibly and is held back until the next confirms it."),
    )
    reason = np.array(openings, dtype=object)[kinds]
    for applies, remark in remarks:
        reason[applies] += " " + remark
    if failures < FEW_FAILURES:
        reason += f" {few_failures(failures)}"
    if fitted.oldest <= 0:
        reason += " No unit has run for any time yet, so these figures have no scale: do not use them."
    extra_log_sigma = np.hypot(
        _DOUBT_OF_OUTLIER * (np.minimum(excess, 2) + oldest), _DOUBT_OF_STALL * stalled
    )
    above = np.hypot(extra_log_sigma, _DOUBT_OF_JUMP * (jump > 0))
    return Verdicts([status[kind] for kind in kinds], list(reason), extra_log_sigma, above)


def few_failures(failures: int) -> str:
    """Why intervals are wide."""
    if not failures:
        return "No unit has failed yet, so the interval is wide and could not be checked."
    return f"With only {count(failures, 'failed unit')} to check against, the interval is wide."


def _beyond_known_lives(fitted: FittedModels, life: Floats) -> Floats:
    """By how much, in logs, each life is well outside those on record."""
    if not len(fitted.failure_ages):
        return np.zeros(len(life))
    ratio = np.maximum(life / fitted.oldest, fitted.failure_ages.min() / np.maximum(life, 1e-12))
    excess: Floats = np.maximum(np.log(ratio / _UNUSUAL_LIFE), 0)
    return excess


def _sees_no_crossing(fitted: FittedModels, points: PredictionPoints, median: Floats) -> Flags:
    """The models see none, or the unit's own trend sees none where it should have shown by now."""
    paths = points.paths
    watched = points.age - paths.time[points.first]
    rise = points.level - paths.level[points.first]
    lately = points.level - points.past(paths.level, (points.age - watched / 2)[:, None])[:, 0]
    too_slow = lately * fitted.horizon < (1 - points.level) * watched / 2
    telling = (points.now - points.first >= _STALL_READINGS) & (watched >= _STALL_TIME)
    if len(fitted.failure_ages):
        # Units that fail may look like this for most of their lives, but not beyond them.
        overdue = points.age > fitted.failure_ages.max()
        due = fitted.typical.at(points.age) - fitted.typical.at(paths.time[points.first])
        telling &= points.degrading & (
            overdue | ((rise <= 0) & (due > _CLEAR_OF_NOISE * fitted.preprocessor.noise))
        )
    return (median >= 0.9 * fitted.horizon) | (telling & too_slow)

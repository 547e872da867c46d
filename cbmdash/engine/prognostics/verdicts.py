"""Each unit's status and its reason, and the extra doubt where the history cannot vouch for the ensemble."""

from dataclasses import dataclass

import numpy as np

from cbmdash.engine.arrays import Flags, Floats
from cbmdash.engine.lifetime.remaining_life import RemainingLife
from cbmdash.engine.prognostics.ensemble.fitted_models import FittedModels
from cbmdash.engine.prognostics.forecast import Status
from cbmdash.engine.prognostics.predictors.registry import AGE
from cbmdash.engine.prognostics.predictors.wear_process.model import RateChange
from cbmdash.engine.signals.preprocessing import PredictionPoints
from cbmdash.engine.wording import count, number

FEW_FAILURES = 5
JUMP_LOG_SD = 1.0
"""Added above the median after an implausible jump, which the next reading may take back."""

# A calibration knows only lives like those on record. These sigmas of log life are assumed.
_OUTLIER_LOG_SD, _STALL_LOG_SD = 0.5, 0.7
_UNUSUAL_LIFE, _MAX_EXCESS = 1.25, 2.0

_STALL_TIME, _STALL_READINGS = 0.25, 4
_CLEAR_OF_NOISE = 4.0
_NEAR_HORIZON = 0.9
_SURE_OF_SPEED_UP = 0.9
_NOTABLE_FACTORS = (1.15, 10.0)
_EARLY_RISK, _NOTABLE_RISK_RATIOS = 0.02, (3.0, 100.0)


@dataclass(frozen=True, eq=False)
class Verdicts:
    """A row a prediction point."""

    status: tuple[Status, ...]
    reason: tuple[str, ...]
    sped_up: Flags


def judge(
    fitted: FittedModels,
    points: PredictionPoints,
    remaining: RemainingLife,
    by_wear: Flags,
    by_hazard: Flags,
    change: RateChange | None,
) -> Verdicts:
    """The verdicts on running units. The flags say where the wear process or the hazard counts most."""
    median = remaining.median
    status, reason = _states(fitted, points, median, by_wear)
    for row, ratio in zip(
        np.flatnonzero(by_hazard), _risk_ratios(fitted, points, remaining, by_hazard), strict=True
    ):
        status[row], reason[row] = _by_risk(ratio)
    sped_up = np.zeros(len(points), dtype=np.bool_)
    if change:
        sped_up = (change.chance_faster >= _SURE_OF_SPEED_UP) & (change.factor >= _NOTABLE_FACTORS[0])
        reason[sped_up] += np.array([_sped_up(factor) for factor in change.factor[sped_up]], dtype=object)
    jump, by_lives = points.paths.jump[points.now], ~by_wear
    oldest = _older_than_any_failure(fitted, points)
    unusual = ~oldest & ~by_hazard & points.degrading & (_beyond_known_lives(fitted, points.age + median) > 0)
    remarks = (
        (by_lives & oldest, "It is older than any unit that failed, so the estimate is an extrapolation."),
        (by_lives & unusual, "It wears unlike any unit that failed, so the estimate is an extrapolation."),
        (jump > 0, "The last reading jumped implausibly and is believed: confirm it."),
        (jump < 0, "The last reading improved implausibly and is held back until the next confirms it."),
        (by_lives & (fitted.failures < FEW_FAILURES), few_failures(fitted.failures)),
    )
    for applies, remark in remarks:
        reason[applies] += " " + remark
    return Verdicts(tuple(status), tuple(reason), sped_up)


def few_failures(failures: int) -> str:
    """Why a forecast that rests on the fleet's lives is vague."""
    if not failures:
        return "No unit has failed and no rate of wear is known, so these figures are only a lower bound."
    return f"With only {count(failures, 'failed unit')} to learn from, the interval is wide."


def extrapolation_log_sd(fitted: FittedModels, points: PredictionPoints, median: Floats) -> Floats:
    """The sigma that widens the ensemble for a unit older than those on record, or unlike them."""
    excess = np.minimum(_beyond_known_lives(fitted, points.age + median), _MAX_EXCESS)
    outlying = excess + _older_than_any_failure(fitted, points)
    stalled = _sees_no_crossing(fitted, points, median)
    log_sd: Floats = np.hypot(_OUTLIER_LOG_SD * outlying, _STALL_LOG_SD * stalled)
    return log_sd


def _states(
    fitted: FittedModels, points: PredictionPoints, median: Floats, by_wear: Flags
) -> tuple[list[Status], np.typing.NDArray[np.object_]]:
    """Each unit's status, and the sentence with which its reason opens."""
    rise, noise = points.level - points.paths.level[points.first], fitted.preprocessor.noise
    always, lone = np.ones(len(points), dtype=np.bool_), points.lone
    has_signal = bool(len(fitted.preprocessor.indicator.new))
    few = "Too few readings show a trend, so the estimate comes from the fleet's"
    flat = "No lasting change from its healthy level, so the estimate rests on the fleet's"
    states = (
        (always & (not has_signal), Status.RUNNING, "The estimate rests on its age and the fleet's lives."),
        (lone & by_wear, Status.TOO_LITTLE_DATA, f"{few} rates of wear."),
        (lone, Status.TOO_LITTLE_DATA, f"{few} lives."),
        (
            _sees_no_crossing(fitted, points, median),
            Status.NO_CROSSING,
            "At its pace so far it does not reach the threshold within the horizon: a rough estimate.",
        ),
        (~points.degrading & by_wear, Status.HEALTHY, f"{flat} rates of wear."),
        (~points.degrading, Status.HEALTHY, f"{flat} lives."),
        (rise < -_CLEAR_OF_NOISE * noise, Status.HEALTHY, "The signal has moved away from the threshold."),
        (rise <= 0, Status.DEGRADING, "The signal has come no nearer to the threshold so far."),
        (always, Status.DEGRADING, "The signal is moving toward the threshold."),
    )
    applies, statuses, openings = zip(*states, strict=True)
    first = np.argmax(applies, axis=0)
    return [statuses[index] for index in first], np.array(openings, dtype=object)[first]


def _risk_ratios(
    fitted: FittedModels, points: PredictionPoints, remaining: RemainingLife, rows: Flags
) -> Floats:
    """The early risk of each of `rows`, over that of any part of its age."""
    if not rows.any():
        return np.zeros(0)
    by_age = fitted.distribution(AGE, points[rows], warned=False).cdf(
        remaining[rows].quantiles([_EARLY_RISK])
    )
    return _EARLY_RISK / np.maximum(by_age[:, 0], 1e-12)


def _by_risk(ratio: float) -> tuple[Status, str]:
    if ratio < _NOTABLE_RISK_RATIOS[0]:
        return Status.HEALTHY, "Its readings show none of the signs that came before failures."
    times = (
        f"over {_NOTABLE_RISK_RATIOS[1]:.0f}"
        if ratio > _NOTABLE_RISK_RATIOS[1]
        else f"about {number(ratio, 2)}"
    )
    return (
        Status.DEGRADING,
        f"Readings like these came before failures: its risk is {times} times that of its age.",
    )


def _sped_up(factor: float) -> str:
    pace = (
        "far faster than" if factor > _NOTABLE_FACTORS[1] else f"about {number(factor, 2)} times as fast as"
    )
    return f" It has sped up, and now wears {pace} before."


def _older_than_any_failure(fitted: FittedModels, points: PredictionPoints) -> Flags:
    clock = fitted.preprocessor.scaled(points.clock)
    older: Flags = (clock > fitted.failure_ages.max(initial=0) * (1 + 1e-9)) & bool(len(fitted.failure_ages))
    return older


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
        unworn = (rise <= 0) & (due > _CLEAR_OF_NOISE * fitted.preprocessor.noise)
        telling &= points.degrading & (overdue | unworn)
    return ~points.lone & ((median >= _NEAR_HORIZON * fitted.horizon) | (telling & too_slow))

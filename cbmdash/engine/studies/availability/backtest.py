"""The study's quality figures and lives, measured on a fleet's own failed units while each is held out."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from cbmdash.engine.chunks import Mapper
from cbmdash.engine.data.fleet import Fleet
from cbmdash.engine.errors import InputError
from cbmdash.engine.prognostics.evaluation.backtest import hold_out, known_lives
from cbmdash.engine.prognostics.prognosis import Prognosis
from cbmdash.engine.studies.availability.lives import lives_for
from cbmdash.engine.studies.availability.settings import MAX_OBSERVED_LIVES, QUARTERS, AvailabilitySettings
from cbmdash.engine.studies.scenario import Scenario
from cbmdash.engine.wording import count, number

_PREDICTIONS_A_LIFE = 400
_MAX_PREDICTIONS = 60_000
_MIN_OVER_ESTIMATES = 5


@dataclass(frozen=True, eq=False)
class Backtest:
    """Held-out predictions: a row for each, with columns life, failure, age, predicted and wearing."""

    predictions: pd.DataFrame
    reading_interval: float
    time_unit: str = ""


def run_backtest(fleet: Fleet, scenario: Scenario, mapper: Mapper) -> Backtest:
    """Follow each failed life with a fit that never saw it."""
    failures = known_lives(fleet, scenario.prognosis)
    folds = hold_out(fleet, scenario.prognosis, scenario.seed, mapper)
    each = int(np.clip(_MAX_PREDICTIONS // sum(len(fold) for _, fold in folds), 20, _PREDICTIONS_A_LIFE))
    tasks = [
        (
            prognosis,
            fleet.with_lives(fleet.lives[i] for i in fold),
            dict(zip(fold, failures[fold], strict=True)),
            each,
        )
        for prognosis, fold in folds
    ]
    gaps = [np.median(np.diff(fleet.lives[i].time)) for _, fold in folds for i in fold]
    return Backtest(
        pd.concat(mapper(_follow, tasks), ignore_index=True), float(np.median(gaps)), fleet.time_unit
    )


def measured_settings(backtest: Backtest, settings: AvailabilitySettings, seed: int) -> dict[str, Any]:
    """The changes that put the backtest into the study.

    Times that no backtest can tell keep their proportion to the life, and a stop keeps its cost.
    """
    rows = backtest.predictions
    failure = rows.groupby("life")["failure"].first()
    if failure.min() <= 0 or len(failure) > MAX_OBSERVED_LIVES:
        raise InputError(
            f"The study takes up to {MAX_OBSERVED_LIVES:,} failed units, each with an age above 0. "
            "Count time from when each part was fitted.",
            "time",
        )
    rows = rows[rows["wearing"]]
    if rows.empty:
        raise InputError(
            "No failed unit showed wear before it failed, so there are no predictions to measure.", "readings"
        )
    # A unit whose wear was never seen fails unwarned.
    detection = rows.groupby("life")["age"].min().reindex(failure.index).fillna(failure).clip(lower=0)
    before = lives_for(settings, seed)
    stretch = failure.mean() / before.failure.mean()
    warning_before = (before.failure - before.detection).mean()
    warning_stretch = (failure - detection).mean() / warning_before if warning_before else stretch
    interval = _rounded(max(settings.prediction_interval * warning_stretch, backtest.reading_interval))

    truth = rows["failure"] - rows["age"]
    first = rows.groupby("life")["age"].transform("min")
    quarter = 1 + (4 * (rows["age"] - first) // (rows["failure"] - first))
    ratio = rows["predicted"] / truth
    changes: dict[str, Any] = {}
    for which in QUARTERS:
        # Sparse readings can leave a quarter empty: the nearest one with predictions stands in.
        distance = (quarter - which).abs()
        ratios = ratio[distance == distance.min()]
        under = ratios[ratios <= 1]
        changes[f"under_share_q{which}"] = round(len(under) / len(ratios), 3)
        changes[f"accuracy_q{which}"] = round(float(under.mean()), 3) if len(under) else 1.0
        changes[f"spread_q{which}"] = round(float(under.std(ddof=0)), 3) if len(under) else 0.0
    # Over-estimates matter only while a correct prediction would sound the alarm in time.
    over = ratio[
        (ratio > 1) & truth.between(settings.reaction_steps * interval, settings.alarm_steps * interval)
    ]
    if len(over) < _MIN_OVER_ESTIMATES:
        over = ratio[(ratio > 1) & (quarter == quarter.max())]
    return changes | {
        "over_accuracy": max(round(2 - float(over.mean()), 3), -1000) if len(over) else None,
        "over_spread": min(round(float(over.std(ddof=0)), 3), 1000) if len(over) else None,
        "observed_lives": [_rounded(age, 6) for age in failure],
        "observed_detections": [_rounded(age, 6) for age in detection],
        "origin_note": _replay_note(backtest, settings, interval),
        "detection_delay": 0.0,
        "prediction_interval": interval,
        "replacement_age": _rounded(np.quantile(failure, 0.1)),  # The paper's rule.
        "period": _rounded(settings.period * stretch),
        "stop_duration": _rounded(settings.stop_duration * stretch),
        "outage_cost": _rounded(settings.outage_cost / stretch),
    }


def _replay_note(backtest: Backtest, settings: AvailabilitySettings, interval: float) -> str:
    """What the alarm rule does on the real predictions, whose errors persist as the model's do not."""
    rows, lives = backtest.predictions.query("wearing"), backtest.predictions["life"].nunique()
    margin, reaction = settings.alarm_steps * interval, settings.reaction_steps * interval
    on_schedule = rows.groupby([rows["life"], rows["age"] // interval]).head(1)
    alarms = on_schedule[on_schedule["predicted"] <= margin].groupby("life").first()
    late = lives - int((alarms["failure"] - alarms["age"] >= reaction).sum())
    left, taken = (f"{number(time)} {backtest.time_unit}".strip() for time in (margin, reaction))
    return (
        f"Filled from a backtest. On its real predictions, an alarm at {left} left and a reaction time of "
        f"{taken} let {late:,} of {count(lives, 'unit')} fail. The model can understate that."
    )


def _follow(task: tuple[Prognosis, Fleet, dict[int, float], int]) -> pd.DataFrame:
    prognosis, fleet, failures, most = task
    at = [
        np.unique(np.linspace(1, np.searchsorted(life.time, failure) - 1, most).round().astype(np.int64))
        for life, failure in zip(fleet.lives, failures.values(), strict=True)
    ]
    forecast = prognosis.follow(fleet, at)
    return pd.DataFrame(
        {
            "life": np.array(list(failures))[forecast.life_index],
            "failure": np.array(list(failures.values()))[forecast.life_index],
            "age": forecast.age,
            "predicted": forecast.remaining.median,
            "wearing": ~np.isnan(forecast.onset),
        }
    )


def _rounded(value: float, digits: int = 3) -> float:
    return float(f"{value:.{digits}g}")

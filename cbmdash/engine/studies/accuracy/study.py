"""Which model to trust: each is scored on held-out units, whether or not they failed."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from cbmdash.engine.arrays import Floats
from cbmdash.engine.chunks import Mapper, random_stream
from cbmdash.engine.data.fleet import Fleet
from cbmdash.engine.errors import InputError
from cbmdash.engine.physics.reference_fleet import FAILURE_RULE, reference_history
from cbmdash.engine.prognostics.evaluation.backtest import followed_to_failure, true_failure_ages
from cbmdash.engine.prognostics.evaluation.landmarks import default_horizon
from cbmdash.engine.prognostics.evaluation.later_readings import ReadingCheck, check_readings
from cbmdash.engine.prognostics.evaluation.metrics import SCORES, interval_scores, point_scores
from cbmdash.engine.prognostics.evaluation.risk_scores import by_decile, risk_scores
from cbmdash.engine.prognostics.limits.finding import has_limit
from cbmdash.engine.prognostics.predictors.registry import WEAR_PROCESS
from cbmdash.engine.studies.accuracy.account import Account
from cbmdash.engine.studies.accuracy.backtest import Answers, answer, pooled
from cbmdash.engine.studies.accuracy.eker import run_cases
from cbmdash.engine.studies.accuracy.trial import Trial, plan_trials, split_counts
from cbmdash.engine.studies.scenario import Scenario
from cbmdash.engine.studies.study import Study, StudyResult

_STATED = np.arange(1, 20) / 20
_FIGURES = {
    "Relative accuracy (share)": "cra",
    "Coverage of the 90% interval (share)": "coverage",
    "Interval width over mean life (share)": "width",
    "Predicted failures (count)": "predicted_failures",
    "Concordance (share)": "concordance",
    "Coverage of later readings (share)": "reading_coverage",
}


def _check(scenario: Scenario, fleet: Fleet | None) -> None:
    if fleet is not None:
        _failure_ages(scenario, split_counts(fleet))


def _failure_ages(scenario: Scenario, fleet: Fleet) -> Floats:
    """Raises `InputError` where some fold would have nothing to learn from, or nothing can be checked."""
    ages = true_failure_ages(fleet, scenario.prognosis)
    failed, followed = int(np.isfinite(ages).sum()), int(followed_to_failure(fleet, ages).sum())
    read_twice = sum(len(life.time) > 1 for life in fleet.lives)
    if failed < 2 and (read_twice < 2 or not has_limit(fleet, scenario.prognosis)):
        raise InputError(
            "A backtest needs 2 or more failed units, or else a threshold and 2 or more units that were read "
            f"twice. This fleet has {failed} and {read_twice}. Add some, or check the threshold.",
            "prognosis.threshold",
        )
    if scenario.accuracy.eker_cases and followed < 2:
        raise InputError(
            f"Eker's cases need 2 or more units that were read until they failed, and this fleet has "
            f"{followed}. Turn them off.",
            "accuracy.eker_cases",
        )
    return ages


def _run(scenario: Scenario, fleet: Fleet | None, mapper: Mapper) -> StudyResult:
    if fleet is None:
        scenario = scenario.changed({"prognosis": FAILURE_RULE})
        fleet = reference_history(scenario.reference, random_stream(scenario.seed))
    fleet = split_counts(fleet)
    return _backtest(scenario, [fleet], [_failure_ages(scenario, fleet)], mapper)


def run_components(scenario: Scenario, fleets: Sequence[Fleet], mapper: Mapper) -> StudyResult:
    """Each kind of part is fitted alone, and the landmarks of all are scored together."""
    kept, ages, refused = [], [], {}
    for fleet in fleets:
        lives = (replace(life, unit=f"{life.unit} {fleet.component}") for life in fleet.lives)
        named = split_counts(fleet.with_lives(lives))
        try:
            ages.append(_failure_ages(scenario, named))
            kept.append(named)
        except InputError as error:
            refused[fleet.component] = error
    if not kept:
        raise next(iter(refused.values()))
    result = _backtest(scenario, kept, ages, mapper)
    left_out = (f"Left out '{component}'. {error}" for component, error in refused.items())
    return replace(result, notes=(*left_out, *result.notes))


def _backtest(
    scenario: Scenario, fleets: Sequence[Fleet], failure_ages: Sequence[Floats], mapper: Mapper
) -> StudyResult:
    horizon = scenario.within or max(map(default_horizon, fleets, failure_ages))
    planned = [plan_trials(scenario, *each, horizon) for each in zip(fleets, failure_ages, strict=True)]
    trials = [trial for own in planned for trial in own]
    if not any(trial.at_landmarks.at for trial in trials):
        raise InputError("No unit has a record that goes on past its start. Add later readings.", "readings")
    folds = mapper(answer, trials)
    answers, used, alpha = pooled(folds), scenario.prognosis.model, scenario.accuracy.tolerance
    by_wear = answers.wear_share >= 0.5
    check = check_readings(answers.later_readings) if by_wear or WEAR_PROCESS in answers.risks else None
    tables = {
        "models": _scores(answers, check, alpha).assign(within=horizon),
        "calibration": _calibration(answers),
        "predictions": _by_model(answers.lives),
        "deciles": _by_model({used: by_decile(answers.risks[used])}),
    }
    if fleets[0].component:
        tables["components"] = _by_component(trials, folds, used)
    if check:
        tables |= {
            "wear_stages": check.stages,
            "later_readings": answers.later_readings.drop(columns="group"),
        }
    if scenario.accuracy.eker_cases:
        scored = [trial for trial in trials if trial.before_failure.at]
        cases = pd.concat(mapper(run_cases, scored)).groupby(["case", "model"], sort=False)
        eker = pd.DataFrame({"case": c, "model": m} | point_scores(rows, alpha) for (c, m), rows in cases)
        tables = {"eker_cases": eker} | tables
    scores = tables["models"].iloc[0]
    fleet = fleets[0].with_lives(life for each in fleets for life in each.lives)
    account = Account(
        fleet, not fleet.simulated, np.concatenate(failure_ages), scores, answers, check if by_wear else None
    )
    figures = {label: float(scores[key]) for label, key in _FIGURES.items() if np.isfinite(scores[key])}
    return StudyResult(account.headline(), tables, figures, (*account.notes(), *answers.omissions))


def _scores(answers: Answers, check: ReadingCheck | None, alpha: float) -> pd.DataFrame:
    """A row a model. A score that the fleet cannot give is NaN."""
    rows = []
    for place, (name, lives) in enumerate(answers.lives.items()):
        of_lives = point_scores(lives, alpha) | interval_scores(lives) if len(lives) else {}
        by_wear = name == WEAR_PROCESS or (place == 0 and answers.wear_share >= 0.5)
        coverage, bias = (check.coverage, check.bias) if check and by_wear else (np.nan, np.nan)
        rows.append(
            {"model": name}
            | {score: of_lives.get(score, np.nan) for score in SCORES}
            | risk_scores(answers.risks[name])
            | {"reading_coverage": coverage, "reading_bias": bias}
        )
    return pd.DataFrame(rows)


def _by_component(trials: Sequence[Trial], folds: Sequence[Answers], model: str) -> pd.DataFrame:
    """A row for each kind of part, by the model in use."""
    own: dict[str, list[Answers]] = {}
    for trial, fold in zip(trials, folds, strict=True):
        own.setdefault(trial.history.component, []).append(fold)
    return pd.DataFrame(
        {"component": name, "model": model} | risk_scores(pooled(its).risks[model])
        for name, its in own.items()
    )


def _calibration(answers: Answers) -> pd.DataFrame:
    rows = [
        (name, stated, (lives["percentile"] <= stated).mean())
        for name, lives in answers.lives.items()
        for stated in (_STATED if len(lives) else ())
    ]
    return pd.DataFrame(rows, columns=["model", "stated", "observed"])


def _by_model(tables: dict[str, pd.DataFrame]) -> pd.DataFrame:
    return pd.concat(tables, names=["model"]).reset_index("model").reset_index(drop=True)


STUDY = Study("accuracy", ("accuracy", "prognosis", "reference", "within"), _run, _check)

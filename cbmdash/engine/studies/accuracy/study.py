"""Which model to trust: each is scored on failed units that its whole fit, choice included, never saw."""

import numpy as np
import pandas as pd

from cbmdash.engine.chunks import Mapper, random_stream
from cbmdash.engine.data.fleet import Fleet
from cbmdash.engine.physics.reference_fleet import FAILURE_RULE, reference_history
from cbmdash.engine.prognostics.evaluation.backtest import known_lives, outer_folds
from cbmdash.engine.prognostics.evaluation.metrics import QUANTILES, interval_scores, point_scores
from cbmdash.engine.prognostics.fitting import fit
from cbmdash.engine.prognostics.verdicts import FEW_FAILURES
from cbmdash.engine.studies.accuracy.eker import run_cases
from cbmdash.engine.studies.accuracy.trial import Trial, plan_trials
from cbmdash.engine.studies.scenario import Scenario
from cbmdash.engine.studies.study import Study, StudyResult
from cbmdash.engine.wording import count, percent

_STATED = np.arange(1, 20) / 20


def _check(scenario: Scenario, fleet: Fleet | None) -> None:
    if fleet is not None:
        outer_folds(fleet, scenario.prognosis)


def _run(scenario: Scenario, fleet: Fleet | None, mapper: Mapper) -> StudyResult:
    whose = "your" if fleet is not None and not fleet.simulated else "the simulated fleet's"
    if fleet is None:
        scenario = scenario.changed({"prognosis": FAILURE_RULE})
        fleet = reference_history(scenario.reference, random_stream(scenario.seed))
    trials, alpha = plan_trials(scenario, fleet), scenario.accuracy.tolerance
    tables, remarks = zip(*mapper(_predict, trials), strict=True)
    everywhere = set.intersection(*(set(table["model"]) for table in tables))
    predictions = pd.concat(tables, ignore_index=True)
    predictions = predictions[predictions["model"].isin(everywhere)]
    by_model = predictions.groupby("model", sort=False)
    scores = pd.DataFrame(
        {"model": name} | point_scores(rows, alpha) | interval_scores(rows) for name, rows in by_model
    )
    calibration = pd.concat(
        pd.DataFrame(
            {
                "model": name,
                "stated": _STATED,
                "observed": [(rows["percentile"] <= p).mean() for p in _STATED],
            }
        )
        for name, rows in by_model
    )
    found = {
        "models": scores,
        "calibration": calibration,
        "predictions": pd.concat(rows for _, rows in by_model),
    }
    if scenario.accuracy.eker_cases:
        cases = pd.concat(mapper(run_cases, trials)).groupby(["case", "model"], sort=False)
        eker = pd.DataFrame({"case": c, "model": m} | point_scores(rows, alpha) for (c, m), rows in cases)
        found = {"eker_cases": eker} | found
    used, units = scores.iloc[0], predictions["unit"].nunique()
    headline = (
        f"On {whose} {count(units, 'failed unit')} the 90% interval held {percent(used['coverage'])} of the "
        f"time. The median was off by {percent(used['mape'])} of the remaining life, on average."
    )
    figures = {
        "Relative accuracy (share)": used["cra"],
        "Coverage of the 90% interval (share)": used["coverage"],
        "Interval width over mean life (share)": used["width"],
    }
    notes = _notes(units, int(np.isfinite(known_lives(fleet, scenario.prognosis)).sum()), len(fleet.lives))
    tidy = {name: table.reset_index(drop=True) for name, table in found.items()}
    return StudyResult(headline, tidy, figures, (*notes, *dict.fromkeys(n for some in remarks for n in some)))


def _predict(trial: Trial) -> tuple[pd.DataFrame, list[str]]:
    """The model in use comes first. Auto is scored beside every model that it could choose."""
    settings, truth = trial.scenario.prognosis, trial.truth()
    prognosis = fit(trial.history, settings, trial.scenario.seed)
    tables = []
    for name in dict.fromkeys((settings.model, *prognosis.models)):
        speaker = prognosis if name == settings.model else prognosis.only(name)
        remaining = speaker.follow(trial.held_out, trial.at, "constant").remaining
        table = truth.assign(percentile=remaining.cdf(truth[["true_rul"]])[:, 0])
        table[list(QUANTILES)] = remaining.quantiles(list(QUANTILES.values()))
        table.insert(0, "model", name)
        tables.append(table)
    return pd.concat(tables), list(prognosis.omissions)


def _notes(scored: int, failed: int, lives: int) -> list[str]:
    notes = [
        "Each unit was predicted at every twentieth of its life by a fit, a blend and a calibration that "
        "were all made without it."
    ]
    if scored < failed:
        notes.append(f"An even sample of the {failed:,} failed units is scored.")
    if failed < 2 * FEW_FAILURES:
        notes.append(f"With only {count(failed, 'failed unit')}, these figures are rough.")
    if failed < lives:
        notes.append(
            "Only failed units can be scored. If they are the short-lived ones, predictions look late."
        )
    return notes


STUDY = Study("accuracy", ("accuracy", "prognosis", "reference"), _run, _check)

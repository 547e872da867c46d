import numpy as np
import pytest

from cbmdash.engine.chunks import serial_map
from cbmdash.engine.errors import InputError
from cbmdash.engine.prognostics.evaluation.backtest import true_failure_ages
from cbmdash.engine.prognostics.evaluation.metrics import point_scores
from cbmdash.engine.prognostics.fitting import fit
from cbmdash.engine.studies.accuracy.eker import run_cases
from cbmdash.engine.studies.accuracy.study import STUDY
from cbmdash.engine.studies.accuracy.trial import plan_trials
from cbmdash.engine.studies.scenario import Scenario
from tests.engine.prognostics.fleets import settings, simulate

FLEET = simulate("growing", 6, seed=1)
SCENARIO = Scenario(prognosis=settings())


@pytest.fixture(scope="module")
def result():
    return STUDY.run(SCENARIO.changed({"eker_cases": True}), FLEET, serial_map)


def test_it_leads_with_the_failures_that_the_model_in_use_predicted(result):
    used = result.tables["models"].iloc[0]
    assert (used["model"], used["observed_failures"]) == ("auto", 6)
    assert result.headline.startswith("On your 6 parts, the forecast expected ")
    assert f"On 6 failed units the 90% interval held {used['coverage']:.0%}" in result.headline
    assert list(result.tables["models"]["model"][1:]) == list(fit(FLEET, settings()).models)
    assert np.isfinite(result.tables["models"].loc[:, "ph":"brier"]).all(axis=None)
    totals = result.tables["deciles"].sum()
    assert totals["predicted_failures"] == pytest.approx(used["predicted_failures"])
    assert totals["observed_failures"] == 6


def test_auto_is_scored_by_a_fit_made_without_the_unit(result):
    rows = result.tables["predictions"].query("model == 'auto' and unit == '1-002'")
    stranger = fit(FLEET.with_lives(life for life in FLEET.lives if life.unit != "1-002"), settings())
    life = FLEET.lives[2]
    forecast = stranger.follow(FLEET.with_lives([life]), [np.searchsorted(life.time, rows["age"])])
    assert rows["rul_p50"].to_numpy() == pytest.approx(forecast.remaining.median)


def test_all_five_cases_are_scored(result):
    assert result.tables["eker_cases"]["case"].nunique() == 5


def test_the_hybrid_makes_up_for_a_weak_part():
    fleet = simulate("growing", 70, seed=1)
    rows = run_cases(plan_trials(SCENARIO, fleet, true_failure_ages(fleet, settings()), 100.0)[0])
    accuracy = {key: point_scores(each)["cra"] for key, each in rows.groupby(["case", "model"])}
    assert accuracy["3 poor physics", "physics"] < accuracy["1 physics", "physics"]
    assert accuracy["3 poor physics", "physics"] < accuracy["3 poor physics", "hybrid"]
    assert accuracy["4 little data", "data"] < accuracy["4 little data", "hybrid"]


def test_too_few_failures_are_refused_at_once():
    with pytest.raises(InputError, match="2 or more failed units"):
        STUDY.check(SCENARIO, FLEET.with_lives(FLEET.lives[:1]))


def test_without_a_fleet_it_scores_the_reference_fleet():
    small = Scenario().changed(
        {"history_units": 6, "reading_interval": 20, "prognosis.model": "bayes_exponential"}
    )
    scores = STUDY.run(small, None, serial_map).tables["models"].set_index("model")["cra"]
    assert scores["bayes_exponential"] > scores["age"]

from dataclasses import replace

import numpy as np
import pytest
from scipy.special import ndtr

from cbmdash.engine.data.fleet import Fleet, Life
from cbmdash.engine.lifetime.remaining_life import SCORES, RemainingLife
from cbmdash.engine.prognostics.evaluation import landmarks as module
from cbmdash.engine.prognostics.evaluation.landmarks import default_horizon, landmarks
from cbmdash.engine.prognostics.evaluation.risk_scores import by_decile, risk_scores, with_risks

HORIZON = 1.0


def scored(means, lives, last_seen, horizon=HORIZON, hazard_factor=1.0):
    """Exponential lives that are read once, and given their true risks unless `hazard_factor` is not 1."""
    ends = np.minimum(lives, last_seen)
    fleet = Fleet(
        tuple(Life(str(i), np.zeros(1), np.zeros((1, 1)), end_age=end) for i, end in enumerate(ends))
    )
    cases = landmarks(fleet, np.where(lives <= last_seen, lives, np.nan), horizon, np.random.default_rng(0))
    grid = means[cases["life"], None] / hazard_factor * -np.log(ndtr(-SCORES))
    return with_risks(cases, RemainingLife(grid), horizon)


@pytest.fixture(scope="module")
def truth():
    random = np.random.default_rng(1)
    means = random.lognormal(1.5, 1.2, 9000)
    return means, random.exponential(means), random.uniform(0, 1.5, len(means))


def test_without_censoring_the_scores_are_the_plain_ones(truth):
    means, lives = truth[0][:400], truth[1][:400]
    risk, failed = -np.expm1(-HORIZON / means), lives <= HORIZON
    expected = {
        "predicted_failures": risk.sum(),
        "observed_failures": failed.sum(),
        "concordance": (risk[failed, None] > risk[~failed]).mean(),
        "brier": np.mean((risk - failed) ** 2),
    }
    assert risk_scores(scored(means, lives, np.inf)) == pytest.approx(expected, rel=2e-3)


def test_censoring_leaves_the_scores_as_they_would_have_been(truth):
    means, lives, last_seen = truth
    whole, cut = (risk_scores(scored(means, lives, seen)) for seen in (np.inf, last_seen))
    assert cut["observed_failures"] < 0.8 * whole["observed_failures"]
    assert cut["concordance"] == pytest.approx(whole["concordance"], abs=0.015)
    assert cut["brier"] == pytest.approx(whole["brier"], rel=0.04)


@pytest.mark.parametrize("riskiest_leave_first", [False, True])
def test_true_risks_predict_the_failures_seen_in_every_decile_and_wrong_ones_do_not(
    truth, riskiest_leave_first
):
    means, lives, last_seen = truth
    last_seen = last_seen * np.where(riskiest_leave_first & (means < 3), 0.3, 1)
    table = by_decile(scored(means, lives, last_seen))
    assert list(table["decile"]) == list(range(1, 11))
    misses = (table["observed_failures"] - table["predicted_failures"]) / np.sqrt(table["predicted_failures"])
    assert misses.abs().max() < 3
    alarmist = risk_scores(scored(means, lives, last_seen, hazard_factor=3))
    assert alarmist["predicted_failures"] > 1.5 * alarmist["observed_failures"]


def test_a_sample_of_the_landmarks_stands_for_all(truth, monkeypatch):
    whole = risk_scores(scored(*truth))
    monkeypatch.setattr(module, "MAX_FAILING", 700)
    monkeypatch.setattr(module, "MAX_OTHERS", 3000)
    cases = scored(*truth)
    assert len(cases) == 3700
    assert risk_scores(cases) == pytest.approx(whole, rel=0.06)


@pytest.mark.parametrize("channels", [("value",), ()])
@pytest.mark.parametrize("seed", range(5))
def test_landmarks_do_not_depend_on_how_or_when_a_life_ends(seed, channels):
    random = np.random.default_rng(seed)
    time = np.sort(random.uniform(5, 60, 40 * len(channels)))
    life = Life("a", time, np.zeros((len(time), len(channels))), end_age=60.0, entry_age=5.0)
    horizon, end = random.uniform(0.5, 9), random.uniform(20, 50)
    cut = replace(life.first(int((time < end).sum())), end_age=end)
    whole, failed, removed = (
        sorted(landmarks(Fleet((each,), channels), np.array([age]), horizon, random)["age"])
        for each, age in ((life, np.nan), (cut, end), (cut, np.nan))
    )
    assert failed == removed == [age for age in whole if age < end]


def test_with_dense_readings_every_failure_counts_once_even_just_at_the_horizon():
    hours = [np.arange(24 * days) / 24 + 0.1 for days in range(3, 40)]
    fleet = Fleet(tuple(Life(str(len(time)), time, np.zeros((len(time), 1))) for time in hours))
    ends = np.array([time[-1] + 1 / 24 for time in hours])
    cases = landmarks(fleet, ends, 1.0, np.random.default_rng(0))
    assert (cases["failed"].sum(), len(cases)) == (len(hours), sum(range(3, 40)))


@pytest.mark.parametrize(("time", "horizon"), [(np.arange(1441.0), 200), (np.arange(3) * 0.72, 0.8)])
def test_the_default_horizon_is_a_round_tenth_of_a_record_and_spans_a_gap(time, horizon):
    fleet = Fleet((Life("a", time, np.zeros((len(time), 1))),))
    assert default_horizon(fleet, np.array([np.nan])) == horizon

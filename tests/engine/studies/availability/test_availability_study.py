"""The availability study against independently computed figures, exact recursions and hand cases."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import settings as hypothesis_settings
from hypothesis import strategies as st

from cbmdash.engine.chunks import serial_map
from cbmdash.engine.errors import InputError
from cbmdash.engine.studies.availability.alarms import alarm_chances
from cbmdash.engine.studies.availability.break_even import with_errors_scaled
from cbmdash.engine.studies.availability.histories import POLICIES, PREDICTIVE, simulate
from cbmdash.engine.studies.availability.lives import crack_lives, lives_for
from cbmdash.engine.studies.availability.settings import AvailabilitySettings, in_every_quarter
from cbmdash.engine.studies.availability.study import STUDY
from cbmdash.engine.studies.scenario import Scenario

DEFAULTS = AvailabilitySettings()
FEW_LIVES = {"observed_lives": [300, 420, 510, 700], "observed_detections": [95, 130, 495, 0]}


def run(seed=0, **changes):
    return STUDY.run(Scenario(seed=seed).changed({"availability": changes}), None, serial_map)


def outcome(policy, **changes):
    settings = DEFAULTS.changed(changes)
    return simulate(settings, lives_for(settings, 0), policy, 0)


def unavailability(policy, **changes):
    return outcome(policy, **changes).downtime.mean() / DEFAULTS.period


@pytest.fixture(scope="module")
def result():
    return run()


@pytest.fixture(scope="module")
def swept():
    return run(with_sweeps=True, histories=2000).tables


def test_crack_lives_match_the_independent_figures():
    lives = lives_for(DEFAULTS, 0)
    assert lives.detection.mean() == pytest.approx(207, abs=3)
    assert lives.failure.mean() == pytest.approx(771, abs=5)
    assert lives.failure.std() == pytest.approx(86, abs=4)
    assert np.quantile(lives.failure, 0.1) == pytest.approx(661, abs=8)


def test_the_printed_noise_gives_lives_that_the_paper_does_not_report():
    assert np.quantile(crack_lives(1.5, 1.0, 0).failure, 0.1) == pytest.approx(1520, rel=0.01)
    assert unavailability("run_to_failure", late_growth_noise=1) == pytest.approx(0.069, abs=0.002)


@pytest.mark.parametrize(
    ("policy", "expected", "tolerance", "cost"),
    [
        ("run_to_failure", 0.1860, 0.002, 29_290),
        ("fixed_age", 0.1135, 0.002, 18_100),
        ("predictive_bound", 0.1431, 0.002, 22_860),
        ("predictive_normal", 0.1038, 0.001, 16_560),
    ],
)
def test_policies_match_the_independent_figures(result, policy, expected, tolerance, cost):
    row = result.tables["policies"].set_index("policy").loc[policy]
    assert row["unavailability"] == pytest.approx(expected, abs=tolerance)
    assert row["cost"] == pytest.approx(cost, rel=0.015)


def test_stops_under_the_bound_match_the_independent_counts():
    bound = outcome("predictive_bound")
    assert bound.failures.sum() < 20
    assert bound.planned_stops.sum() == pytest.approx(63_300, rel=0.015)


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({"detection_delay": 50}, 0.136),
        ({"detection_delay": 75}, 0.1328),
        ({"detection_delay": 100}, 0.130),
        ({"prediction_interval": 1}, 0.266),
        ({"reaction_steps": 1}, 0.148),
        ({"reaction_steps": 4}, 0.141),
        ({"reaction_steps": 5}, 0.151),
        ({"spread_q1": 0.04, "spread_q2": 0.0225, "spread_q3": 0.01, "spread_q4": 0.0025}, 0.105),
    ],
)
def test_the_bound_follows_the_independent_variations(changes, expected):
    assert unavailability("predictive_bound", **changes) == pytest.approx(expected, abs=0.002)


def test_alarm_chances_match_the_worked_values():
    chances = alarm_chances(DEFAULTS, np.array([40]), normal=False)[0]
    assert chances[[0, 20, 34, 35, 36]] == pytest.approx([0.027866, 0.013514, 0.216, 0.6, 0.96], abs=1e-6)
    assert not chances[38:].any()


def test_normal_alarm_chances_match_drawn_predictions():
    settings = DEFAULTS.changed({"over_accuracy": 0.7, "over_spread": 0.2})
    chances = alarm_chances(settings, np.array([12]), normal=True)[0]
    noise = np.random.default_rng(0).standard_normal(400_000)
    under_at_7_left = (0.80 + 0.15 * noise) * 7
    over_at_4_left = (1.3 + 0.2 * noise) * 4
    assert chances[5] == pytest.approx(0.4 * np.mean(under_at_7_left <= 5), abs=0.002)
    assert chances[8] == pytest.approx(0.5 + 0.5 * np.mean(over_at_4_left <= 5), abs=0.002)


@hypothesis_settings(max_examples=60, deadline=None, derandomize=True)
@given(*[st.floats(0, 1)] * 3, st.integers(1, 12), st.integers(1, 12), st.integers(0, 60))
def test_the_bound_alarms_earlier_and_misses_more_than_normal_errors(accuracy, spread, under, h, j, steps):
    quality = {"accuracy": accuracy, "spread": spread, "under_share": under}
    changes = {key: value for item in quality.items() for key, value in in_every_quarter(*item).items()}
    settings = DEFAULTS.changed(changes | {"alarm_steps": h, "reaction_steps": j})
    bound, normal = (alarm_chances(settings, np.array([steps]), shape)[0] for shape in (False, True))
    early = max(steps, 1) - np.arange(len(bound)) > h
    assert ((bound >= 0) & (bound <= 1)).all()
    assert (bound[early] >= normal[early] - 1e-12).all()
    assert (bound[~early] <= normal[~early] + 1e-12).all()


def exact_downtime(settings, policy):
    """Expected downtime by the renewal equation, on whole time units."""
    endings = []
    for detected, life in zip(settings.observed_detections, settings.observed_lives, strict=True):
        left = 1 / len(settings.observed_lives)
        if policy == "fixed_age" and life > settings.replacement_age:
            endings.append((left, settings.replacement_age, 100))
            continue
        first = (detected // 10 + 1) * 10
        steps = int((life - first) // 10)
        if policy in PREDICTIVE:
            for k, chance in enumerate(alarm_chances(settings, np.array([steps]), "normal" in policy)[0]):
                endings.append((left * chance, first + 10 * (k + 3), 100))
                left *= 1 - chance
        endings.append((left, life, 200))
    ahead = {}
    for clock in range(2900, -1, -10):
        ahead[clock] = sum(
            chance * (min(down, 2900 - clock - age) + ahead.get(clock + age + down, 0))
            for chance, age, down in endings
            if clock + age < 2900
        )
    return ahead[0]


@pytest.mark.parametrize("policy", POLICIES)
def test_simulation_agrees_with_the_renewal_equation(policy):
    changes = FEW_LIVES | {"replacement_age": 420, "histories": 60_000}
    downtime = outcome(policy, **changes).downtime
    error = downtime.std() / np.sqrt(len(downtime))
    assert downtime.mean() == pytest.approx(exact_downtime(DEFAULTS.changed(changes), policy), abs=4 * error)


def test_one_certain_life_is_costed_by_hand():
    # Failures at 800, 1800 and 2800; the last repair is cut off at 2900.
    row = run(observed_lives=[800], histories=200).tables["policies"].iloc[0]
    assert (row["failures"], row["cost"], row["cost_margin"]) == (3, 3 * 800 + 500 * 50, 0)


@pytest.mark.parametrize("scale", [1e-9, 0.01, 1e9])
def test_the_unit_of_time_changes_nothing(scale):
    names = ("prediction_interval", "replacement_age", "stop_duration", "period")
    base = DEFAULTS.changed(FEW_LIVES | {"period": 2905})
    scaled = base.changed(
        {name: getattr(base, name) * scale for name in names}
        | {name: [age * scale for age in ages] for name, ages in FEW_LIVES.items()}
    )
    for policy in POLICIES:
        plain, other = (simulate(each, lives_for(each, 0), policy, 0) for each in (base, scaled))
        assert other.downtime / scale == pytest.approx(plain.downtime)


def test_margins_cover_the_exact_answer():
    exact = exact_downtime(DEFAULTS.changed(FEW_LIVES), "run_to_failure") / 2900
    rows = [run(seed, histories=200, **FEW_LIVES).tables["policies"].iloc[0] for seed in range(40)]
    errors = np.array([abs(row["unavailability"] - exact) / row["unavailability_margin"] for row in rows])
    assert (errors < 1).mean() >= 0.85
    assert errors.mean() > 0.25


def test_unavailability_over_time_averages_to_the_total(result):
    means = result.tables["over_time"].groupby("policy")["unavailability"].mean()
    totals = result.tables["policies"].set_index("policy")["unavailability"]
    assert means[totals.index].to_numpy() == pytest.approx(totals.to_numpy(), abs=0.002)


@pytest.mark.parametrize("policy", PREDICTIVE)
def test_break_even_is_where_prediction_stops_winning(result, policy):
    factor = result.tables["break_even"].set_index("policy").loc[policy, "error_factor"]
    costs = [
        simulate(with_errors_scaled(DEFAULTS, each), lives_for(DEFAULTS, 0), policy, 0).cost.mean()
        for each in (factor, factor + 0.03)
    ]
    assert costs[0] < outcome("fixed_age").cost.mean() < costs[1]


def test_headlines_follow_the_costs(result):
    assert result.headline.startswith("This predictor may beat fixed age")
    assert run(**in_every_quarter("spread", 0.01)).headline.startswith("This predictor beats")
    too_late = run(reaction_steps=9, histories=1000)
    assert too_late.headline.startswith("This predictor does not beat")
    assert not too_late.tables["break_even"]["can_win"].any()
    assert any("too late" in note for note in too_late.notes)


def test_sweeps_show_the_trends_that_hold(swept):
    bound = swept["sweeps"].query("policy == 'predictive_bound'").set_index(["setting", "value"])["cost"]
    for name in ("spread_q1", "under_share_q1"):
        assert (np.diff(bound[name]) > 0).all()
    assert (np.diff(bound["accuracy_q1"]) < 0).all()
    assert bound["prediction_interval"].idxmax() == 1
    assert bound["reaction_steps"].idxmax() == 5


def test_each_sweep_passes_through_the_entered_result(swept):
    entered = swept["policies"].set_index("policy")["cost"]
    for name, rows in swept["sweeps"].groupby("setting"):
        here = rows[rows["value"] == getattr(DEFAULTS, name)]
        assert list(here["cost"]) == list(entered[here["policy"]]) == list(entered)


def test_cost_map_names_the_cheapest_policy(swept):
    cells = swept["cost_map"].query("policy == 'predictive_bound'")
    assert len(cells) == 3 * 4 * 11
    assert set(cells.query("spread == 0.01")["cheapest"]) == {"predictive_bound"}
    assert set(cells.query("spread == 0.16")["cheapest"]) == {"fixed_age"}


@pytest.mark.parametrize(
    "changes",
    [
        {"stop_duration": 0},
        {"corrective_cost": 0, "preventive_cost": 0, "outage_cost": 0},
        {"period": 1},
        {"prediction_interval": 1e6},
        {"detection_delay": 1e9},
        {"observed_lives": [500]},
        in_every_quarter("spread", 0) | in_every_quarter("accuracy", 1),
    ],
)
def test_edge_cases_give_finite_tables(changes):
    found = run(histories=200, with_sweeps=True, **changes)
    assert all(np.isfinite(table.select_dtypes("number")).all(axis=None) for table in found.tables.values())
    assert "nan" not in found.headline


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"prediction_interval": 0.01}, "Make the prediction interval"),
        ({"period": 1e9}, "Shorten the period"),
        ({"period": 29_000, "histories": 200_000}, "histories or fewer"),
        ({"observed_lives": [5, 6], "observed_detections": [1]}, "one detection for each life"),
        ({"observed_lives": [5, 6], "observed_detections": [1, 7]}, "detection 2 comes after"),
    ],
)
def test_bad_or_huge_requests_are_refused_with_the_fix(changes, message):
    with pytest.raises(InputError, match=message):
        STUDY.check(Scenario().changed({"availability": changes}), None)

"""The requirements study against independently computed figures, quadrature and its event simulation."""

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.stats import poisson, weibull_min

from cbmdash.engine.chunks import serial_map
from cbmdash.engine.errors import InputError
from cbmdash.engine.studies.requirements.events import (
    EVENT_LABELS,
    Design,
    entered_design,
    parts_tried,
    prediction_horizon,
    wasted_hours,
)
from cbmdash.engine.studies.requirements.indicators import contract_costs, indicators
from cbmdash.engine.studies.requirements.settings import RequirementsSettings
from cbmdash.engine.studies.requirements.simulation import simulate_units
from cbmdash.engine.studies.requirements.study import STUDY
from cbmdash.engine.studies.requirements.trades import least_accuracy, least_coverage
from cbmdash.engine.studies.requirements.verification import SHORTAGE_REASON, verify
from cbmdash.engine.studies.scenario import Scenario

PUMP = RequirementsSettings()
MODE = {"name": "Only", "rate": 1000, "repair_hours": 5}
NO_FOLLOW_ON = dict.fromkeys(
    ("false_alarms_unmonitored", "false_alarms_monitored", "secondary_share", "induced_share"), 0
)


def run(**changes):
    scenario = Scenario().changed({"requirements": {"simulated_events": 10_000, **changes}})
    return STUDY.run(scenario, None, serial_map)


def random_design(seed):
    random = np.random.default_rng(seed)
    shares = ("preventive_share", "monitored_share", "predicted_share")
    modes = [
        {"name": f"M{row}", "rate": random.uniform(50, 600), "repair_hours": random.uniform(1, 20)}
        | dict(zip(shares, random.random(3), strict=True))
        for row in range(random.integers(1, 7))
    ]
    return PUMP.changed(
        {name: random.uniform(0, 0.3) for name in NO_FOLLOW_ON}
        | {"failure_modes": modes, "isolation_shares": sorted(random.random(random.integers(1, 5)))}
        | {"prediction_accuracy": random.uniform(0.6, 1), "spares_fill_rate": random.random()}
    )


@pytest.fixture(scope="module")
def result():
    return run(simulated_events=100_000)


@pytest.mark.parametrize(
    ("case", "expected", "best_fill_rate"),
    [
        ("no_monitoring", (1.7953, 1.0043, 28.91, 8.050, 88.10, 88.10, 0.8528, 0.8101), 0.71),
        ("monitoring", (1.6270, 0.9149, 17.12, 5.260, 88.13, 88.13, 0.8681, 0.8247), 0.65),
        ("prediction", (0.2408, 0.1356, 16.02, 5.158, 88.13, 33.95, 0.9428, 0.8956), 0.15),
        ("as_entered", (1.3089, 0.8474, 20.75, 6.167, 89.00, 74.57, 0.8804, 0.8364), 0.59),
    ],
)
def test_cases_match_the_independent_figures(result, case, expected, best_fill_rate):
    row = result.tables["cases"].set_index("case").loc[case]
    columns = ["ilmr", "ilmr_sd", "mid", "mttr", "mldt", "mwt", "a0", "scr"]
    assert list(row[columns]) == pytest.approx(expected, rel=0.005)
    assert row["best_fill_rate"] == pytest.approx(best_fill_rate, abs=0.02)


def test_intermediate_values_match_the_independent_figures(result):
    assert parts_tried(PUMP) == pytest.approx(1.35)
    assert prediction_horizon(PUMP) == pytest.approx(888.9, abs=0.05)
    assert prediction_horizon(PUMP) - PUMP.delivery_interval == pytest.approx(168.9, abs=0.05)
    assert wasted_hours(PUMP, 0.9) == pytest.approx(88.9, abs=0.05)
    cost = result.tables["contract"].query("case == 'as_entered'")["cost"]
    assert [cost.iloc[0], cost.min(), cost.iloc[-1]] == pytest.approx([13.18, 1.905, 2.761], rel=0.005)
    rarer_peak = indicators(PUMP.changed({"peak_demand_quantile": 0.999}), Design(0, 0, 0.9))
    assert rarer_peak.logistic_delay == pytest.approx(76, abs=1)


def test_monitoring_saves_labour_but_only_prediction_saves_unscheduled_events(result):
    cases = result.tables["cases"].set_index("case")
    change = cases / cases.loc["no_monitoring"] - 1
    found = (
        change.loc["monitoring", "ilmr"],
        change.loc["prediction", "ilmr"],
        change.loc["monitoring", "mid"],
    )
    assert found == pytest.approx((-0.09, -0.87, -0.41), abs=0.005)


def test_prediction_beats_no_monitoring_on_varied_pumps():
    random = np.random.default_rng(0)
    for _ in range(100):
        modes = [
            mode.model_dump()
            | {name: getattr(mode, name) * random.uniform(0.5, 2) for name in MODE if name != "name"}
            for mode in PUMP.failure_modes
        ]
        settings = PUMP.changed({"failure_modes": modes, "spares_fill_rate": random.random()})
        both = indicators(settings, Design(np.array([[0.0], [1.0]]), 1.0, random.uniform(0.85, 1))).columns()
        assert list(np.sign([np.diff(both[name])[0] for name in ("ilmr", "mid", "scr")])) == [-1, -1, 1]


@pytest.mark.parametrize(("penalty", "interior"), [(0.01, False), (0.05, False), (0.1, True), (30, True)])
def test_contract_cost_has_an_interior_minimum_unless_penalties_are_slight(penalty, interior):
    fill_rates = np.linspace(0, 1, 101)
    cost = sum(contract_costs(PUMP.changed({"shortfall_penalty": penalty}), entered_design(PUMP), fill_rates))
    assert 0 < cost.argmin() < 100 if interior else cost.argmin() == 0


@pytest.mark.parametrize("seed", range(8))
def test_logistic_delay_agrees_with_quadrature(seed):
    settings = random_design(seed)
    figures = indicators(settings, entered_design(settings))
    shape = float(figures.unscheduled.shape)
    rate = weibull_min(shape, scale=1 / weibull_min(shape).mean())
    assert rate.std() == pytest.approx(figures.unscheduled.sd / figures.unscheduled.mean)
    peak = rate.ppf(0.99)
    stocked = settings.spares_fill_rate * peak
    unmet = quad(lambda x: rate.pdf(x) * (x - stocked), stocked, peak)[0]
    demand = quad(lambda x: rate.pdf(x) * x, stocked, peak)[0]
    assert figures.logistic_delay == pytest.approx(24 + 360 * unmet / demand)


def test_a_full_stock_leaves_only_the_administrative_delay():
    delays = indicators(PUMP, entered_design(PUMP), [1 - 1e-5, 1 - 1e-9, 1]).logistic_delay
    assert delays == pytest.approx(24, abs=0.01)
    assert delays[-1] == 24


def test_simulated_rates_agree_and_the_waits_are_explained(result):
    rows = result.tables["verification"].set_index("figure")
    assert rows.loc[[*EVENT_LABELS, "ilmr", "mid", "mttr"], "agrees"].all()
    assert (rows.loc["ilmr", "high"] - rows.loc["ilmr", "low"]) / rows.loc["ilmr", "simulated"] < 0.04
    assert set(rows.loc[["mldt", "mwt", "a0", "scr"], "reason"]) == {SHORTAGE_REASON}


def test_simulated_rates_agree_on_random_designs():
    runs = [verify(random_design(seed).changed({"simulated_events": 40_000}), seed) for seed in range(25)]
    agreed = [
        rows.set_index("figure").loc[[*EVENT_LABELS, "ilmr", "mid", "mttr"], "agrees"].all() for rows in runs
    ]
    assert sum(agreed) >= 22


def test_every_figure_agrees_when_nothing_waits_for_a_spare():
    assert verify(PUMP.changed({"delivery_interval": 0}), 0)["agrees"].all()


@pytest.mark.parametrize("shelf", [0, 1, 2])
def test_simulated_shelf_runs_out_as_a_poisson_demand_would(shelf):
    # With instant repairs, a unit is stopped in a period exactly when its demand there exceeds the shelf.
    settings = PUMP.changed(NO_FOLLOW_ON | {"failure_modes": [MODE | {"repair_hours": 0}], "admin_delay": 0})
    log = simulate_units(settings, 300_000, shelf, np.random.default_rng(0))
    periods = (200 * 300_000 + log["wait"].sum()) / 720
    assert (log["wait"] > 0).sum() / periods == pytest.approx(poisson.sf(shelf, 0.72), rel=0.05)


@pytest.mark.parametrize("target", [0.87, 0.9, 0.93])
def test_least_coverage_and_accuracy_are_just_enough(target):
    settings = PUMP.changed({"required_availability": target})

    def entered(share, accuracy):
        modes = [
            mode.model_dump() | {"monitored_share": share, "predicted_share": 1}
            for mode in PUMP.failure_modes
        ]
        changed = settings.changed({"failure_modes": modes, "prediction_accuracy": accuracy})
        return indicators(changed, entered_design(changed)).availability

    coverage, accuracy = least_coverage(settings, 0.9), least_accuracy(settings)
    assert entered(coverage - 0.01, 0.9) < target <= entered(coverage, 0.9)
    assert entered(1, accuracy - 0.01) < target <= entered(1, accuracy)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"required_availability": 0.99}, "Even perfect prediction"),
        ({"required_availability": 0.5}, "met with no monitoring"),
        ({"required_availability": 0.95}, "from an accuracy of"),
        ({"required_availability": 0.8805}, "88.04% availability and misses"),
    ],
)
def test_headline_answers_each_kind_of_target(changes, words):
    assert words in run(**changes).headline


def test_headline_says_when_the_simulation_gives_the_other_verdict():
    assert "not firm" in run(required_availability=0.89).headline
    assert all("not firm" not in run(required_availability=far).headline for far in (0.8, 0.95))


def test_surfaces_meet_the_cases_at_their_corners(result):
    surface = result.tables["surfaces"].query("surface == 'monitored_predicted'")
    corners = surface.set_index(["monitored_share", "predicted_share"]).loc[[(0, 0), (1, 0), (1, 1)], "a0"]
    assert list(corners) == pytest.approx(list(result.tables["cases"]["a0"][:3]))


@pytest.mark.parametrize(
    "changes",
    [
        NO_FOLLOW_ON
        | {"prediction_accuracy": 1, "failure_modes": [MODE | {"monitored_share": 1, "predicted_share": 1}]},
        {"failure_modes": [MODE | {"rate": 1e-9, "repair_hours": 0}]},
        {"failure_modes": [MODE | {"rate": 1e6}]},
        {"failure_modes": [MODE | {"name": f"M{row}"} for row in range(200)]},
        {"spares_fill_rate": 0, "admin_delay": 0},
        {"spares_fill_rate": 1, "spare_holding_cost": 0, "shortfall_penalty": 0},
        {"delivery_interval": 0.5},
    ],
)
def test_edge_cases_give_finite_tables(changes):
    found = run(**changes)
    assert all(np.isfinite(table.select_dtypes("number")).all(axis=None) for table in found.tables.values())
    assert found.tables["cases"]["a0"].between(0, 1).all()


def test_a_mode_too_short_to_predict_is_named():
    assert "No case predicts 'Only'" in run(failure_modes=[MODE | {"rate": 20_000}]).notes[-1]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"delivery_interval": 50_000}, "Predicting 'Bearings' would throw away"),
        ({"failure_modes": []}, "from 1 to 200 rows"),
        ({"failure_modes": [MODE, MODE]}, "row 2 repeats the name 'Only'"),
        ({"failure_modes": [MODE | {"rate": -1}]}, r"failure_modes\.1\.rate"),
        ({"isolation_shares": [0.9, 0.8]}, "cannot fall"),
    ],
)
def test_bad_input_is_refused_with_the_fix(changes, message):
    with pytest.raises(InputError, match=message):
        run(**changes)

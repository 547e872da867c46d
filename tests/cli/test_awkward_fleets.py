"""Faults that users of similar tools report. None may give NaN, a hang or a traceback."""

import numpy as np
import pandas as pd
import pytest

from tests.cli.running import (
    QUANTILES,
    THRESHOLD,
    failed_units,
    refusal,
    rows_of,
    run,
    running_units,
    saved,
    wearing,
)

PLAN = ["order_in_days", "replace_in_days", "failure_risk", "expected_cost"]


@pytest.fixture
def plan(tmp_path):
    """Plan with the default model, and check what must hold for any fleet."""

    def planned(live, history=None, *settings, threshold=THRESHOLD, usage=1.0):
        history = failed_units() if history is None else history
        files = saved(tmp_path / "live.csv", live), "--history", saved(tmp_path / "history.csv", history)
        flags = [
            f"--threshold={threshold}",
            f"--usage-per-day={usage}",
            *(f"--set={each}" for each in settings),
        ]
        rows = rows_of("plan", *files, *flags).set_index("unit")
        numbers = rows[QUANTILES + PLAN].to_numpy(dtype=float)
        assert np.isfinite(numbers).all()
        assert (numbers >= 0).all()
        assert (rows["failure_risk"] <= 1).all()
        assert (rows["order_in_days"] <= rows["replace_in_days"]).all()
        running = rows.loc[rows["status"] != "failed", QUANTILES].to_numpy()
        assert (np.diff(running, prepend=0) > 0).all()
        assert rows["reason"].ne("").all()
        assert not (rows["reason"] + rows["advice"]).str.contains(r"\b(?:nan|inf)\b", case=False).any()
        return rows

    return planned


def test_where_failure_costs_nothing_no_replacement_pays(plan):
    rows = plan(running_units(), None, "planning.failure_cost=0", "planning.downtime_cost=0")
    assert rows["advice"].str.contains("No replacement pays").all()


def test_where_parts_and_waiting_cost_nothing_the_risk_is_nil(plan):
    free = ("planning.replacement_cost=0", "planning.downtime_cost=0", "planning.holding_cost=0")
    assert (plan(running_units(), None, *free)["failure_risk"] < 1e-3).all()


def test_a_signal_that_never_reaches_the_threshold(plan):
    flat = pd.concat(wearing(f"F{seed}", 1e9, 2e-7, seed) for seed in range(4))
    rows = plan(flat, flat)
    assert "failed" not in set(rows["status"])
    assert (rows["rul_p95"] > 3 * rows["rul_p05"]).all()
    assert set(rows["action"]) == {"keep watching"}


def test_a_unit_older_than_any_in_the_history(plan):
    row = plan(wearing("old", 1000, 0.6)).loc["old"]
    assert row["age"] > 2 * 240
    assert row["status"] != "failed"


@pytest.mark.parametrize("readings", [wearing("past", 200, 1.2), wearing("past", 200, 1.2).tail(5)])
def test_a_unit_already_past_the_threshold(plan, readings):
    row = plan(readings).loc["past"]
    assert (row["status"], row["rul_p95"], row["replace_in_days"]) == ("failed", 0, 0)


def test_one_reading_gets_the_fleet_s_lives(plan):
    row = plan(wearing("new", 200).head(1)).loc["new"]
    assert row["status"] == "too little data"
    assert row["rul_p05"] < 200 < row["rul_p95"]


def test_one_reading_and_nothing_else(plan):
    only = wearing("only", 200).iloc[[5]]
    assert plan(only, only)[["status", "action"]].to_numpy().tolist() == [
        ["too little data", "keep watching"]
    ]


def test_one_history_unit_gives_wider_intervals_than_many(plan):
    one, many = (plan(running_units(), history) for history in (wearing("H", 200), failed_units()))
    left = [210, 190, 200] - one["age"]

    assert (one["rul_p95"] - one["rul_p05"] > 1.25 * (many["rul_p95"] - many["rul_p05"])).all()
    assert left.between(one["rul_p05"], one["rul_p95"]).all()


def test_all_units_identical(plan):
    history = pd.concat(wearing(f"H{at}", 200) for at in range(8))
    assert plan(wearing("same", 200, 0.5), history)["rul_p50"].item() == pytest.approx(100, rel=0.05)


@pytest.mark.parametrize(("scale", "shift"), [(1, -1), (1, -10), (-1, 0), (1e-9, 0), (1e12, 0)])
def test_zero_negative_tiny_and_huge_values(plan, scale, shift):
    def moved(table):
        return table.assign(value=scale * table["value"] + shift)

    rows = plan(moved(running_units()), moved(failed_units()), threshold=scale * THRESHOLD + shift)
    np.testing.assert_allclose(rows["age"] + rows["rul_p50"], [210, 190, 200], rtol=0.05)


@pytest.mark.parametrize("scale", [1e-9, 1e12])
def test_tiny_and_huge_times_give_the_same_dates(plan, scale):
    def scaled(table):
        return table.assign(time=scale * table["time"])

    rows = plan(scaled(running_units()), scaled(failed_units()), usage=scale)
    np.testing.assert_allclose(rows["replace_in_days"], plan(running_units())["replace_in_days"], rtol=0.01)


@pytest.mark.parametrize("hours", [0, 0.5])
def test_a_lead_time_of_zero_or_a_fraction(plan, hours):
    rows = plan(running_units(), None, f"planning.lead_time={hours}")
    assert "too late to order" not in set(rows["action"])
    assert (rows["order_in_days"] > 0).all()


def test_a_lead_time_longer_than_the_life(plan):
    rows = plan(running_units(), None, "planning.lead_time=20000")
    assert rows["advice"].str.contains("too late").all()
    assert not rows["order_in_days"].any()


def test_zero_demand_needs_no_stock():
    rows = rows_of("study", "spares", "--set", "spares.demand_per_day=0", "--workers", 1)
    assert np.isfinite(rows.select_dtypes("number")).all(axis=None)
    assert not rows["stock"].any()


@pytest.mark.parametrize("value", ["", "-1", "inf", "1,5"])
@pytest.mark.parametrize("key", ["planning.lead_time", "planning.failure_cost"])
def test_an_emptied_or_negative_number(key, value):
    assert key in refusal("plan", "unread.csv", "--set", f"{key}={value}")


def test_markup_in_a_name_stays_as_typed_and_cannot_steer_the_terminal(plan, tmp_path):
    names = ["<b>x</b>", "=1+1", "007", "NA", 'a,"b"', "\x1b[31mred"]
    assert plan(pd.concat(wearing(name, 200, 0.5) for name in names)).index.tolist() == names
    files = tmp_path / "live.csv", "--history", tmp_path / "history.csv"
    assert r"\x1b[31mred" in run("predict", *files, "--threshold", THRESHOLD).stdout

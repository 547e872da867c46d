"""Faults that users of similar tools report, through the API. None may give NaN, a hang or a traceback."""

import re

import numpy as np
import pandas as pd
import pytest

from tests.cli.running import QUANTILES, THRESHOLD, failed_units, running_units, wearing

NUMBERS = [*QUANTILES, "order_in_days", "replace_in_days", "failure_risk", "expected_cost"]


@pytest.fixture
def plan(client, url):
    """Post the tables, plan with the default model, and check what must hold for any fleet."""

    def planned(*tables, **settings):
        assert (
            client.put(url, json={"threshold": THRESHOLD, "usage_per_day": 1} | settings).status_code == 201
        )
        assert client.post(f"{url}/readings", json=pd.concat(tables).to_dict("records")).status_code == 200
        answer = client.get(f"{url}/plan")
        assert answer.status_code == 200, answer.text
        assert not re.search(r"\b(nan|inf|null)\b", answer.text, re.IGNORECASE)
        rows = pd.DataFrame(answer.json).set_index("unit")
        assert (rows[NUMBERS] >= 0).all(axis=None)
        assert (np.diff(rows.loc[rows.status != "failed", QUANTILES].to_numpy(), prepend=0) > 0).all()
        return rows

    return planned


@pytest.mark.parametrize(
    ("settings", "action"),
    [
        ({"failure_cost": 0, "downtime_cost": 0}, "no replacement pays"),
        ({"lead_time": 0}, "planned"),
        ({"lead_time": 0.5}, "planned"),
        ({"lead_time": 20_000}, "too late to order"),
        ({"demand_per_day": 0}, "planned"),
    ],
    ids=str,
)
def test_awkward_settings(plan, settings, action):
    settings = {"planning." * key.endswith("cost") + key: value for key, value in settings.items()}
    assert plan(failed_units(), running_units(), **settings).action["midway"] == action


def test_units_that_are_too_old_past_the_threshold_barely_read_or_named_with_markup(plan):
    name = "<script>=1+1</script>"
    units = (wearing("old", 1000, 0.6), wearing("past", 200, 1.2).tail(5), wearing(name, 200).head(1))
    rows = plan(failed_units(), *units)
    assert rows.status["old"] != "failed"
    assert (rows.status["past"], rows.rul_p95["past"]) == ("failed", 0)
    assert rows.status[name] == "too little data"


def test_a_signal_that_never_reaches_the_threshold(plan):
    rows = plan(*(wearing(f"F{seed}", 1e9, 2e-7, seed) for seed in range(4)))
    assert (rows.rul_p95 > 3 * rows.rul_p05).all()


def test_one_reading_and_nothing_else(plan):
    assert plan(wearing("only", 200).head(1)).status.tolist() == ["too little data"]


def test_one_history_unit_gives_a_wider_interval_than_many(client, url, plan):
    alone = plan(wearing("only", 200), wearing("half", 200, 0.5)).loc["half"]
    client.post(f"{url}/readings", json=failed_units().to_dict("records"))
    (many,) = (row for row in client.get(f"{url}/predictions?fit=newest").json if row["unit"] == "half")
    assert alone.rul_p95 - alone.rul_p05 > 1.25 * (many["rul_p95"] - many["rul_p05"])
    assert alone.rul_p05 < 100 < alone.rul_p95


def test_all_units_identical(plan):
    rows = plan(*(wearing(f"H{at}", 200) for at in range(8)), wearing("same", 200, 0.5))
    assert rows.rul_p50["same"] == pytest.approx(100, rel=0.05)


@pytest.mark.parametrize(("scale", "shift"), [(1, -10), (1e-9, 0), (-1e12, 0)])
def test_zero_negative_tiny_and_huge_values(plan, scale, shift):
    table = pd.concat([failed_units(), running_units()])
    rows = plan(table.assign(value=scale * table.value + shift), threshold=scale * THRESHOLD + shift)
    assert rows.age["midway"] + rows.rul_p50["midway"] == pytest.approx(190, rel=0.05)

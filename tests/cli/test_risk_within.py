import pytest

import cbmdash
from tests.cli.running import THRESHOLD, failed_units, refusal, rows_of, running_units, saved

GIVEN = ("--threshold", THRESHOLD, "--model", "matched_level")


@pytest.fixture
def file(tmp_path):
    return saved(tmp_path / "fleet.csv", failed_units(), running_units())


@pytest.mark.parametrize(("quantile", "chance"), [("rul_p05", 0.05), ("rul_p50", 0.5), ("rul_p95", 0.95)])
def test_the_risk_within_a_quantile_is_its_chance(file, quantile, chance):
    plain = rows_of("predict", file, *GIVEN).set_index("unit")
    rows = rows_of("predict", file, *GIVEN, "--within", plain.loc["midway", quantile]).set_index("unit")
    assert rows.loc["midway", "risk_within"] == pytest.approx(chance)
    assert set(rows.loc[rows["status"] == "failed", "risk_within"]) == {1}
    assert rows.drop(columns="risk_within").equals(plain)


def test_plan_and_python_give_the_same_risk(file):
    expected = rows_of("predict", file, *GIVEN, "--within", 95)["risk_within"].to_numpy()
    given = {"threshold": THRESHOLD, "model": "matched_level", "within": 95}
    for rows in (
        rows_of("plan", file, *GIVEN, "--within", 95, "--usage-per-day", 7),
        cbmdash.predict(file, **given),
        cbmdash.plan(file, usage_per_day=7, **given),
    ):
        assert rows["risk_within"].to_numpy() == pytest.approx(expected)


@pytest.mark.parametrize("horizon", ["0", "-3", "soon", "inf", "nan"])
def test_a_horizon_that_is_no_span_of_time_is_refused(file, horizon):
    assert "Risk within (within)" in refusal("predict", file, *GIVEN, "--within", horizon)

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from cbmdash.engine.prognostics.evaluation.later_readings import (
    check_fit,
    check_readings,
    forecast_later_readings,
)
from cbmdash.engine.prognostics.fitting import fit
from cbmdash.engine.prognostics.settings import PrognosisSettings
from tests.cli.running import run
from tests.engine.prognostics.evaluation.fleets import pulled_fleet

SETTINGS = PrognosisSettings(threshold=1.0)


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize(
    ("shape", "changes"),
    [
        ("steady", {}),
        ("steady", {"units": 6}),
        ("steady", {"noise": 0.05}),
        ("steady", {"every": 90.0}),
        ("curved", {}),
        ("shocks", {"units": 200}),
    ],
)
def test_a_fleet_that_suits_the_model_passes(shape, changes, seed):
    check = check_fit(fit(pulled_fleet(shape, seed=seed, **changes), SETTINGS))
    assert check.is_conclusive
    assert check.warning == ""


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize(
    ("shape", "finding"),
    [
        ("takes off", "faster than forecast when most worn"),
        ("levels out", "slower than forecast when most worn"),
    ],
)
def test_a_signal_that_takes_off_or_levels_out_fails(shape, finding, seed):
    assert finding in check_fit(fit(pulled_fleet(shape, 150, seed), SETTINGS)).warning


def test_no_forecast_sees_a_later_reading():
    fleet = pulled_fleet("steady")
    fitted, life = fit(fleet, SETTINGS).fitted, max(fleet.lives, key=lambda life: len(life.time))
    altered = replace(life, values=life.values + 0.002 * np.maximum(life.time - 100, 0)[:, None])
    before, after = (forecast_later_readings(fitted, [each]).query("age <= 100") for each in (life, altered))
    assert before["wear_p50"].to_numpy() == pytest.approx(after["wear_p50"].to_numpy())
    assert (after["later_wear"] > before["later_wear"]).any()


def forecasts(random, units, unit_sd, half_width):
    """Ten forecasts a unit, right on average, whose misses are all the unit's own."""
    wear, group = random.uniform(0, 0.7, 10 * units), np.repeat(np.arange(units), 10)
    middle = wear + 0.25
    table = {"wear": wear, "unit": group, "group": group, "typical_gain": 0.25, "wear_p50": middle}
    table |= {"wear_p05": middle - half_width, "wear_p95": middle + half_width}
    return pd.DataFrame(table | {"later_wear": middle + random.normal(0, unit_sd, units)[group]})


def test_a_few_units_that_stray_by_chance_seldom_raise_the_warning():
    random = np.random.default_rng(0)
    checks = [check_readings(forecasts(random, 6, 0.15, 1.645 * 0.15)) for _ in range(60)]
    assert np.mean([abs(check.bias) > 0.2 for check in checks]) > 0.25
    assert np.mean([bool(check.warning) for check in checks]) <= 0.05


@pytest.mark.parametrize("units", range(1, 13))
def test_a_stage_with_too_few_units_is_not_judged(units):
    """With one forecast a unit, as from two readings, each stage has only a third of the units."""
    table = forecasts(np.random.default_rng(units), units, 0.3, 1.0).drop_duplicates("group")
    assert check_readings(table).warning == ""


def test_an_interval_that_is_too_narrow_fails():
    assert (
        "interval held only" in check_readings(forecasts(np.random.default_rng(0), 100, 0.05, 0.03)).warning
    )


@pytest.mark.parametrize(("shape", "warns"), [("steady", False), ("takes off", True)])
def test_plan_and_backtest_say_so(tmp_path, shape, warns):
    tables = (
        pd.DataFrame({"unit": life.unit, "time": life.time, "value": life.values[:, 0]})
        for life in pulled_fleet(shape, 150).lives
    )
    pd.concat(tables).to_csv(file := tmp_path / "pads.csv", index=False)
    plan = run("plan", file, "--threshold", 1, "--usage-per-day", 1)
    backtest = run("backtest", file, "--threshold", 1, "--workers", 1)
    assert (plan.exit_code, backtest.exit_code) == (0, 0)
    assert ("fails a check" in plan.stderr, "fails a check" in backtest.stderr) == (warns, warns)
    assert "readings are checked instead" in backtest.stderr
    assert "reading_coverage" in backtest.stdout


def test_the_parts_of_one_asset_count_as_one_draw():
    table = forecasts(np.random.default_rng(0), 16, 0.3, 1.0)
    apart, together = check_readings(table), check_readings(table.assign(group=table["unit"] // 8))
    assert apart.is_conclusive and not together.is_conclusive
    assert "on 16 units" in together.summary

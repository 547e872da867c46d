"""Steps in the readings, held-back inspections, and parts that were worn before the records began."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from cbmdash.engine.data.fleet import Fleet, Step
from cbmdash.engine.prognostics.forecast import Status
from cbmdash.engine.prognostics.settings import PrognosisSettings
from cbmdash.files.reader import read_fleet
from cbmdash.service.lifetime import fleet_lifetime
from tests.engine.prognostics.depots import DAYS, chances, exponential, straight
from tests.engine.prognostics.limits.pads import NOISE, fitted, fleet_of, forecast, line, worn_pad

HISTORY, PAD = fleet_of(worn_pad, 30, 0)[0], line(12, -0.02, 300)
GRID = 0.1
"""The largest chance between two quantiles of a `RemainingLife`."""


def stepped(life, age, size, true_level="unknown"):
    values = life.values + size * (life.time >= age)[:, None]
    return replace(life, values=values, step=Step(age, size, true_level))


@pytest.fixture(scope="module")
def prognosis():
    return fitted(HISTORY, threshold=3)


@pytest.mark.parametrize("age", [0, 160, 300, np.inf])
@pytest.mark.parametrize("size", [1.5, -1.0])
def test_a_step_gives_an_even_mixture_of_both_levels_until_one_is_chosen(prognosis, age, size):
    lives = [stepped(PAD, age, size, level) for level in ("unknown", "earlier", "later")]
    found = forecast(prognosis, *lives, PAD, replace(PAD, values=PAD.values + size))
    grid, chance = found.remaining.quantile_grid, found.remaining.cdf(np.arange(60.0, 300, 5))
    np.testing.assert_allclose(grid[1:3], grid[3:])
    np.testing.assert_allclose(chance[0], chance[3:].mean(axis=0), atol=GRID)
    assert found.level[0] == pytest.approx(lives[0].values[-1, 0], abs=0.05)
    assert "true_level" in found.reason[0] and "earlier level is taken" in found.reason[1]
    # No reading settles which level is true.
    assert found.narrowing[0, -1] > 0.8 > found.narrowing[1, -1]


def test_the_setting_decides_unless_the_life_does():
    prognosis = fitted(HISTORY, threshold=3, true_level="earlier")
    lives = stepped(PAD, 160, 2), stepped(PAD, 160, 2, "later")
    assert forecast(prognosis, *lives).remaining.median == pytest.approx([150, 250], rel=0.05)
    np.testing.assert_allclose(prognosis.signal(Fleet(lives))[0], PAD.values[:, 0])


def test_a_forecast_made_before_the_step_knows_nothing_of_it(prognosis):
    both = prognosis.follow(Fleet((stepped(PAD, 160, 2, "later"), PAD)), [np.array([5])] * 2)
    np.testing.assert_array_equal(*both.remaining.quantile_grid)
    assert both.reason[0] == both.reason[1]


def test_a_unit_past_its_limit_on_one_level_has_an_even_risk_and_has_not_failed(prognosis):
    found = forecast(prognosis, stepped(line(12, -0.02, 480), 300, 2))
    assert found.status[0] is not Status.FAILED
    assert found.remaining.cdf([10])[0, 0] == pytest.approx(0.5, abs=0.06)


def test_steps_in_the_history_do_not_pass_for_wear(prognosis):
    lives = [stepped(life, 120, 1.0) for life in HISTORY.lives]
    clean = forecast(prognosis, PAD).remaining.quantiles([0.05, 0.95])
    joined = forecast(fitted(Fleet(tuple(lives)), threshold=3), PAD).remaining.quantiles([0.05, 0.95])
    np.testing.assert_allclose(joined, clean, rtol=0.03)


@pytest.mark.parametrize("gap", [30.0, 150.0, 1000.0])
def test_a_held_back_inspection_ages_the_part_without_showing_that_it_lasted(prognosis, gap):
    life = replace(PAD, seen_age=300 + gap, caveats=("Held back.",))
    found = forecast(prognosis, life, PAD)
    ahead = np.array([1.0, 20, 100])
    np.testing.assert_allclose(found.remaining[0].cdf(ahead), found.remaining[1].cdf(ahead + gap), atol=GRID)
    assert found.age.tolist() == [300 + gap, 300]
    assert (found.remaining.quantile_grid > 0).all() and found.status[0] is not Status.FAILED
    assert found.reason[0] == f"{found.reason[1]} Held back."


def test_the_fan_of_a_held_back_inspection_ends_when_the_forecast_does(prognosis):
    life = replace(PAD, seen_age=360.0)
    fan = prognosis.fan(Fleet((life,)), 0, len(life.time) - 1, forecast(prognosis, life).remaining)
    assert np.interp(-3.01, -fan.median, fan.time) == pytest.approx(450, rel=0.02)


def test_caveats_go_with_the_last_reading_alone(prognosis):
    found = prognosis.follow(Fleet((replace(PAD, caveats=("Mind.",)),)), [np.array([3, len(PAD.time) - 1])])
    assert [reason.endswith("Mind.") for reason in found.reason] == [False, True]


def test_a_stated_age_leaves_the_head_start_out(prognosis):
    life = line(8, -0.02, 300)
    found = forecast(prognosis, replace(life, time=life.time + 200, head_start=200.0))
    assert (found.age[0], found.reason[0]) == (500, "It reached the threshold at age 250.")


@pytest.mark.parametrize("wear", [straight, exponential])
def test_parts_worn_before_the_records_began_are_not_flattered(tmp_path, wear):
    random, rows, left = np.random.default_rng(0), [], {}
    for number in range(200):
        path, truck, position = wear(random), f"T{number // 2}", ("FL", "FR")[number % 2]
        start = -random.uniform(0, np.interp(0.9, path, DAYS))
        for day in range(0, 181, 30):
            if np.interp(day - 30 - start, DAYS, path) > 0.85 and day:
                path, start = wear(random), day
            read = 12 - 9 * (np.interp(day - start, DAYS, path) + NOISE * random.standard_normal())
            rows.append((truck, position, pd.Timestamp("2026-01-01") + pd.Timedelta(days=day), read))
        left[f"{truck} {position}"] = np.interp(1, path, DAYS) - (180 - start)
    pd.DataFrame(rows, columns=["vehicle", "position", "date", "thickness"]).to_csv(
        tmp_path / "log.csv", index=False
    )
    fleet = read_fleet(tmp_path / "log.csv").fleet
    worn = [life for life in fleet.current().lives if life.head_start and life.values.min() > 3]
    found = chances(
        fitted(fleet, threshold=3), fleet.with_lives(worn), np.array([left[x.unit] for x in worn])
    )
    assert len(found) > 40
    assert np.mean((found < 0.05) | (found > 0.95)) <= 0.15
    assert 0.35 <= np.median(found) <= 0.65
    imputed = sum(bool(life.head_start) for life in fleet.lives)
    notes = fleet_lifetime(fleet, PrognosisSettings(threshold=3)).notes
    assert any(f"age of {imputed} parts is imputed" in note for note in notes)

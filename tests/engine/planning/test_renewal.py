"""The price of life thrown away, against age replacement by brute force (Barlow and Proschan, 1965)."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats
from scipy.special import ndtr

from cbmdash.engine.lifetime.remaining_life import SCORES, RemainingLife
from cbmdash.engine.planning.inputs import PlanningInputs
from cbmdash.engine.planning.planner import Verdict, plan
from cbmdash.engine.planning.renewal import added_cost_rate
from cbmdash.engine.planning.settings import PlanningSettings
from cbmdash.engine.prognostics.fitting import fit
from cbmdash.engine.prognostics.new_part import NewPart
from cbmdash.engine.prognostics.settings import PrognosisSettings
from tests.engine.planning.forecasts import CONSTANT, forecast_of
from tests.engine.studies.depot import life_table

SCALE, PLANNED = 10_000.0, 1000.0
AGES = np.arange(0.5, 8 * SCALE)


def costs(failure, **others):
    free_supply = {"lead_time": 0, "downtime_cost": 0, "holding_cost": 0}
    return PlanningSettings(replacement_cost=PLANNED, failure_cost=failure, **free_supply | others)


def rates(shape, failure):
    """The long-run cost an hour of replacing at each of `AGES`."""
    life = stats.weibull_min(shape, scale=SCALE)
    return (PLANNED + failure * life.cdf(AGES)) / np.cumsum(life.sf(AGES))


def weibull(shape, ages=(0.0,)):
    ages = np.reshape(ages, (-1, 1)) / SCALE
    return RemainingLife(SCALE * ((ages**shape - np.log(ndtr(-SCORES))) ** (1 / shape) - ages))


def new_part(wear_out, sudden=None, sd=1e-6):
    """Its wear-out will be foreseen to within `sd`."""
    return NewPart.of(forecast_of(wear_out, CONSTANT * sd / wear_out.spread), sudden)


def plans_by_age(shape, ages, settings):
    new = new_part(weibull(shape))
    forecast = replace(forecast_of(weibull(shape, ages)), by_age=np.ones(len(ages)))
    return plan(PlanningInputs.of(forecast, settings, new.mean, 24.0, new_part=new))


def life_price(new, by_age, settings):
    return PLANNED / new.mean + added_cost_rate(new, np.array([by_age]), settings, np.ones(1))[0]


@pytest.mark.parametrize("shape", [1.0, 1.5, 3.0, 6.0])
@pytest.mark.parametrize("failure", [500, 5000, 50_000])
def test_life_is_worth_the_rate_of_the_best_fixed_age(shape, failure):
    price = life_price(new_part(weibull(shape)), 1.0, costs(failure))
    # A new part's chance of failing is held in steps of 0.1%, which shows where failure is very dear.
    assert price == pytest.approx(rates(shape, failure).min(), rel=0.025 if failure > 10 * PLANNED else 0.01)


def test_where_every_failure_is_foreseen_life_is_worth_only_the_part():
    new = new_part(weibull(3.0))
    assert life_price(new, 0.0, costs(50_000)) == pytest.approx(PLANNED / new.mean)


@pytest.mark.parametrize("sd", [50, 300, 1000])
def test_a_foreseen_failure_costs_the_best_margin_before_it(sd):
    new, scores = new_part(weibull(6.0), sd=sd), np.linspace(0, 6, 6001)
    best = ((PLANNED + 5000 * ndtr(-scores)) / (new.mean - scores * sd)).min()
    assert life_price(new, 0.0, costs(5000)) == pytest.approx(best, rel=0.002)


def test_sudden_failures_add_their_hazard_times_their_cost():
    sudden = weibull(1.0).scaled(5)
    new = new_part(weibull(6.0), sudden)
    assert life_price(new, 0.0, costs(50_000)) - PLANNED / new.mean == pytest.approx(
        50_000 / (5 * SCALE), rel=0.02
    )


@pytest.mark.parametrize(("holding", "waits"), [(100.0, True), (0.01, False)])
def test_a_failure_waits_for_its_spare_or_finds_one_held_whichever_is_cheaper(holding, waits):
    settings = costs(5000, lead_time=100, downtime_cost=50, holding_cost=holding)
    expected = rates(2.0, 10_000).min() if waits else rates(2.0, 5000).min() + holding
    assert life_price(new_part(weibull(2.0)), 1.0, settings) == pytest.approx(expected, rel=0.01)


@pytest.mark.parametrize("shape", [1.5, 3.0, 6.0])
@pytest.mark.parametrize("failure", [3000, 50_000])
def test_parts_of_any_age_are_replaced_at_the_optimal_one(shape, failure):
    best = AGES[rates(shape, failure).argmin()]
    ages = best * np.array([0, 0.4, 0.8, 1.3])
    due = ages + 24 * plans_by_age(shape, ages, costs(failure)).replace_in_days
    assert due == pytest.approx(np.maximum(best, ages), rel=0.08)
    assert np.interp(due[:3], AGES, rates(shape, failure)).max() < 1.003 * rates(shape, failure).min()


@pytest.mark.parametrize("shape", [0.7, 1.0])
@pytest.mark.parametrize("failure", [500, 5000, 50_000])
def test_no_replacement_pays_where_the_hazard_does_not_rise(shape, failure):
    plans = plans_by_age(shape, SCALE * np.array([0.5, 1, 3] if shape < 1 else [0, 0.5, 3]), costs(failure))
    assert plans.runs_to_failure.all()


def plans_of_life_table(shape, settings):
    table = life_table(shape, SCALE, 4000, 1.5 * SCALE)
    prognosis = fit(table, PrognosisSettings())
    forecast = prognosis.predict(table.with_lives(life for life in table.lives if life.ending == "running"))
    return forecast.age, plan(
        PlanningInputs.of(forecast, settings, prognosis.mean_life, 24.0, new_part=prognosis.new_part)
    )


def test_a_life_table_is_planned_at_the_optimal_age():
    ages, plans = plans_of_life_table(3.0, costs(5000))
    best = AGES[rates(3.0, 5000).argmin()]
    assert ages + 24 * plans.replace_in_days == pytest.approx(np.maximum(best, ages), rel=0.05)


def test_a_life_table_of_exponential_lives_runs_to_failure():
    _, plans = plans_of_life_table(1.0, costs(5000, holding_cost=1))
    assert set(plans.verdict) == {Verdict.NO_REPLACEMENT}

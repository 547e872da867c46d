import numpy as np
import pytest
from scipy import stats

from cbmdash.engine.lifetime.remaining_life import RemainingLife
from cbmdash.engine.planning.costs import cost_terms
from cbmdash.engine.planning.inputs import PlanningInputs
from cbmdash.engine.planning.planner import Verdict, plan, price
from cbmdash.engine.planning.settings import PlanningSettings
from tests.engine.planning.forecasts import CONSTANT, SHARPENING, forecast_of, inputs, random_inputs


def hours(plans):
    return 24 * plans.order_in_days[0], 24 * plans.replace_in_days[0]


def assert_sound(plans):
    for days in (plans.order_in_days, plans.replace_in_days, plans.spare_in_days, plans.expected_cost):
        assert np.isfinite(days).all() and (days >= 0).all()
    assert (plans.order_in_days <= plans.replace_in_days).all()
    for risk in (plans.failure_risk, plans.fixed_date_risk):
        assert ((risk >= 0) & (risk <= 1)).all()


def test_the_optimum_matches_the_one_found_by_quadrature():
    plans = plan(inputs())
    assert hours(plans) == pytest.approx((331, 646), abs=10)
    assert plans.expected_cost[0] == pytest.approx(1258.9, rel=0.005)
    assert plans.failure_risk[0] == pytest.approx(stats.lognorm(0.15, scale=1000).cdf(hours(plans)[1]))
    assert plans.verdict == (Verdict.PLANNED,)


@pytest.mark.parametrize("seed", [*range(60), 93, 97, 157, 196, 232, 260])
def test_no_plan_on_a_fine_grid_is_cheaper(seed):
    unit = random_inputs(seed)
    plans = plan(unit)
    assert_sound(plans)
    now, median = unit.now[0], unit.remaining.median[0]
    orders = np.linspace(now, median, 150)
    gaps = np.concatenate([np.geomspace(1e-3, 3, 150) * median, np.linspace(0, 2, 40) * unit.lead_time[0]])
    grid = cost_terms(unit.take([0] * len(orders)), orders, orders + gaps[:, None]).total
    assert plans.expected_cost[0] <= 1.005 * grid.min() + 0.01


def test_a_unit_gets_the_same_plan_in_any_company():
    fleet = random_inputs(3, units=1600)
    together = plan(fleet)
    for row in (0, 700, 1599):
        alone = plan(fleet.take([row]))
        assert alone.order_in_days[0] == pytest.approx(together.order_in_days[row], rel=1e-9)
        assert alone.replace_in_days[0] == pytest.approx(together.replace_in_days[row], rel=1e-9)


@pytest.mark.parametrize("scale", [1e-9, 60, 1e12])
def test_dates_do_not_depend_on_the_unit_of_the_files_time(scale):
    def planned(scale):
        forecast = forecast_of(RemainingLife.lognormal(300 * scale, 0.2), SHARPENING)
        return plan(PlanningInputs.of(forecast, PlanningSettings(), 1800 * scale, 7 * scale))

    assert hours(planned(scale)) == pytest.approx(hours(planned(1)), rel=1e-6)


def test_life_is_priced_at_a_replacement_over_the_mean_life():
    forecast = forecast_of(RemainingLife.lognormal(300, 0.2))
    assert PlanningInputs.of(forecast, PlanningSettings(), 1800, 12).life_cost[0] == pytest.approx(
        10 * 12 / 24
    )


def test_a_forecast_that_will_sharpen_makes_waiting_pay_but_says_what_that_assumes():
    constant, sharpening = plan(inputs(5000)), plan(inputs(5000, narrowing=SHARPENING))
    assert sharpening.expected_cost[0] < constant.expected_cost[0]
    assert hours(sharpening)[1] > hours(constant)[1]
    unrevised = stats.lognorm(0.15, scale=5000).cdf(hours(sharpening)[1])
    assert sharpening.fixed_date_risk[0] == pytest.approx(unrevised)
    assert unrevised > 5 * sharpening.failure_risk[0]


@pytest.mark.parametrize("median", [1e3, 1e5, 1e7, 1e12])
def test_a_sharper_forecast_never_makes_a_plan_dearer_however_long_the_life(median):
    """Over a long life, holding a spare costs more an hour than the life is worth."""
    constant, sharpening = (
        plan(inputs(median, 0.5, narrowing, life_cost=9000 / median)) for narrowing in (CONSTANT, SHARPENING)
    )
    assert sharpening.expected_cost[0] <= 1.001 * constant.expected_cost[0]
    assert hours(sharpening)[1] > 0.15 * median


@pytest.mark.parametrize("since", [-2, 3])
def test_dates_stay_put_as_days_pass_without_a_reading(since):
    fresh, later = (plan(inputs(3000, narrowing=SHARPENING, since=days)) for days in (0, since))
    assert later.order_in_days + since == pytest.approx(fresh.order_in_days, abs=0.3)
    assert later.replace_in_days + since == pytest.approx(fresh.replace_in_days, abs=0.3)


def test_the_risk_counts_a_failure_since_the_last_reading():
    plans = plan(inputs(since=850 / 24))
    assert plans.verdict == (Verdict.TOO_LATE,)
    assert plans.failure_risk[0] >= stats.lognorm(0.15, scale=1000).cdf(850) - 1e-9


@pytest.mark.parametrize(
    ("unit", "verdict"),
    [
        (inputs(0), Verdict.FAILED),
        (inputs(since=50), Verdict.CHECK_NOW),
        (inputs(since=5000), Verdict.CHECK_NOW),
        (inputs(300), Verdict.TOO_LATE),
        (inputs(lead_time=50_000), Verdict.TOO_LATE),
        (inputs(spare_in=40), Verdict.SPARE_LATE),
        (inputs(480), Verdict.ORDER_NOW),
    ],
)
def test_an_urgent_unit_is_named_so_and_ordered_for_today(unit, verdict):
    plans = plan(unit)
    assert_sound(plans)
    assert plans.verdict == (verdict,)
    assert plans.order_in_days[0] < 1


def test_a_failed_unit_costs_the_failure_and_the_wait():
    plans = plan(inputs(0))
    assert (plans.failure_risk[0], plans.replace_in_days[0]) == (1, 0)
    assert plans.expected_cost[0] == pytest.approx(50_000 + 200 * 250, rel=1e-4)


def test_with_the_spare_at_hand_the_unit_is_replaced_where_the_hazard_outweighs_the_life():
    plans, life = plan(inputs(spare_in=0)), stats.lognorm(0.15, scale=1000)
    replace = hours(plans)[1]
    assert plans.verdict == (Verdict.ORDERED,)
    assert 50_000 * life.pdf(replace) / life.sf(replace) == pytest.approx(3 - 1, rel=0.03)


def test_a_known_arrival_is_waited_for_to_the_hour():
    plans = plan(inputs(spare_in=700 / 24))
    assert hours(plans)[1] == pytest.approx(700, abs=1)
    assert plans.spare_in_days[0] == pytest.approx(700 / 24)


def test_when_failure_costs_nothing_no_replacement_pays():
    plans = plan(inputs(failure_cost=0))
    assert plans.verdict == (Verdict.NO_REPLACEMENT,)
    assert (plans.runs_to_failure[0], plans.failure_risk[0]) == (True, 1)
    assert hours(plans)[1] == pytest.approx(1000)


def test_when_life_is_worth_nothing_the_part_is_replaced_long_before_any_risk():
    plans = plan(inputs(life_cost=0))
    assert plans.failure_risk[0] < 1e-4
    assert plans.verdict != (Verdict.TOO_LATE,)


def test_when_holding_is_free_the_spare_is_ordered_at_once():
    assert plan(inputs(holding_cost=0)).order_in_days[0] == 0


@pytest.mark.parametrize("lead_time", [0, 0.5, 30.25])
def test_a_sure_lead_time_is_the_gap_between_the_dates(lead_time):
    order, replace = hours(plan(inputs(lead_time=lead_time, lead_time_sd=25 * (lead_time == 0))))
    assert replace - order == pytest.approx(lead_time, abs=1)


@pytest.mark.parametrize("median", [0, 1e-9, 1, 1e12])
@pytest.mark.parametrize("sigma", [0, 0.15, 3])
@pytest.mark.parametrize("cost", [0, 1e12])
def test_extremes_give_a_sound_plan(median, sigma, cost):
    costs = dict.fromkeys(("life_cost", "failure_cost", "downtime_cost", "holding_cost"), cost)
    assert_sound(plan(inputs(median, sigma, SHARPENING, **costs)))


def test_a_unit_planned_alone_gets_the_dates_that_it_gets_in_a_large_fleet():
    fleet = inputs(np.geomspace(100, 5000, 60), narrowing=SHARPENING)
    together = plan(fleet)
    for row in (0, 17, 59):
        alone = plan(fleet.take([row]))
        assert alone.order_in_days[0] == pytest.approx(together.order_in_days[row], rel=1e-9)
        assert alone.replace_in_days[0] == pytest.approx(together.replace_in_days[row], rel=1e-9)


def test_a_fleet_of_none_has_no_plans():
    assert len(plan(inputs(np.array([])))) == 0


def test_pricing_the_planned_day_gives_the_plans_cost_and_any_other_day_more():
    fleet = inputs([1000, 2000], narrowing=SHARPENING)
    plans = plan(fleet)
    best, sooner, later = (
        price(fleet, plans.order_in_days, plans.replace_in_days + days).total for days in (0, -3, 3)
    )
    assert best == pytest.approx(plans.expected_cost)
    assert (np.minimum(sooner, later) > best).all()

"""The parts of the simulation, against answers found another way."""

import numpy as np
import pytest
from scipy import integrate, optimize, stats

from cbmdash.engine.lifetime.remaining_life import SCORES, RemainingLife
from cbmdash.engine.planning.inputs import PlanningInputs
from cbmdash.engine.planning.settings import MissionSettings, PlanningSettings
from cbmdash.engine.studies.policies import baselines, intervals
from cbmdash.engine.studies.policies.decisions import Decisions
from cbmdash.engine.studies.policies.outcomes import Fates, Outcomes
from cbmdash.engine.studies.policies.timetable import Timetable
from cbmdash.engine.studies.policies.watch import Watch
from tests.engine.planning.forecasts import forecast_of, inputs

NEW_PART = PlanningInputs.of(
    forecast_of(RemainingLife(1800 + 180 * SCORES[None])), PlanningSettings(), 1800, 24
)


def watch_of(medians, sigma, hours, gap=1.0):
    looks = len(hours)
    hours, life = np.array(hours, dtype=float), np.zeros(looks, dtype=np.int64)
    return Watch(inputs(medians, sigma), life, hours, hours, np.full(looks, gap), np.ones(looks, bool), 1)


def test_outcomes_of_a_timely_spare_a_late_one_a_warned_failure_and_an_unwarned_one():
    fates = Fates(
        [Timetable.steady(500, 12)] * 4, np.full(4, 500.0), np.full((1, 4), 100.0), np.ones(4, bool)
    )
    decisions = Decisions(np.array([[600, 850, 950, np.inf]]), np.array([[900, 900, 1100, np.inf]]))
    outcomes = Outcomes.of(decisions, fates).at_lead_time(0)
    assert outcomes.life_used.tolist() == [0.9, 0.9, 1, 1]
    assert outcomes.failed.tolist() == [False, False, True, True]
    assert outcomes.hours_held.tolist() == [200, 0, 0, 0]
    assert outcomes.hours_waiting.tolist() == [0, 50, 50, 100]
    assert outcomes.notice.tolist() == [300, 50, 50, 0]
    totals = sum(outcomes.costs(PlanningSettings()).values())
    assert totals.tolist() == [23_200, 33_000, 78_000, 88_000]


def test_missions_set_the_usage_and_are_finished_before_a_replacement():
    flights = Timetable.of_missions(20_000, MissionSettings(), np.random.default_rng(0))
    assert 20_000 / flights.hour_at(np.array(20_000.0)) == pytest.approx(0.294, abs=0.003)
    regular = Timetable.of_missions(100, MissionSettings(duration_sd=0, gap_sd=0), np.random.default_rng(0))
    assert regular.released(np.array([1, 4, 9.5, np.inf])).tolist() == [2.5, 4, 11, np.inf]


@pytest.mark.parametrize(("reliability", "life_used"), [(0.999, 0.69), (0.992, 0.76)])
def test_the_age_at_a_reliability_level(reliability, life_used):
    order, pull = baselines.reliable_age(NEW_PART, reliability)
    assert pull[0] / 1800 == pytest.approx(life_used, abs=0.003)
    assert stats.norm(250, 25).cdf(pull - order)[0] == pytest.approx(200 / 201)


def test_no_other_pair_of_ages_costs_less_per_hour():
    random = np.random.default_rng(0)
    lives = stats.norm(1800, 180).ppf((np.arange(20_000) + 0.5) / 20_000)
    leads = random.permutation(stats.norm(250, 25).ppf((np.arange(20_000) + 0.5) / 20_000))

    def rate(order, pull):
        stop = np.minimum(lives, pull)
        late = np.minimum(order, lives) + leads - stop
        return (18_000 + 50_000 * (lives <= pull) + np.maximum(200 * late, -late)).sum() / stop.sum()

    best = min(rate(pull - gap, pull) for pull in range(1200, 1600, 20) for gap in range(250, 500, 20))
    order, pull = baselines.least_cost_age(NEW_PART, 18_000)
    assert rate(order[0], pull[0]) <= 1.001 * best


def test_the_risk_limit_stops_at_the_first_look_that_passes_it():
    watch = watch_of([100, 13, 11, 5], 0.1, [0, 50, 60, 70], gap=10)
    assert stats.lognorm(0.1, scale=13).cdf(10) < 0.01 < stats.lognorm(0.1, scale=11).cdf(10)
    assert baselines.risk_limit(watch, 0.01, np.array([250.0])).replace.tolist() == [[60]]


@pytest.mark.parametrize("sigma", [0.1, 0.3])
def test_the_least_cost_rate_matches_its_integrals(sigma):
    life, age, lead = stats.lognorm(sigma, scale=1000), 2000, 100

    def replacing(pull):
        return (18_000 + 50_000 * life.cdf(pull)) / (age + integrate.quad(life.sf, 0, pull)[0])

    decided = baselines.cost_rate(watch_of([1000], sigma, [age]), PlanningSettings(), np.array([lead]))
    order, pull = decided.order[0, 0] - age, decided.replace[0, 0] - age
    assert replacing(pull) <= 1.002 * optimize.minimize_scalar(replacing, bounds=(100, 1000)).fun

    def ordering(order):
        short = integrate.quad(life.cdf, order, order + lead)[0]
        held = integrate.quad(life.sf, order + lead, pull)[0]
        return (200 * short + held) / (short + integrate.quad(life.sf, 0, pull)[0] + age)

    assert order == pytest.approx(optimize.minimize_scalar(ordering, bounds=(0, pull - lead)).x, abs=3)


def test_the_interval_of_a_share_is_wilsons():
    for events in (0, 3, 40):
        expected = stats.binomtest(events, 40).proportion_ci(method="wilson")
        found = intervals.share(np.arange(40) < events, np.ones(40))
        assert (found.low, found.high) == pytest.approx((expected.low, expected.high))


def test_the_interval_of_a_cost_rate_covers_even_when_failures_are_too_rare_to_show():
    random, truth, covered, covered_plainly = np.random.default_rng(0), (18_000 + 50_000 * 0.02) / 1800, 0, 0
    for _ in range(400):
        failed = random.random(30) < 0.02
        hours = random.normal(1800, 60, 30)
        rate = intervals.ratio(18_000 + 50_000 * failed, hours)
        found = intervals.around(*rate, (50_000 / hours.mean()) ** 2 * intervals.unseen_variance(failed))
        plain = intervals.around(*rate)
        covered += found.low <= truth <= found.high
        covered_plainly += plain.low <= truth <= plain.high
    assert covered >= 0.94 * 400 > 0.7 * 400 > covered_plainly

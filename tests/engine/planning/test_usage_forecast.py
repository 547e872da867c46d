from datetime import datetime, timedelta

import numpy as np
import pytest
from scipy.stats import t as student

from cbmdash.engine.data.fleet import Fleet, Life, Metering, Usage
from cbmdash.engine.data.moments import DAY
from cbmdash.engine.lifetime.remaining_life import RemainingLife
from cbmdash.engine.planning.settings import PlanningSettings
from cbmdash.engine.planning.usage_forecast import UsageForecast
from cbmdash.engine.prognostics.forecast import WAITS
from cbmdash.engine.records.meters import Meter

READ = datetime(2030, 1, 1)
SHARPENS = np.maximum(1 - WAITS, 0.05)


def usage_of(per_day=100.0, log_sd=0.0, scatter=0.0, known_days=0.0, known_run=0.0):
    return UsageForecast(*(np.array([each]) for each in (per_day, log_sd, scatter, known_days, known_run)))


def in_days(usage, median, sigma, narrowing=SHARPENS):
    hours, kept = usage.on_calendar(RemainingLife.lognormal(median, sigma), narrowing[None])
    return hours.scaled(1 / 24), kept[0]


def test_a_steady_usage_only_changes_the_unit_of_time():
    days, kept = in_days(usage_of(), 5000, 0.2)
    assert days.quantile_grid == pytest.approx(RemainingLife.lognormal(50, 0.2).quantile_grid)
    assert (kept == SHARPENS).all()


def test_what_the_meter_has_run_is_known_whatever_the_usage():
    usage = usage_of(log_sd=0.3, scatter=1.0, known_days=10, known_run=4000)
    days, _ = in_days(usage, 5000, 0.2)
    on_the_meter = RemainingLife.lognormal(5000, 0.2).cdf([3000])
    assert days.cdf([7.5]) == pytest.approx(on_the_meter)
    assert days.median == pytest.approx(10 + 1000 / 100)


def test_no_part_wears_out_while_the_meter_is_known_to_have_stood():
    days, kept = in_days(usage_of(log_sd=0.1, known_days=200), 5000, 0.5)
    assert days.quantile_grid.min() >= 200
    assert days.median == pytest.approx(250)
    assert kept[WAITS <= 0.8] == pytest.approx(1)


@pytest.mark.parametrize(("sigma", "log_sd", "known_days"), [(0.02, 0.2, 0), (0.2, 0.1, 0), (0.1, 0.2, 20)])
def test_the_quantiles_agree_with_draws_of_the_life_and_the_usage(sigma, log_sd, known_days):
    random, known_run = np.random.default_rng(0), 60 * known_days
    ahead = (5000 * random.lognormal(0, sigma, 400_000) - known_run) / 100
    drawn = known_days + ahead * np.exp(log_sd * student.rvs(4, size=len(ahead), random_state=random))
    days, _ = in_days(usage_of(100, log_sd, 0, known_days, known_run), 5000, sigma)
    shares = [0.05, 0.25, 0.5, 0.75, 0.95]
    assert days.quantiles(shares)[0] == pytest.approx(np.quantile(drawn, shares), rel=0.03)


def test_readings_of_wear_do_not_tell_how_the_asset_will_be_used():
    told_at_once = np.where(WAITS > 0, 0.01, 1.0)
    _, kept = in_days(usage_of(scatter=2.0), 5000, 0.001, told_at_once)
    # The variance of a sum of independent days is in proportion to the days still to come.
    assert kept[:-1] == pytest.approx(np.sqrt(1 - WAITS[:-1]), abs=0.01)
    assert in_days(usage_of(log_sd=0.2), 5000, 0.1, np.ones(len(WAITS)))[1] == pytest.approx(1)


def test_any_usage_gives_a_proper_distribution_that_is_no_narrower():
    random, size = np.random.default_rng(1), 2000

    def sometimes(scale):
        return random.exponential(scale, size) * (random.random(size) < 0.7)

    days = sometimes(50)
    usage = UsageForecast(
        random.lognormal(3, 2, size), sometimes(0.2), sometimes(1), days, sometimes(40) * days
    )
    steady = UsageForecast(usage.per_day, np.zeros(size), np.zeros(size), days, usage.known_run)
    remaining = RemainingLife.lognormal(random.lognormal(7, 2, size), random.uniform(0.01, 1.5, size))
    narrowing = np.tile(SHARPENS, (size, 1))
    (wide, kept), (narrow, _) = (each.on_calendar(remaining, narrowing) for each in (usage, steady))
    assert np.isfinite(wide.quantile_grid).all() and (np.diff(wide.quantile_grid) >= 0).all()
    assert wide.median == pytest.approx(narrow.median)
    assert (wide.spread >= narrow.spread * (1 - 1e-9)).all()
    assert kept[:, 0] == pytest.approx(1) and (kept > 0).all() and (kept <= 1).all()


def test_a_given_usage_has_no_standard_error_but_keeps_the_meters_scatter():
    metering = Metering(READ, READ + timedelta(3), 700.0, Usage(200.0, 0.1, 0.5))
    lives = [
        Life("A", np.ones(1), np.ones((1, 1)), usage_per_day=own, metering=metering) for own in (None, 50)
    ]
    usage = UsageForecast.of(Fleet(tuple(lives)), PlanningSettings(), np.zeros(2, dtype=bool))
    assert (usage.per_day.tolist(), usage.log_sd.tolist()) == ([200, 50], [0.1, 0])
    assert (usage.scatter.tolist(), usage.known_days.tolist()) == ([0.5, 0.5], [3, 3])


DUTIES = {
    "independent days": lambda random, shape: 1.0,
    "weekends at rest": lambda random, shape: np.arange(shape[1]) % 7 < 5,
    "busy and slack months": lambda random, shape: random.lognormal(0, 0.2, shape)[:, ::30].repeat(
        30, axis=1
    ),
    "drifting": lambda random, shape: np.exp(random.normal(0, 0.2 / np.sqrt(365), shape).cumsum(axis=1)),
    "seasons": lambda random, shape: (
        1 + 0.2 * np.sin(2 * np.pi * (np.arange(shape[1]) / 365 + random.random((shape[0], 1))))
    ),
}


@pytest.mark.parametrize("duty", DUTIES)
def test_the_stated_risk_of_failing_in_the_coming_weeks_errs_a_little_on_the_safe_side(duty):
    random, shape, read_on = np.random.default_rng(2), (2000, 600), 35 * np.arange(12)
    meters = (300 * random.gamma(4, 0.25, shape) * DUTIES[duty](random, shape)).cumsum(axis=1)
    estimates = np.array([Meter(read_on * DAY, meter[read_on]).running[:3] for meter in meters])
    ends = meters[:, read_on[-1]] + 9000 * random.lognormal(0, 0.05, len(meters))
    lasted = [np.interp(end, meter, np.arange(shape[1])) for end, meter in zip(ends, meters, strict=True)]

    usage = UsageForecast(*estimates.T, *np.zeros((2, len(meters))))
    remaining = RemainingLife.lognormal(np.full(len(meters), 9000), 0.05)
    hours, _ = usage.on_calendar(remaining, np.ones((len(meters), len(WAITS))))
    stated = hours.cdf(24 * (np.array(lasted) - read_on[-1])[:, None])
    assert (stated < 0.01).mean() < 0.01
    assert (0.01 if duty == "seasons" else 0.025) < (stated < 0.05).mean() < 0.05

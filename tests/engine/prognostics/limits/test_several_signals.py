"""Each signal has a limit, and the first to be reached counts."""

from functools import partial

import numpy as np
import pytest

from cbmdash.engine.data.fleet import Fleet, Life, OwnLimit
from cbmdash.engine.prognostics.evaluation.backtest import true_failure_ages
from tests.engine.prognostics.depots import DAYS, chances, exponential, straight
from tests.engine.prognostics.limits.pads import NOISE, assert_calibrated, fitted, fleet_of, forecast

CHANNELS, LIMITS = ("pad", "heat"), ("pad < 3", "heat > 7")


def hub(random, name, live, pulled=1.2, heats=1.0):
    """Heat rises from 2, and is read at every other inspection only."""
    paths = np.array([straight(random), heats * exponential(random)])
    end = min(np.interp(1, path, DAYS) for path in paths if path[-1] > 1)
    time = np.arange(0, end * (random.uniform(0.1, 0.85) if live else pulled), 30.0)
    wear = np.array([np.interp(time, DAYS, path) for path in paths]).T
    values = (wear + NOISE * random.standard_normal(wear.shape)) * [-9, 5] + [12, 2]
    values[1::2, 1] = np.nan
    return Life(name, time, values), end - time[-1]


def steady(pad, heat, days=200, **facts):
    time = np.arange(0.0, days + 1, 20)
    return Life("S", time, [12, 2] + time[:, None] * [pad, heat], **facts)


@pytest.fixture(scope="module")
def history():
    return fleet_of(hub, 30, 0, channels=CHANNELS)[0]


@pytest.fixture(scope="module")
def prognosis(history):
    return fitted(history, limits=LIMITS, model="wear_process")


@pytest.mark.parametrize(("pulled", "heats"), [(0.9, 1), (1.2, 1), (0.9, 0)])
def test_the_time_to_the_first_limit_is_calibrated(pulled, heats):
    part = partial(hub, pulled=pulled, heats=heats)
    prognosis = fitted(fleet_of(part, 50, 0, channels=CHANNELS)[0], limits=LIMITS)
    assert_calibrated(chances(prognosis, *fleet_of(part, 200, 0, live=True, channels=CHANNELS)))


def test_each_failure_is_learned_by_the_signal_that_came_first(prognosis, history):
    ages = true_failure_ages(history, prognosis.settings)
    own = np.array([mode.record.failure_ages for mode in (prognosis.main, *prognosis.others)])
    np.testing.assert_allclose(np.fmin(*own), ages)
    assert (np.isfinite(own) & np.isnan(own[::-1])).any(axis=1).all()
    np.testing.assert_array_equal(prognosis.failure_ages, ages[np.isfinite(ages)])


def test_the_reason_names_the_signal(prognosis):
    found = forecast(prognosis, steady(-0.04, 0.004), steady(-0.01, 0.022), steady(-0.04, 0.025, 300))
    assert found.reason[0].startswith("'pad'") and found.reason[1].startswith("'heat'")
    assert found.reason[2] == "It reached the upper limit of 'heat' (7) at age 200."


def test_the_fan_of_one_signal_is_not_hurried_by_another(prognosis):
    life = steady(-0.02, 0.022)
    found = forecast(prognosis, life)
    fan = prognosis.fan(Fleet((life,), CHANNELS), 0, len(life.time) - 1, found.remaining)
    assert found.remaining.median[0] < 50
    assert np.interp(-3.01, -fan.median, fan.time) == pytest.approx(450, rel=0.05)


def test_own_limits_follow_their_signal_when_the_columns_come_in_another_order(prognosis):
    life = steady(-0.01, 0.01, limits=(OwnLimit("heat", 0, 4.5),))
    swapped = Life("S", life.time, life.values[:, ::-1], limits=(OwnLimit("", 0, 4.5),))
    median = forecast(prognosis, life).remaining.median
    assert median == prognosis.predict(Fleet((swapped,), CHANNELS[::-1])).remaining.median
    assert median < forecast(prognosis, steady(-0.01, 0.01)).remaining.median / 2


def test_the_only_limit_may_be_on_a_later_signal(history):
    prognosis, life = fitted(history.with_lives(history.lives[:4]), limits=LIMITS[1:]), steady(-0.05, 0.005)
    assert (prognosis.signal_name, prognosis.threshold) == ("heat", 7)
    assert forecast(prognosis, life).remaining.median[0] > 100


def test_a_replay_holds_the_unit_out_of_every_signals_fit(prognosis, history):
    life = history.lives[0]
    held_out = prognosis.without(life)
    for mode in (held_out.main, *held_out.others):
        assert life.unit not in {each.unit for each in mode.record.lives}
    np.testing.assert_allclose(prognosis.replay(history, 0).age, life.time)

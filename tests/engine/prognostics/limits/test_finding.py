"""Which limits hold, and when a life reached one."""

import numpy as np
import pytest

from cbmdash.engine.data.fleet import Fleet, Life, OwnLimit, Step
from cbmdash.engine.errors import InputError
from cbmdash.engine.prognostics.evaluation.backtest import true_failure_ages
from cbmdash.engine.prognostics.fitting import find_limit
from cbmdash.engine.prognostics.settings import PrognosisSettings
from cbmdash.service.lifetime import fleet_lifetime
from tests.engine.prognostics.limits.pads import line

TWO_SIGNALS = Fleet((Life("A", np.arange(3.0), np.ones((3, 2))),), ("Vibration (mm/s)", "oil"))


@pytest.mark.parametrize(
    ("changes", "field", "words"),
    [
        ({"lower_limit": 5, "upper_limit": 5}, "upper_limit", "above the lower limit, 5"),
        ({"limits": "vibration 7"}, "limits", "'vibration 7' is no limit"),
        ({"limits": "vibration > 7,1"}, "limits", "decimal point"),
        ({"limits": "> 7"}, "limits", "is no limit"),
        ({"limits": "oil > 1e999"}, "limits", "is no limit"),
        ({"limits": "oil > 2, oil < 6"}, "limits", "levels at which a unit fails"),
    ],
)
def test_bad_settings_are_refused_by_name(changes, field, words):
    with pytest.raises(InputError, match=words) as refusal:
        PrognosisSettings().changed(changes)
    assert refusal.value.field == field


def test_a_signal_is_found_without_its_case_and_measure():
    limit = find_limit(TWO_SIGNALS, PrognosisSettings(limits=("OIL <= -.5", "vibration≥7.1")))
    found = [(each.column, each.sign, each.threshold) for each in (limit, *limit.others)]
    assert found == [(0, 1, 7.1), (1, -1, -0.5)]


def test_an_unknown_signal_is_refused_with_the_known_ones():
    with pytest.raises(InputError, match=r"'heat'.*'Vibration \(mm/s\)', 'oil'"):
        find_limit(TWO_SIGNALS, PrognosisSettings(limits=("heat > 90",)))


def test_a_threshold_that_clashes_with_the_other_limit_is_refused():
    with pytest.raises(InputError, match="not below its upper limit"):
        find_limit(TWO_SIGNALS, PrognosisSettings(threshold=9, lower_limit=10))


def test_the_median_of_own_limits_counts_each_unit_once():
    lives = [
        line(12, -0.01, 100, unit, number=number, limits=(OwnLimit("", 0, level),))
        for unit, level, count in (("A", 2.0, 5), ("B", 4.0, 1), ("C", 7.0, 1))
        for number in range(count)
    ]
    limit = find_limit(Fleet(tuple(lives)), PrognosisSettings())
    assert (limit.threshold, limit.sign) == (4, -1)


@pytest.mark.parametrize("seed", range(5))
def test_failure_ages_are_the_first_passage_of_any_limit(seed):
    random, time, lives, expected = np.random.default_rng(seed), np.arange(0.0, 101, 5), [], []
    for number in range(30):
        rates, own = random.uniform([-0.2, 0], [0.2, 0.1]), random.uniform(2, 12) if number % 2 else None
        step = Step(random.uniform(0, 100), random.normal(0, 2), "earlier")
        values = time[:, None] * rates + (time >= step.age)[:, None] * [step.size, 0]
        limits = (OwnLimit("", 1, own),) if own else ()
        lives.append(Life(str(number), time, values, limits=limits, step=step))
        age = min((own or 9) / rates[0] if rates[0] > 0 else -6 / rates[0], 7 / rates[1])
        expected.append(age if age <= 100 else np.nan)
    fleet = Fleet(tuple(lives), ("drift", "heat"))
    settings = PrognosisSettings(lower_limit=-6, upper_limit=9, limits=("heat > 7",))
    np.testing.assert_allclose(true_failure_ages(fleet, settings), expected)
    data = fleet_lifetime(fleet, settings).data
    np.testing.assert_allclose(np.where(data.event_observed, data.durations, np.nan), expected)

"""A unit's own limit takes the place of the fleet's."""

from dataclasses import replace
from functools import partial

import numpy as np
import pytest

from cbmdash.engine.data.fleet import Fleet, OwnLimit
from cbmdash.engine.prognostics.forecast import Status
from tests.engine.prognostics.depots import chances, exponential, slowing, straight
from tests.engine.prognostics.limits.pads import assert_calibrated, fitted, fleet_of, forecast, line, worn_pad

SEVEN = (OwnLimit("", 0, 7.0),)


def limited(random, name, live, shares, **more):
    share = random.uniform(*shares)
    return worn_pad(random, name, live, fails_at=share, limits=(OwnLimit("", 0, 12 - 9 * share),), **more)


@pytest.fixture(scope="module")
def prognosis():
    return fitted(fleet_of(partial(worn_pad, pulled=1.2), 20, seed=0)[0], threshold=3)


@pytest.mark.parametrize("wear", [straight, exponential, slowing])
def test_limits_that_differ_across_the_fleet_are_calibrated(wear):
    part = partial(limited, shares=(0.5, 1.2), wear=wear)
    assert_calibrated(chances(fitted(fleet_of(part, 60, 0)[0]), *fleet_of(part, 200, 0, live=True)))


@pytest.mark.parametrize("wear", [straight, exponential])
def test_a_limit_unlike_any_in_the_history_is_calibrated(wear):
    prognosis = fitted(fleet_of(partial(worn_pad, wear=wear, pulled=1.2), 40, 1)[0], threshold=3)
    live = fleet_of(partial(limited, shares=(0.55, 0.55), wear=wear), 200, 1, live=True)
    assert_calibrated(chances(prognosis, *live))


def test_parts_of_other_sizes_whose_limits_follow_their_starts_are_calibrated():
    def sized(random, name, live):
        life, left = worn_pad(random, name, live, exponential)
        more = random.uniform(0, 20)
        return replace(life, values=life.values + more, limits=(OwnLimit("", 0, 3 + more),)), left

    assert_calibrated(chances(fitted(fleet_of(sized, 60, 2)[0]), *fleet_of(sized, 200, 2, live=True)))


def test_an_own_limit_that_is_the_fleets_changes_no_number(prognosis):
    life = line(12, -0.02, 200)
    grid = forecast(prognosis, life, replace(life, limits=(OwnLimit("", 0, 3.0),))).remaining.quantile_grid
    np.testing.assert_array_equal(grid[0], grid[1])


def test_levels_are_shown_as_they_were_read(prognosis):
    life = line(12, -0.02, 200, limits=SEVEN)
    fleet, found = Fleet((life,)), forecast(prognosis, life)
    fan = prognosis.fan(fleet, 0, len(life.time) - 1, found.remaining)
    assert found.remaining.median[0] == pytest.approx(50, rel=0.1)
    assert (found.level[0], fan.median[0], fan.median[-1]) == pytest.approx((8, 8, 7), abs=0.05)
    np.testing.assert_array_equal(prognosis.signal(fleet)[0], life.values[:, 0])
    assert (prognosis.limits_of(life), prognosis.threshold) == ((7,), 3)


def test_a_unit_fails_at_its_own_limit_and_not_at_the_fleets(prognosis):
    found = forecast(
        prognosis, line(12, -0.02, 300, limits=SEVEN), line(12, -0.02, 480, limits=(OwnLimit("", 0, 1),))
    )
    assert found.status == (Status.FAILED, Status.DEGRADING)
    assert found.reason[0] == "It reached the threshold at age 250. Its own limit is 7."


def test_a_part_that_was_never_read_has_the_life_that_its_limit_leaves(prognosis):
    new = line(12, 0, 0).first(0)
    aged = replace(new, limits=SEVEN, end_age=60.0)
    found = forecast(prognosis, new, replace(new, limits=SEVEN), aged)
    whole, own, later = found.remaining.median
    assert own / whole == pytest.approx(5 / 9, rel=0.15)
    assert (found.age[2], later) == pytest.approx((60, own - 60), rel=0.02)


def test_a_unit_without_one_is_told_whose_limit_it_has():
    prognosis = fitted(fleet_of(partial(limited, shares=(1, 1)), 10, 0)[0])
    assert "the median of the others' is used: 3." in forecast(prognosis, line(12, -0.02, 100)).reason[0]


def test_an_own_limit_that_cannot_be_forecast_is_not_passed_over():
    prognosis = fitted(fleet_of(worn_pad, 6, 0)[0], run_to_failure=True, model="age")
    assert "limit of its own is not used" in forecast(prognosis, line(12, -0.02, 100, limits=SEVEN)).reason[0]

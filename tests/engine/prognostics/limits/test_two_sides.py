"""A signal with a lower and an upper limit."""

from dataclasses import replace
from functools import partial

import numpy as np
import pytest

from cbmdash.engine.data.fleet import Fleet, Life
from tests.engine.prognostics.depots import chances, exponential, straight
from tests.engine.prognostics.limits.pads import assert_calibrated, fitted, fleet_of, forecast, line, worn_pad


def drifting(random, name, live, lower=1.0, **more):
    """From 0 up to 9, or down to -9 times `lower`."""
    side = random.choice([-1, 1])
    life, left = worn_pad(random, name, live, fails_at=1 if side > 0 else lower, **more)
    return replace(life, values=side * (12 - life.values)), left


@pytest.fixture(scope="module")
def lopsided():
    return fitted(fleet_of(partial(drifting, lower=1 / 3), 40, 0)[0], threshold=9, lower_limit=-3)


@pytest.mark.parametrize(("wear", "lower"), [(straight, 1), (straight, 0.4), (exponential, 0.4)])
def test_units_that_move_either_way_are_calibrated(wear, lower):
    part = partial(drifting, lower=lower, wear=wear)
    prognosis = fitted(fleet_of(part, 60, 0)[0], lower_limit=-9 * lower, upper_limit=9)
    assert_calibrated(chances(prognosis, *fleet_of(part, 200, 0, live=True)))


def test_a_unit_of_unclear_direction_may_soon_reach_the_nearer_limit(lopsided):
    found = forecast(lopsided, line(0, 0, 0), Life("S", np.array([0.0, 2]), np.array([[0], [0.05]])))
    early, late = found.remaining.quantiles([0.2, 0.8]).T
    # At the fleet's rate the lower limit is 133 days off, and the upper 400.
    assert (early < 170).all() and (late > 300).all()
    assert all("direction is not clear" in reason for reason in found.reason)


def test_a_unit_that_turned_round_gets_no_confident_long_life(lopsided):
    time = np.arange(0.0, 401, 20)
    turned = Life("S", time, np.interp(time, [0, 260, 400], [0, 5, 0.8])[:, None])
    assert forecast(lopsided, turned).remaining.quantiles([0.25])[0, 0] < 1.3 * 3.8 / 0.03


def test_a_falling_unit_is_drawn_toward_the_lower_limit(lopsided):
    life = line(0, -0.02, 100)
    found = forecast(lopsided, life)
    fan = lopsided.fan(Fleet((life,)), 0, len(life.time) - 1, found.remaining)
    assert (found.level[0], fan.median[0], fan.median[-1]) == pytest.approx((-2, -2, -3), abs=0.05)
    assert (fan.low <= fan.high).all()
    assert "heading for the lower limit, -3." in found.reason[0]
    assert lopsided.limits_of(life) == (-3, 9)


def test_no_row_takes_its_direction_from_a_later_reading(lopsided):
    life = line(0, -0.02, 200)
    along = lopsided.follow(Fleet((life,)), [np.arange(len(life.time))])
    then = forecast(lopsided, *(life.first(seen + 1) for seen in range(len(life.time))))
    np.testing.assert_allclose(along.remaining.quantile_grid, then.remaining.quantile_grid)
    assert along.reason[-1] == "It reached the lower limit (-3) at age 150."


@pytest.mark.parametrize(("threshold", "setting"), [(9, "lower_limit"), (-9, "upper_limit")])
def test_a_note_names_the_setting_for_the_side_that_has_no_limit(threshold, setting):
    history = fleet_of(drifting, 12, 0)[0]
    assert any(f"prognosis.{setting}" in note for note in fitted(history, threshold=threshold).remarks)
    assert not any(
        "both ways" in note for note in fitted(history, threshold=threshold, **{setting: -threshold}).notes
    )


def test_a_repair_is_no_move_the_other_way():
    history = fleet_of(worn_pad, 12, 0)[0]
    repaired = Life("R", np.arange(4.0) * 30, np.array([[5.0], [4.3], [12], [11.3]]))
    notes = fitted(history.with_lives([*history.lives, repaired]), threshold=3).notes
    assert not any("both ways" in note for note in notes)

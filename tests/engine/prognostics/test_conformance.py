"""What every predictor, and auto, must do. A new line in the registry is tested here at once."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from cbmdash.engine.prognostics.fitting import fit
from cbmdash.engine.prognostics.forecast import Status
from cbmdash.engine.prognostics.predictors.registry import MODEL_NAMES
from tests.engine.prognostics.fleets import THRESHOLD, along_lives, coverage, fleet_of, settings, simulate

pytestmark = pytest.mark.parametrize("model", MODEL_NAMES)

# Their laws hold for a signal in its own unit; auto blends them.
PHYSICAL = {"particle_paris", "particle_clogging", "hybrid", "auto"}
HISTORY = simulate("growing", 16, seed=1)
WHOLE = simulate("growing", 8, seed=2)
LIVE = WHOLE.with_lives(life.first(8 + 3 * number) for number, life in enumerate(WHOLE.lives))


def changed(fleet, time=1.0, gain=1.0, shift=0.0):
    return fleet.with_lives(
        replace(life, time=life.time * time, values=life.values * gain + shift) for life in fleet.lives
    )


@cache
def fitted_as(model, time=1.0, gain=1.0, shift=0.0, order=1):
    history = changed(HISTORY.with_lives(HISTORY.lives[::order]), time, gain, shift)
    return fit(history, settings(model, threshold=THRESHOLD * gain + shift))


def speaking_through(model, fitter, *arguments, **how):
    """One fit by auto serves all models but the hazard, which auto tries only where there is no threshold."""
    return fitter("hazard" if model == "hazard" else "auto", *arguments, **how).only(model)


@cache
def fitted(model, **how):
    prognosis = speaking_through(model, fitted_as, **how)
    assert model == "auto" or model in prognosis.weights
    return prognosis


def quantiles(prognosis, fleet):
    return prognosis.predict(fleet).remaining.quantiles([0.05, 0.5, 0.95])


def assert_sound(forecast):
    quantile_grid = forecast.remaining.quantile_grid
    failed = np.array([status is Status.FAILED for status in forecast.status])
    assert np.isfinite(quantile_grid).all()
    assert (quantile_grid[failed] == 0).all()
    assert (np.diff(quantile_grid[~failed], axis=1) >= 0).all()
    low, median, high = forecast.remaining[~failed].quantiles([0.05, 0.5, 0.95]).T
    assert ((low > 0) & (low < median) & (median < high)).all()
    assert ((forecast.narrowing > 0) & (forecast.narrowing <= 1)).all()
    assert all(forecast.reason)


@pytest.mark.parametrize("spread", ["backtest", "polynomial", "constant"])
def test_quantiles_are_ordered_and_finite_at_every_reading(model, spread):
    some = WHOLE.with_lives(WHOLE.lives[:2])
    forecast = fitted(model).follow(some, [np.arange(len(life.time)) for life in some.lives], spread)
    assert_sound(forecast)
    # The hazard model needs no trend, so it judges a first reading too.
    at_first = Status.HEALTHY if model == "hazard" else Status.TOO_LITTLE_DATA
    assert set(forecast.status) == {at_first, Status.DEGRADING, Status.FAILED}


def test_asking_for_it_by_name_gives_the_same_fit(model):
    assert quantiles(fit(HISTORY, settings(model)), LIVE) == pytest.approx(quantiles(fitted(model), LIVE))


def test_no_look_ahead(model):
    values = WHOLE.lives[0].values.copy()
    values[[0, 12, 20, 27], 0] = 35, 90, -40, 45
    life = replace(WHOLE.lives[0], values=values)
    readings = np.arange(len(life.time))
    followed = fitted(model).follow(WHOLE.with_lives([life]), [readings])
    cut_short = fitted(model).predict(WHOLE.with_lives(life.first(reading + 1) for reading in readings))
    assert followed.status == cut_short.status
    assert followed.remaining.quantile_grid == pytest.approx(cut_short.remaining.quantile_grid, rel=1e-9)


def test_order_and_company_do_not_matter(model):
    together = quantiles(fitted(model), LIVE)
    backwards = quantiles(fitted(model, order=-1), LIVE.with_lives(LIVE.lives[::-1]))
    alone = quantiles(fitted(model), LIVE.with_lives(LIVE.lives[3:4]))
    assert backwards[::-1] == pytest.approx(together, rel=1e-12)
    assert alone[0] == pytest.approx(together[3], rel=1e-12)


@pytest.mark.parametrize("factor", [3600.0, 1e-6])
def test_answers_scale_with_the_time_unit(model, factor):
    scaled = quantiles(fitted(model, time=factor), changed(LIVE, time=factor))
    assert scaled / factor == pytest.approx(quantiles(fitted(model), LIVE), rel=1e-3)


@pytest.mark.parametrize(("gain", "shift"), [(1e-9, 0.0), (1e12, 0.0), (-2.5, 7.0)])
def test_the_unit_and_direction_of_the_signal_do_not_matter(model, gain, shift):
    live = changed(LIVE, gain=gain, shift=shift)
    if model in PHYSICAL and gain < 0:
        assert_sound(speaking_through(model, fitted_as, gain=gain, shift=shift).predict(live))
    else:
        moved = quantiles(fitted(model, gain=gain, shift=shift), live)
        assert moved == pytest.approx(quantiles(fitted(model), LIVE), rel=1e-3)


@pytest.mark.parametrize("wild", [1e9, 49.0, -500.0])
@pytest.mark.parametrize("place", [0, 9, -3, -2])
def test_one_wild_reading_does_not_wreck_it(model, wild, place):
    life = LIVE.lives[6]
    values = life.values.copy()
    values[place] = wild
    clean, spiked = quantiles(fitted(model), LIVE.with_lives([life, replace(life, values=values)]))
    # In a count of faults a spike is news, so the hazard model only holds it within the history's range.
    assert spiked[1] == pytest.approx(clean[1], rel=0.3 if model == "hazard" else 0.15)


def test_tied_and_constant_values(model):
    time = np.arange(0.0, 600, 20)
    odd = fleet_of(
        (time, time * 0 + 10), (time, time * 0 + 45), (time, 10 + time // 200 * 5), ([5.0], [12.0])
    )
    assert_sound(fitted(model).predict(odd))


@cache
def fitted_on_twins(model):
    time = np.arange(0.0, 1100, 50)
    return fit(fleet_of(*[(time, np.round(10 + 40 * (time / 1000) ** 2))] * 6), settings(model))


def test_identical_history_units_give_no_certainty(model):
    forecast = speaking_through(model, fitted_on_twins).predict(LIVE)
    assert_sound(forecast)
    assert (forecast.remaining.spread > 0.005 * forecast.remaining.median).all()


@cache
def fitted_on_many(model, seed):
    return fit(simulate("growing", 40, seed, step=40.0), settings(model))


def test_intervals_cover_about_nine_in_ten(model):
    held = [
        coverage(
            *along_lives(
                speaking_through(model, fitted_on_many, seed), simulate("growing", 60, seed + 10, step=40.0)
            )
        )
        for seed in (3, 4, 5)
    ]
    assert 0.85 <= np.mean(held) <= 0.96

import numpy as np
import pytest

from cbmdash.engine.prognostics.ensemble import fitted_models as fitted
from cbmdash.engine.prognostics.evaluation.backtest import hold_out
from cbmdash.engine.prognostics.fitting import fit
from cbmdash.engine.prognostics.predictors.base import Predictor
from tests.engine.prognostics.fleets import SHAPES, along_lives, coverage, pinball, settings, simulate


@pytest.mark.parametrize("shape", SHAPES)
def test_auto_is_never_clearly_worse_than_age(shape):
    prognosis, unseen = fit(simulate(shape, 30, seed=1), settings()), simulate(shape, 40, seed=2)
    by_auto, by_age = along_lives(prognosis, unseen), along_lives(prognosis.only("age"), unseen)
    assert pinball(*by_auto) <= 1.05 * pinball(*by_age)
    assert coverage(*by_auto) >= min(coverage(*by_age), 0.85)


def test_auto_falls_back_on_age_where_the_signal_says_nothing():
    prognosis = fit(simulate("silent", 20, seed=1, noise=0.05), settings())
    assert prognosis.weights == {"age": 1.0}
    assert "age alone" in prognosis.summary


def test_auto_finds_the_true_law():
    weights = fit(simulate("straight", 30, seed=1), settings()).weights
    assert weights.get("bayes_linear", 0) + weights.get("wear_process", 0) > 0.8


def test_a_model_that_breaks_is_reported_and_left_out(monkeypatch):
    real = fitted.find_predictor
    broken = Predictor(lambda *_: 1 / 0, milliseconds=0)
    monkeypatch.setattr(
        fitted, "find_predictor", lambda name: broken if name == "matched_level" else real(name)
    )
    history = simulate("growing", 4, seed=1)
    for model in ("auto", "matched_level"):
        prognosis = fit(history, settings(model))
        assert "matched_level" not in prognosis.models
        assert "bayes_exponential" in prognosis.models
        assert any("matched_level" in note and "ZeroDivisionError" in note for note in prognosis.notes)


def test_slow_models_are_left_out_of_a_large_fleet_unless_asked_for():
    history = simulate("growing", 4, seed=1)
    large = fit(history, settings(), fleet_size=10_000)
    assert "particle_paris" not in large.models
    assert any("particle_paris" in note and "too slow" in note for note in large.notes)
    assert "particle_paris" in fit(history, settings("particle_paris"), fleet_size=10_000).weights


def test_early_failures_do_not_make_slow_units_look_short_lived():
    history = simulate("growing", 40, seed=3, scatter=0.3)
    young = history.with_lives(life.first(40) for life in history.lives)
    prognosis = fit(young, settings())
    assert 3 <= prognosis.failed_units <= 15
    quantiles, truth = along_lives(prognosis, simulate("growing", 60, seed=2, scatter=0.3))
    assert coverage(quantiles, truth) >= 0.85
    assert abs(np.median(np.log(quantiles[:, 1] / truth))) < 0.05


def test_held_out_fits_never_saw_their_units():
    fleet = simulate("growing", 7, seed=1)
    folds = hold_out(fleet, settings("bayes_linear"))
    assert sorted(np.concatenate([units for _, units in folds])) == list(range(7))
    for prognosis, units in folds:
        assert not {fleet.lives[i].unit for i in units} & {life.unit for life in prognosis.main.record.lives}
        assert prognosis.failed_units == 7 - len(units)

"""Paths drawn from a wear process, against that process's own forecast and against the fleet behind it."""

from dataclasses import replace

import numpy as np
import pytest

from cbmdash.engine.prognostics.fitting import fit
from cbmdash.engine.prognostics.predictors.wear_process.simulation import rate_uncertainty, sample_path
from cbmdash.engine.prognostics.settings import PrognosisSettings
from tests.engine.studies.depot import LIMIT, NOISE, Depot

SHARES = np.array([0.02, 0.1, 0.5, 0.9, 0.98])


def fitted(depot):
    prognosis = fit(depot.history(), PrognosisSettings(threshold=LIMIT))
    return prognosis, prognosis.fitted.wear_process, prognosis.fitted.preprocessor.span


def paths(process, number):
    random = np.random.default_rng(0)
    return [sample_path(process, random) for _ in range(number)]


@pytest.mark.parametrize("depot", [Depot(), Depot(power=1.6), Depot(shocks=60), Depot(positions=4)], ids=repr)
def test_drawn_lives_follow_the_forecast_for_a_new_part(depot):
    prognosis, process, span = fitted(depot)
    lives = span * np.array([path.life for path in paths(process, 3000)])
    errors = np.abs(np.quantile(lives, SHARES) / prognosis.prior([0]).quantiles(SHARES)[0] - 1)
    # The forecast widens for uncertain parameters by their variance alone, so its far tail is the lighter.
    assert errors[:-1].max() < 0.06 and errors[-1] < 0.09
    assert lives.mean() == pytest.approx(prognosis.mean_life, rel=0.03)


def test_readings_have_the_fleets_curvature_and_its_gauges_noise():
    _, process, _ = fitted(Depot(power=1.6))
    drawn, random = paths(process, 300), np.random.default_rng(1)
    halfway = np.array([path.read(np.full(2, path.life / 2), random) for path in drawn])
    assert halfway.mean() == pytest.approx(0.5**1.6, abs=0.04)
    assert np.diff(halfway).std() / np.sqrt(2) == pytest.approx(NOISE, rel=0.25)
    assert all(path.wear[-1] == pytest.approx(1) and path.wear[:-1].max() < 1 for path in drawn)


@pytest.mark.parametrize("frequency", [0.0, 0.5])
def test_rates_change_as_often_as_the_process_says(frequency):
    _, process, _ = fitted(Depot())
    estimate, none = process.estimate, np.zeros((1, 1))
    mode = replace(
        estimate.mode, diffusion=none + 1e-11, wander=none, curvature=none, change_frequency=none + frequency
    )
    sets = replace(estimate.sigma_points, curvature=0 * estimate.sigma_points.curvature)
    drawn = paths(replace(process, estimate=replace(estimate, mode=mode, sigma_points=sets)), 1000)
    changes = sum((np.abs(np.diff(path.wear[:-1], 2)) > 1e-9).sum() for path in drawn)
    assert changes / sum(path.life / process.life for path in drawn) == pytest.approx(frequency, abs=0.07)


def test_a_small_fleet_is_less_sure_of_its_rate():
    few, many = (rate_uncertainty(fitted(Depot(positions=positions))[1]) for positions in (4, 60))
    assert few > 2.5 * many

"""The parts, each against an answer found another way."""

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, optimize, stats

from cbmdash.engine.lifetime.remaining_life import RemainingLife
from cbmdash.engine.physics import paris
from cbmdash.engine.prognostics.evaluation.metrics import interval_scores, point_scores
from cbmdash.engine.prognostics.evaluation.settled import settled
from cbmdash.engine.prognostics.fitting import find_limit
from cbmdash.engine.prognostics.history import History
from cbmdash.engine.prognostics.predictors.bayesian.line import Line, update
from cbmdash.engine.prognostics.predictors.particle import paris as particle_paris
from cbmdash.engine.prognostics.predictors.particle.filter import resample, weigh
from cbmdash.engine.prognostics.predictors.similarity.windows import STEP, Library
from cbmdash.engine.prognostics.records import keep_record
from tests.engine.prognostics.fleets import fleet_of, settings, simulate

MEAN, COVARIANCE, NOISE = np.array([-2.0, 1.8]), np.array([[0.04, -0.01], [-0.01, 0.2]]), 0.003


def history_of(fleet):
    return History.of(keep_record(fleet.lives, find_limit(fleet, settings())), settings().onset)


def batch_posterior(time, value):
    design = np.column_stack([np.ones_like(time), time])
    covariance = np.linalg.inv(design.T @ design / NOISE + np.linalg.inv(COVARIANCE))
    return covariance @ (design.T @ value / NOISE + np.linalg.solve(COVARIANCE, MEAN)), covariance


def test_the_update_equals_the_batch_solution():
    random = np.random.default_rng(0)
    time, value = random.random(30), random.normal(size=30)
    sums = np.array([30, time.sum(), time @ time, value.sum(), time @ value])
    found, (mean, covariance) = update(MEAN, COVARIANCE, NOISE, sums), batch_posterior(time, value)
    assert [found.a, found.b] == pytest.approx(mean)
    assert [found.var_a, found.cov_ab, found.var_b] == pytest.approx(covariance[np.triu_indices(2)])


@pytest.mark.parametrize(("start", "now"), [(0, 8), (0, 30), (6, 35)])
def test_running_sums_give_the_median_of_the_batch_solution(start, now):
    paths = history_of(simulate("growing", 2, seed=1)).paths
    line = Line(-0.15, -0.1, MEAN, COVARIANCE, NOISE, memory=1e-9, misfit=0)
    time = paths.time[start : now + 1] - paths.time[start]
    mean, covariance = batch_posterior(time, np.log(paths.wear[start : now + 1] + 0.15))

    def past_limit(t):
        row = np.array([1, t])
        return stats.norm.cdf((row @ mean - np.log(1.15)) / np.sqrt(row @ covariance @ row + NOISE))

    expected = optimize.brentq(lambda r: past_limit(time[-1] + r) - (1 + past_limit(time[-1])) / 2, 0, 20)
    assert line.remaining(paths, np.array([start]), np.array([now]), 1.0) == pytest.approx(expected)


def test_remaining_life_holds_a_lognormal_exactly():
    held, exact = RemainingLife.lognormal(1000, 0.15), stats.lognorm(0.15, scale=1000)
    lives = np.array([500.0, 777, 1000, 1900])
    assert held.cdf(lives)[0] == pytest.approx(exact.cdf(lives))
    assert held.density(lives)[0] == pytest.approx(exact.pdf(lives))
    assert held.quantiles([0.001, 0.3, 0.95])[0] == pytest.approx(exact.ppf([0.001, 0.3, 0.95]))


def test_the_matrix_product_finds_the_windows_that_brute_force_does():
    random = np.random.default_rng(0)
    library = Library(
        ("a", "b", "c"), random.random((3, 25)), np.array([20, 7, 12]), np.array([0.001, 0.002, 0.003])
    )
    wear, known = random.random((5, 6)), np.arange(6) >= np.arange(5)[:, None]
    distance, remaining = library.nearest(wear, known)
    for row, unit in np.ndindex(5, 3):
        windows = [library.wear[unit, 19 - later : 25 - later] for later in range(library.counts[unit])]
        squares = [np.mean((window - wear[row])[known[row]] ** 2) for window in windows]
        assert distance[row, unit] == pytest.approx(min(squares), abs=1e-4)
        assert remaining[row, unit] == pytest.approx(library.last_remaining[unit] + STEP * np.argmin(squares))


def test_resampling_keeps_each_particle_in_proportion():
    weights = np.random.default_rng(0).dirichlet(np.ones(50), size=4)
    copies = np.bincount(resample(weights, 0.37), minlength=200).reshape(4, 50)
    assert (copies.sum(axis=1) == 50).all()
    assert (np.abs(copies - 50 * weights) < 1).all()


def test_an_outlier_does_not_collapse_the_cloud():
    weights = weigh(np.append(0.0, np.full(499, 1e3))[None])
    assert 1 / (weights**2).sum() >= 25


@pytest.mark.parametrize("exponent", [0.0, 1.3, 2.0, 3.5])
def test_paris_closed_form_against_integration(exponent):
    cycles = integrate.quad(lambda a: 1 / (2e-7 * (48 * np.sqrt(np.pi * a)) ** exponent), 9, 40)[0]
    ends = paris.straighten(np.log(np.array([9, 40]) / 20), np.array(exponent))
    assert np.diff(ends) / np.exp(paris.rate_at(20, 2e-7, exponent, 48)) == pytest.approx(cycles)
    assert 20 * np.exp(paris.bend(ends, np.array(exponent))) == pytest.approx([9, 40])


@pytest.mark.parametrize("pace", [0.5, 1.0, 2.0])
def test_the_filter_finds_a_crack_far_outside_its_prior(pace):
    def crack(life, until):
        time = np.arange(0, until * life, 10.0)
        return time, (10**-0.5 + (50**-0.5 - 10**-0.5) * time / life) ** -2

    history = history_of(fleet_of(*(crack(life, 1.05) for life in np.linspace(950, 1050, 12))))
    live = fleet_of(crack(1000 / pace, 0.7)).lives
    points = history.preprocessor.observe(live, [np.array([len(live[0].time) - 1])])
    found = particle_paris.fit(history, settings(), 0).median(points) * history.preprocessor.span
    assert found == pytest.approx(1000 / pace - live[0].age, rel=0.15)


def test_settled_agrees_with_a_regression_on_each_window():
    age = np.arange(120.0)
    median = 200 - age + 60 * np.exp(-age / 15) + np.random.default_rng(0).normal(0, 1, 120)
    fits = [stats.linregress(age[end - 20 : end], median[end - 20 : end]) for end in range(20, 121)]
    expected = [abs(f.slope + 1) <= stats.t.ppf(0.975, 18) * f.stderr and f.rvalue**2 >= 0.9 for f in fits]
    assert list(settled(age, median)) == [False] * 19 + expected
    assert 0 < sum(expected) < len(expected)


def test_metrics_worked_by_hand():
    rows = pd.DataFrame({"unit": "a", "life": 100.0, "age": [20.0, 50, 80], "rul_p50": [60.0, 54, 25]})
    rows = rows.assign(true_rul=100 - rows["age"], rul_p05=rows["rul_p50"] - 10, rul_p95=rows["rul_p50"] + 10)
    assert point_scores(rows) == pytest.approx(
        {
            "ph": 0.5,
            "alpha_lambda": 1 / 3,
            "cra": 1 - 0.58 / 3,
            "convergence": np.hypot(20, 26 / 3),
            "nrmse": np.sqrt(147) / 100,
            "mape": 0.58 / 3,
            "timeliness": (np.exp(0.2) + np.exp(0.4) + np.exp(0.5)) / 3,
        }
    )
    losses = (1.5 + 10 + 9.5) + (0.3 + 2 + 0.7) + (0.25 + 2.5 + 0.75)
    assert interval_scores(rows) == pytest.approx({"coverage": 2 / 3, "width": 0.2, "pinball": losses / 900})

import pickle

import numpy as np
import pytest
from scipy import stats

from cbmdash.engine.lifetime.data import LifeData
from cbmdash.engine.lifetime.families import WEIBULL
from cbmdash.engine.lifetime.maximum_likelihood import fit_maximum_likelihood
from cbmdash.engine.lifetime.model import fit_lifetime

TRUTHS = {
    "weibull": lambda random, n: random.weibull(3.0, n),
    "lognormal": lambda random, n: random.lognormal(0.0, 0.5, n),
    "exponential": lambda random, n: random.exponential(1.0, n),
    "mixed": lambda random, n: np.where(
        random.random(n) < 0.2, random.exponential(0.7, n), random.weibull(4, n)
    ),
}

AWKWARD = {
    "nothing": ([], [], []),
    "new parts": ([0, 0], [0, 0], [0, 0]),
    "no exposure": ([5, 9], [0, 0], [5, 9]),
    "no failure": ([5, 9, 12], [0, 0, 0], [0, 0, 0]),
    "one failure": ([7], [1], [0]),
    "identical failures": ([7] * 30, [1] * 30, [0] * 30),
    "failure at age 0": ([0, 4, 9], [1, 1, 0], [0, 0, 0]),
    "failure at entry": ([6, 4, 9], [1, 0, 1], [6, 1, 9.5]),
    "all late": ([100, 104, 190, 60], [1, 0, 1, 0], [99, 100, 185, 59]),
}


def stopped_at_failure(random, truth, parts, failures):
    """Parts fitted at different times, seen when the given number of them has failed."""
    lives, usage = truth(random, parts), random.uniform(0.3, 1.0, parts)
    seen = np.sort(lives / usage)[failures - 1] * usage * (1 + 1e-9)
    return LifeData.of(np.minimum(lives, seen), lives <= seen), lives


def brute_force_survival(durations, failed, entry, ages):
    """The stated priors times scipy's densities, on a plain fine grid."""
    oldest = max(durations)
    log_median, log_sigma = np.meshgrid(np.linspace(-8, 14, 440), np.linspace(np.log(0.02), np.log(8), 60))
    median, sigma = oldest * np.exp(log_median.ravel()), np.exp(log_sigma.ravel())
    median_prior = stats.t.pdf(log_median.ravel(), 4, scale=1.25)
    sigma_prior = stats.t.pdf(log_sigma.ravel(), 4, np.log(0.5), 0.6)
    weights, survival = [], []
    for life in (
        stats.weibull_min(1 / sigma, scale=median / np.log(2) ** sigma),
        stats.lognorm(sigma, scale=median),
        stats.expon(scale=median / np.log(2)),
    ):
        log_likelihood = sum(
            (life.logpdf(t) if d else life.logsf(t)) - life.logsf(e)
            for t, d, e in zip(durations, failed, entry, strict=True)
        )
        weights.append(np.nan_to_num(np.exp(log_likelihood)) * median_prior * sigma_prior)
        survival.append(life.sf(ages[:, None]))
    return np.hstack(survival) @ np.concatenate(weights) / np.sum(weights)


@pytest.mark.parametrize("failed", [[0, 0, 0, 0, 0], [0, 1, 0, 0, 0], [1, 1, 0, 1, 0]])
@pytest.mark.parametrize("entry", [[0, 0, 0, 0, 0], [10, 0, 40, 60, 85]])
def test_the_forecast_is_the_posterior_predictive_of_the_stated_priors(failed, entry):
    durations, ages = [30, 55, 70, 80, 100], np.array([20.0, 60, 100, 200, 500])
    with np.errstate(all="ignore"):
        expected = brute_force_survival(durations, failed, entry, ages)
    model = fit_lifetime(LifeData.of(durations, failed, entry))
    assert model.cumulative_hazard(ages) == pytest.approx(-np.log(expected), rel=0.03)


def test_with_many_failures_the_forecast_is_the_maximum_likelihood_one():
    random = np.random.default_rng(0)
    lives, entry = 80 * random.weibull(3.5, 60_000), random.uniform(0, 90, 60_000)
    lives, entry = lives[lives > entry], entry[lives > entry]
    data = LifeData.of(np.minimum(lives, entry + 3), lives < entry + 3, entry)
    model, fit = fit_lifetime(data), fit_maximum_likelihood(WEIBULL, data)
    chances = np.array([0.01, 0.5, 0.95])
    hazard = (60 / fit.scale.value) ** fit.shape.value - np.log1p(-chances)
    expected = fit.scale.value * hazard ** (1 / fit.shape.value) - 60
    assert model.remaining_life(np.array([60.0])).quantiles(chances)[0] == pytest.approx(expected, rel=0.01)
    assert model.mean == pytest.approx(fit.mean, rel=0.002)


@pytest.mark.parametrize("truth", TRUTHS)
@pytest.mark.parametrize(("parts", "failures"), [(10, 3), (100, 50)])
def test_intervals_hold_the_remaining_life_of_survivors(truth, parts, failures):
    random, covered = np.random.default_rng(1), []
    for _ in range(30):
        data, lives = stopped_at_failure(random, TRUTHS[truth], parts, failures)
        ages, lives = data.durations[~data.event_observed], lives[~data.event_observed]
        low, high = fit_lifetime(data).remaining_life(ages).quantiles([0.05, 0.95]).T
        covered.append(np.mean((low < lives - ages) & (lives - ages < high)))
    assert 0.78 < np.mean(covered) < 0.98


def test_rare_random_failures_are_extrapolated_within_a_factor_of_two():
    random, ratios = np.random.default_rng(2), []
    for _ in range(20):
        lives, seen = random.exponential(10_000, 1500), random.uniform(0, 600, 1500)
        model = fit_lifetime(LifeData.of(np.minimum(lives, seen), lives < seen))
        ratios.append(model.remaining_life(np.array([300.0])).median[0] / (10_000 * np.log(2)))
    assert np.mean(np.abs(np.log2(ratios)) < 1) >= 0.9


@pytest.mark.parametrize("parts", [5, 500, 50_000])
def test_with_no_failure_the_mean_life_does_not_grow_with_the_fleet(parts):
    model = fit_lifetime(LifeData.of(np.linspace(100, 1000, parts), np.zeros(parts)))
    assert model.failures == 0
    assert 900 < model.mean <= 1000


@pytest.mark.parametrize("case", AWKWARD)
def test_any_data_gives_rising_grids_in_any_unit_and_order(case):
    durations, failed, entry = (np.array(column, dtype=float) for column in AWKWARD[case])
    ages = np.array([0, 1e-9, 3, 7, 200, 1e12])
    model = pickle.loads(pickle.dumps(fit_lifetime(LifeData.of(durations, failed, entry))))
    grid = model.remaining_life(ages).quantile_grid
    assert np.isfinite(grid).all() and (grid > 0).all() and (np.diff(grid) > 0).all()
    assert 0 < model.mean < np.inf
    assert model.remaining_life(ages[3:4]).quantile_grid[0] == pytest.approx(grid[3])
    for unit in (1e-6, 1e9) if durations.any() else ():
        other = fit_lifetime(LifeData.of(durations[::-1] * unit, failed[::-1], entry[::-1] * unit))
        assert other.remaining_life(ages * unit).quantile_grid / unit == pytest.approx(grid, rel=1e-3)


def test_a_count_is_so_many_rows():
    durations, failed, counts = np.array([3.0, 5, 8, 9]), np.array([0, 1, 1, 0]), np.array([40, 2, 1, 7])
    ages = np.array([0.0, 6.0])
    counted = fit_lifetime(LifeData.of(durations, failed, counts=counts))
    repeated = fit_lifetime(LifeData.of(durations.repeat(counts), failed.repeat(counts)))
    assert counted.remaining_life(ages).quantile_grid == pytest.approx(
        repeated.remaining_life(ages).quantile_grid
    )


def test_a_covariate_stretches_life_and_unknown_or_constant_ones_do_no_harm():
    random = np.random.default_rng(3)
    load = random.uniform(10, 20, 2000)
    lives = random.weibull(3, 2000) * np.exp(-0.1 * load)
    table = np.column_stack([load, np.full(2000, 4.0), np.full(2000, np.nan)])
    model = fit_lifetime(LifeData.of(np.minimum(lives, 0.25), lives < 0.25, covariates=table))
    asked = np.array([[10, 4, 1], [20, 9, np.nan], [np.nan, 4, 0], [load.mean(), 4, 0]])
    medians = model.remaining_life(np.zeros(4), asked).median
    assert medians[:2] == pytest.approx(np.log(2) ** (1 / 3) * np.exp([-1, -2]), rel=0.05)
    assert medians[2] == pytest.approx(medians[3]) == model.remaining_life(np.zeros(1)).median[0]
    assert model.cumulative_hazard(medians, asked) == pytest.approx(np.log(2))


def test_a_covariate_beyond_all_that_were_seen_widens_the_forecast():
    random = np.random.default_rng(4)
    model = fit_lifetime(LifeData.of(random.weibull(3, 12), np.ones(12), covariates=random.normal(size=12)))
    low, high = model.remaining_life(np.zeros(2), np.array([[0.0], [8.0]])).quantiles([0.05, 0.95]).T
    assert high[1] / low[1] > 1.5 * high[0] / low[0]

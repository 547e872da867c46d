"""The wear process, against batch solutions, exact laws and fleets whose truth is known."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import integrate, stats

from cbmdash.engine.lifetime.remaining_life import RemainingLife
from cbmdash.engine.prognostics.fitting import fit
from cbmdash.engine.prognostics.forecast import Status
from cbmdash.engine.prognostics.predictors.wear_process.filtering import run_filter
from cbmdash.engine.prognostics.predictors.wear_process.kalman import Parameters, State
from cbmdash.engine.prognostics.predictors.wear_process.passage import passage_quantiles
from cbmdash.engine.prognostics.predictors.wear_process.readings import Means
from cbmdash.engine.prognostics.settings import PrognosisSettings
from cbmdash.engine.signals.ragged import Ragged
from tests.engine.prognostics import depots
from tests.engine.prognostics.depots import LIFE, Depot, chances
from tests.engine.prognostics.fleets import fleet_of


def parameters(noise=0.02, diffusion=0.05, wander=0.0, curvature=0.0, power=np.inf):
    values = (1.0, 0.3, noise, diffusion, wander, curvature, 0.0, 0.05)
    return Parameters(*(np.full((1, 1), value) for value in values), power)


def belief(level, rate, level_variance, covariance, rate_variance):
    values = (level, rate, level_variance, covariance, rate_variance, rate, 1.0)
    return State(*(np.full((1, 1, 1), value) for value in values))


def test_the_filter_agrees_with_the_joint_normal_of_the_increments():
    time, wear = np.array([0.0, 0.1, 0.15, 0.4, 0.7]), np.array([0.2, 0.33, 0.36, 0.69, 0.97])
    early, late = np.minimum.outer(time, time), np.maximum.outer(time, time)
    covariance = 0.3**2 * early * late + 0.05**2 * early + 0.2**2 * early**2 * (3 * late - early) / 6
    steps = np.diff(np.eye(5), axis=0)
    joint = stats.multivariate_normal(np.diff(time), steps @ (covariance + 0.02**2 * np.eye(5)) @ steps.T)
    run = run_filter(Means(time, wear, np.ones(5)), Ragged.of([5]), np.array([5]), parameters(wander=0.2), 1)
    found = sum(done.log_likelihood.item() for _, done in list(run)[1:]) - 2 * np.log(2 * np.pi)
    assert found == pytest.approx(joint.logpdf(np.diff(wear)), abs=1e-5)


@pytest.mark.parametrize(("curvature", "power"), [(0.0, np.inf), (-1.5, np.inf), (2.0, 1.0), (3.0, 2.0)])
def test_straightening_is_the_integral_of_its_slope(curvature, power):
    straighten = parameters(curvature=curvature, power=power).straighten
    for wear in (-0.05, 0.3, 1.0, 1.2):
        area = integrate.quad(lambda w: straighten(np.array(w))[1].item(), 0, wear)[0]
        assert straighten(np.array(wear))[0].item() == pytest.approx(area)
    level, slope = straighten(np.array([0.0, 1.0]))
    assert [level[0, 1], np.log(slope[0, 0] / slope[0, 1])] == pytest.approx([1, curvature])


@pytest.mark.parametrize("level", [0.0, 0.7, 0.9])
def test_passage_at_a_known_rate_is_the_gamma_processs(level):
    found = RemainingLife(passage_quantiles(belief(level, 1, 1e-12, 0, 1e-12), parameters(diffusion=0.2), 0))
    wanted = np.array([0.01, 0.05, 0.5, 0.95])
    exact = stats.gamma.sf(1 - level, found.quantiles(wanted)[0] / 0.04, scale=0.04)
    assert exact == pytest.approx(wanted, rel=0.08)


@pytest.mark.parametrize(("level", "rate_sd"), [(0.1, 0.3), (0.6, 0.1), (0.98, 0.05)])
def test_passage_with_an_unsure_level_and_rate_agrees_with_draws(level, rate_sd):
    scores = np.random.default_rng(0).multivariate_normal([0, 0], [[1, 0.6], [0.6, 1]], 400_000)
    sigma = np.sqrt(np.log1p(rate_sd**2))
    times = (1 - level - 0.015 * scores[:, 0]) / np.exp(sigma * scores[:, 1] - sigma**2 / 2)
    state = belief(level, 1, 0.015**2, 0.6 * 0.015 * rate_sd, rate_sd**2)
    found = RemainingLife(passage_quantiles(state, parameters(diffusion=1e-4), 0))
    wanted = [0.01, 0.05, 0.5, 0.95]
    assert found.quantiles(wanted)[0] == pytest.approx(np.quantile(times[times > 0], wanted), rel=0.03)


def test_the_parameters_are_recovered():
    prognosis = Depot(depots.exponential).fitted(0, parts=200)
    mode = prognosis.fitted.wear_process.estimate.mode
    found = [mode.rate_scatter.item(), mode.noise.item(), mode.curvature.item(), mode.power]
    assert found == pytest.approx([0.25, 0.015, 2, 1], rel=0.15)


@pytest.mark.parametrize(
    "depot",
    [
        Depot(),
        Depot(every=90, noise=0.03),
        Depot(worn_at_first=True),
        Depot(depots.weibull_lives),
        Depot(depots.exponential),
        Depot(depots.each_its_own_bend),
        Depot(depots.slowing),
        Depot(depots.shocks),
    ],
    ids=lambda depot: f"{depot.wear.__name__}-{depot.every}-{depot.worn_at_first}",
)
def test_a_fleet_with_no_failure_gets_honest_intervals(depot):
    fits = [depot.fitted(seed) for seed in range(3)]
    assert all(not each.failed_units and each.weights == {"wear_process": 1.0} for each in fits)
    fell_at = np.concatenate([chances(each, *depot.live(seed)) for seed, each in enumerate(fits)])
    assert np.mean(fell_at < 0.05) <= 0.08
    assert 0.85 <= np.mean((fell_at > 0.05) & (fell_at < 0.95)) <= 0.98


@pytest.mark.parametrize("parts", [5, 50, 500])
def test_the_mean_life_does_not_grow_with_the_fleet(parts):
    assert Depot().fitted(0, parts).mean_life == pytest.approx(
        LIFE * np.exp(0.25**2 / 2), rel=0.5 / parts**0.4
    )


def test_an_odometer_changes_nothing():
    depot, random = Depot(), np.random.default_rng(0)
    fleets = depot.history(0), depot.live(0, 20)[0]
    moved = [
        fleet.with_lives(replace(life, time=life.time + random.uniform(0, 1e4)) for life in fleet.lives)
        for fleet in fleets
    ]
    medians = [
        fit(history, PrognosisSettings(threshold=3)).predict(live).remaining.median
        for history, live in (fleets, moved)
    ]
    assert medians[1] == pytest.approx(medians[0], rel=0.01)


def test_two_readings_a_unit_give_its_own_straight_line_and_one_the_fleets():
    losses = np.array([0.5, 0.8, 1.1, 1.5, 2.2, 3.0, 3.9])
    walls = fleet_of(*(([0, 10], [11 + 0.01 * (-1) ** n, 11 - loss]) for n, loss in enumerate(losses)))
    prognosis = fit(walls, PrognosisSettings(threshold=6))
    assert prognosis.predict(walls).remaining.median == pytest.approx((5 - losses) / losses * 10, rel=0.08)
    once = prognosis.predict(fleet_of(([0], [8.5])))
    assert once.remaining.median == pytest.approx(2.5 / np.median(losses) * 10, rel=0.25)
    assert once.status == (Status.TOO_LITTLE_DATA,)
    assert "rates of wear" in once.reason[0]


@pytest.mark.parametrize("pulled_at", [0.9, 1.2], ids=["no failures", "run to failure"])
def test_a_part_that_speeds_up_is_followed_and_says_so(pulled_at):
    steady = Depot(every=15, noise=0.01, pulled_at=pulled_at)
    prognosis = steady.fitted(0, parts=30)
    live, left = replace(steady, wear=depots.doubling).live(0, worn=(0.72, 0.88))
    forecast = prognosis.predict(live)
    assert np.mean(chances(prognosis, live, left) < 0.05) < 0.12
    assert forecast.sped_up.mean() > 0.9
    assert all(
        ("sped up" in why) == flag for why, flag in zip(forecast.reason, forecast.sped_up, strict=True)
    )
    assert prognosis.predict(steady.live(0)[0]).sped_up.mean() < 0.01


@pytest.mark.parametrize("second", [0.12, 0.2, 0.3])
def test_a_first_reading_that_wear_leaves_behind_is_no_spike(second):
    prognosis = Depot(every=60).fitted(0)
    wear = np.array([0, second, second + 0.001, 0.45])
    paths = prognosis.fitted.preprocessor.trace(fleet_of(([0, 60, 120, 180], 12 - 9 * wear)).lives)
    assert np.diff(paths.wear) == pytest.approx(np.diff(wear), rel=0.05)

"""Calibration, pooling and competing risks where most parts have not failed."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from cbmdash.engine.data.fleet import Fleet, Life
from cbmdash.engine.lifetime.remaining_life import SCORES, RemainingLife
from cbmdash.engine.prognostics.ensemble import calibration
from cbmdash.engine.prognostics.ensemble.calibration import Estimates, calibrate
from cbmdash.engine.prognostics.ensemble.out_of_fold import OutOfFoldPredictions
from cbmdash.engine.prognostics.ensemble.pooling import choose_pool
from cbmdash.engine.prognostics.failure_mode import deal_folds
from cbmdash.engine.prognostics.fitting import fit
from cbmdash.engine.prognostics.forecast import Status
from cbmdash.engine.prognostics.settings import PrognosisSettings
from tests.engine.prognostics.depots import Depot, chances
from tests.engine.prognostics.fleets import fleet_of, settings, simulate


def cases_of(truth, watched=np.inf):
    failed, ones = truth <= watched, np.ones(len(truth))
    lower, life = np.minimum(truth, watched), np.arange(len(truth))
    upper, nothing = np.where(failed, lower + 1e-4, 1e6), np.zeros((0, len(truth)))
    return OutOfFoldPredictions(
        life, life % 5, life * 0, failed, lower, upper, ones, ones, ones, ones, nothing, nothing, nothing
    )


@pytest.mark.parametrize("longest_watch", [1e9, 1.0])
def test_calibration_repairs_a_bias_and_a_spread_that_change_with_the_stage(longest_watch):
    def draw(seed):
        random = np.random.default_rng(seed)
        median = random.uniform(0.05, 0.95, 4000)
        truth = median * np.exp(0.2 * median + (0.05 + 0.25 * median) * random.standard_normal(4000))
        return (
            Estimates(median, 1 - median, np.zeros(4000)),
            truth,
            random.uniform(0, 1.5 * longest_watch, 4000),
        )

    estimates, truth, watched = draw(0)
    found = calibrate(estimates, cases_of(truth, watched))
    estimates, truth, _ = draw(1)
    fell_at = RemainingLife(found.quantile_grid(estimates)).cdf(truth[:, None])[:, 0]
    for stage in (estimates.median < 0.3, estimates.median > 0.7):
        shares = [np.mean(fell_at[stage] < chance) for chance in (0.05, 0.5, 0.95)]
        assert shares == pytest.approx([0.05, 0.5, 0.95], abs=0.04)


def test_a_calibration_that_does_not_converge_is_not_used(monkeypatch):
    real = calibration.minimize
    monkeypatch.setattr(calibration, "minimize", lambda *a, **k: real(*a, **k | {"options": {"maxiter": 1}}))
    assert fit(simulate("growing", 6, seed=1), settings()).weights == {"wear_process": 1.0}


@pytest.mark.parametrize("share", [0.0, 0.3])
def test_stacking_finds_the_true_mixture_from_censored_lives(share):
    random = np.random.default_rng(0)
    truth = np.where(random.random(3000) < share, 0.2, 1.0) * random.lognormal(0, 0.2, 3000)
    cases = cases_of(truth, random.uniform(0, 1.5, 3000))
    likelihoods = {
        name: cases.likelihoods_under(RemainingLife.lognormal(np.full(3000, median), 0.2))
        for name, median in (("early", 0.2), ("late", 1.0))
    }
    assert choose_pool(likelihoods, cases, "late", 1.0).get("early", 0) == share


def test_mixtures_competing_risks_and_survival_agree_with_scipy():
    one, other = stats.lognorm(0.3, scale=100), stats.lognorm(1.0, scale=300)
    held = RemainingLife.lognormal(100, 0.3), RemainingLife.lognormal(300, 1.0)
    lives = np.array([20.0, 60, 100, 150])
    mixed = RemainingLife.mixture(held, np.array([[0.8], [0.2]]))
    assert mixed.cdf(lives)[0] == pytest.approx(0.8 * one.cdf(lives) + 0.2 * other.cdf(lives), rel=0.05)
    assert held[0].first_of(held[1]).cdf(lives)[0] == pytest.approx(
        1 - one.sf(lives) * other.sf(lives), rel=0.05
    )
    aged = held[1].given_survival(np.array([200.0]))
    assert aged.cdf(lives)[0] == pytest.approx(1 - other.sf(200 + lives) / other.sf(200), rel=0.01)
    halfway = held[0].averaged(held[1], 0.5).quantile_grid[0]
    assert halfway == pytest.approx(np.sqrt(100 * 300) * np.exp(0.65 * SCORES))


def test_sudden_failures_compete_with_wear_out():
    depot = Depot(breaks_a_day=1 / 1500)
    prognosis = depot.fitted(0, parts=300)
    assert "sudden failures" in prognosis.summary
    new = prognosis.predict(fleet_of(([0, 30], [12, 11.3]))).remaining
    assert new.cdf([150])[0] == pytest.approx(1 - np.exp(-150 / 1500), rel=0.3)
    assert new.median == pytest.approx(340, rel=0.12)
    assert prognosis.new_part.failed_suddenly[-1] == pytest.approx(1 - np.exp(-400 / 1500), rel=0.2)


@pytest.mark.parametrize("shape", ["straight", "mostly flat"])
@pytest.mark.parametrize(("level", "sudden"), [(49.7, False), (25.0, True)])
def test_a_recorded_failure_is_sudden_only_well_short_of_the_threshold(shape, level, sudden):
    history = simulate(shape, 8, seed=1, step=10.0)
    life = history.lives[0].first(int(np.argmax(history.lives[0].values >= level)) + 1)
    failed = replace(life, values=np.minimum(life.values, level), ending="failed")
    if sudden and shape == "mostly flat":
        failed = replace(life.first(30), ending="failed")
    prognosis = fit(history.with_lives([failed, *history.lives[1:]]), settings("wear_process"))
    assert (prognosis.sudden is not None) == sudden


def test_early_failures_among_survivors_do_not_shorten_the_forecast():
    depot = Depot(pulled_at=1.2)
    history = depot.history(0, parts=100)
    prognosis = fit(
        history.with_lives(life.first(11) for life in history.lives), PrognosisSettings(threshold=3)
    )
    assert 3 <= prognosis.failed_units <= 20
    fell_at = chances(prognosis, *depot.live(0, parts=600))
    assert np.mean(fell_at < 0.5) == pytest.approx(0.5, abs=0.1)
    assert np.mean(fell_at < 0.05) < 0.08


@pytest.mark.parametrize("shape", ["straight", "mostly flat"])
def test_by_age_a_new_part_has_the_life_of_the_fleet(shape):
    prognosis = fit(simulate(shape, 60, seed=1), settings("age"))
    assert prognosis.prior([0]).median == pytest.approx(np.median(prognosis.failure_ages), rel=0.04)


@pytest.mark.parametrize("seed", range(3))
def test_a_new_part_and_a_young_healthy_one_have_the_same_life(seed):
    history = simulate("mostly flat", 60, seed, scatter=0.8, step=40.0)
    prognosis = fit(history.with_lives(life.first(15) for life in history.lives), settings())
    young = prognosis.predict(fleet_of(([0, 1], [10, 10]))).remaining.median
    assert prognosis.prior([0]).median == pytest.approx(young, rel=0.1)


def test_a_part_that_fails_before_its_first_reading_is_learned_from():
    history = simulate("straight", 10, seed=1)
    unread = [
        Life(f"x{n}", np.zeros(0), np.zeros((0, 1)), ending="failed", end_age=5.0 + n) for n in range(3)
    ]
    prognosis = fit(history.with_lives([*history.lives, *unread]), settings())
    assert prognosis.failed_units == 13
    assert prognosis.prior([0]).cdf([20])[0] > 0.05


@pytest.mark.parametrize("slope", [-0.01, 0.0])
def test_a_signal_that_comes_no_nearer_is_not_said_to(slope):
    time = np.arange(0, 200, 20)
    forecast = fit(simulate("straight", 8, seed=1), settings()).predict(fleet_of((time, 20 + slope * time)))
    assert "toward" not in forecast.reason[0]


def test_folds_keep_the_lives_of_a_unit_together_and_share_out_the_failures():
    lives = [Life(f"u{n // 3}", np.zeros(1), np.zeros((1, 1)), number=n % 3) for n in range(120)]
    failed = np.isin(np.arange(120), [0, 15, 30, 45])
    folds = deal_folds(lives, failed)
    assert sorted(np.concatenate(folds)) == list(range(120))
    assert sum(len({lives[i].unit for i in fold}) for fold in folds) == 40
    assert max(failed[fold].sum() for fold in folds) == 1


def with_speed(life, resting=0):
    time = np.append(life.time, life.age + 20 * np.arange(1, resting + 1))
    values = np.vstack(
        [np.column_stack([life.values, np.full(len(life.time), 1500)]), np.zeros((resting, 2))]
    )
    return replace(life, time=time, values=values)


def test_readings_at_rest_change_no_forecast_and_no_row_sees_a_later_one():
    def fleet(lives):
        return Fleet(tuple(lives), ("rms", "rpm"), conditions=("rpm",))

    history, live = simulate("growing", 6, seed=1), simulate("growing", 1, seed=2).lives[0].first(35)
    prognosis = fit(fleet(map(with_speed, history.lives)), settings("wear_process"))
    forecast = prognosis.predict(fleet([with_speed(live), with_speed(live, resting=3)]))
    assert forecast.remaining.quantile_grid[1] == pytest.approx(forecast.remaining.quantile_grid[0])
    assert forecast.status == (Status.DEGRADING, Status.DEGRADING)
    assert "at rest: its last 3 readings" in forecast.reason[1]
    assert forecast.age[1] == live.age + 60
    idle = with_speed(live)
    idle.values[[0, 1, 9]] = 0
    followed = prognosis.follow(fleet([idle]), [np.arange(12)])
    cut_short = prognosis.predict(fleet(idle.first(readings) for readings in range(1, 13)))
    assert followed.remaining.quantile_grid == pytest.approx(cut_short.remaining.quantile_grid)

"""The landmark hazard model, against known hazards and brute force."""

import pickle
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import minimize

from cbmdash.engine.data.fleet import Life
from cbmdash.engine.lifetime.data import LifeData
from cbmdash.engine.lifetime.model import fit_lifetime
from cbmdash.engine.prognostics.history import UnsuitableError
from cbmdash.engine.prognostics.predictors.hazard import landmarks, regression
from cbmdash.engine.prognostics.predictors.hazard.features import Levels
from cbmdash.engine.prognostics.predictors.hazard.model import fit_hazard
from cbmdash.engine.signals.failure import failure_ages, final_age
from tests.engine.prognostics.fleets import THRESHOLD, simulate

HORIZON = 3.0


def fit(lives, ages, late_entry=False):
    durations = np.where(np.isnan(ages), [final_age(life) for life in lives], ages)
    entry = [life.time[0] if late_entry else 0 for life in lives]
    return fit_hazard(lives, ages, fit_lifetime(LifeData.of(durations, ~np.isnan(ages), entry)))


def constant_hazards(units, effect, seed, rate=0.01):
    """Lives, failure ages and true hazards. The first signal shows the hazard; the other two say nothing."""
    random = np.random.default_rng(seed)
    frailty, time = random.normal(size=units), np.arange(30.0)
    hazard = rate * np.exp(effect * frailty - effect**2 / 2)
    failure, removal = random.exponential(1 / hazard), random.uniform(10, 30, units)
    lives = []
    for number, end in enumerate(np.minimum(failure, removal)):
        noise = random.normal(size=(2, 30))
        signals = [frailty[number] + 0.3 * noise[0], noise[1].cumsum(), random.poisson(0.02, 30).cumsum()]
        lives.append(Life(f"u{number}", time[time < end], np.transpose(signals)[time < end], end_age=end))
    return lives, np.where(failure < removal, failure, np.nan), hazard


def midway(lives):
    return [np.array([len(life.time) // 2]) for life in lives]


def risks(model, lives):
    return model.remaining_life(lives, midway(lives)).cdf([HORIZON])[:, 0]


def divergence(model, effect, rate=0.01):
    """The mean Kullback-Leibler divergence from the true risk, of the model and of age alone."""
    lives, _, hazard = constant_hazards(600, effect, 99, rate)
    true = -np.expm1(-HORIZON * hazard)
    ages = np.array([life.time[len(life.time) // 2] for life in lives])
    by_age = model.lifetime.remaining_life(ages).cdf([HORIZON])[:, 0]
    return [
        np.mean(true * np.log(true / risk) + (1 - true) * np.log((1 - true) / (1 - risk)))
        for risk in (risks(model, lives), by_age)
    ]


def assert_sound(remaining):
    grid = remaining.quantile_grid
    assert np.isfinite(grid).all()
    assert (grid > 0).all()
    assert (np.diff(grid) > 0).all()


@pytest.fixture(scope="module")
def history():
    return constant_hazards(600, 1.2, 0)[:2]


@pytest.fixture(scope="module")
def model(history):
    return fit(*history)


def test_a_known_hazard_is_found_in_the_signal_that_shows_it(model):
    lives, _, hazard = constant_hazards(1000, 1.2, 98)
    assert risks(model, lives).mean() == pytest.approx(-np.expm1(-HORIZON * hazard).mean(), rel=0.2)
    with_signals, by_age = divergence(model, 1.2)
    assert with_signals < by_age / 4
    assert model.channel_weights.sum() == pytest.approx(1)
    assert model.channel_weights[0] > 0.8


def test_signals_that_say_nothing_cost_little():
    models = [fit(*constant_hazards(300, 0, seed)[:2]) for seed in range(4)]
    with_signals, by_age = np.mean([divergence(model, 0) for model in models], axis=0)
    # Risks that were all wrong by a fifth would add 0.0005.
    assert with_signals < by_age + 0.0003
    assert sum(not model.channel_weights.any() for model in models) >= 2


def test_few_failures_give_no_wild_risks():
    live = constant_hazards(300, 0, 99, 0.003)[0]
    for seed in range(6):
        lives, ages, _ = constant_hazards(120, 0, seed, 0.003)
        risk = risks(fit(lives, ages), live) / (HORIZON * 0.003)
        assert 0.1 < np.quantile(risk, 0.05) <= np.quantile(risk, 0.95) < 5


def test_a_handful_of_failures_seldom_makes_a_warning_of_noise():
    live, named, highest = constant_hazards(200, 0, 99)[0], [], []
    now = np.array([life.time[len(life.time) // 2] for life in live])
    for seed in range(12):
        lives, ages, _ = constant_hazards(40, 0, seed)
        model = fit(lives, ages)
        by_age = model.lifetime.remaining_life(now).cdf([HORIZON])[:, 0]
        named.append(model.channel_weights.any())
        highest.append(np.quantile(risks(model, live) / by_age, 0.99))
    assert sum(named) <= 2
    assert np.quantile(highest, 0.75) < 1.5


def test_an_effect_may_reverse_with_follow_up():
    # One kind of part fails early and then settles; the other starts well and wears out.
    random, lives = np.random.default_rng(0), []
    shape = np.tile([0.6, 2.5], 400)
    failure = 20 * random.weibull(shape)
    for number, end in enumerate(np.minimum(failure, 30)):
        lives.append(Life(str(number), np.zeros(1), np.array([[shape[number]]]), end_age=end))
    model = fit(lives, np.where(failure < 30, failure, np.nan))
    ahead = np.array([5.0, 10.0, 15.0, 20.0])
    assert ahead[-1] < model.design.edges[-1]
    true = -np.expm1(-((ahead / 20) ** shape[:2, None]))
    assert model.remaining_life(lives[:2], midway(lives[:2])).cdf(ahead) == pytest.approx(true, abs=0.06)


def test_parts_first_seen_in_mid_life_get_the_risk_of_their_age():
    def fleet(units, seed):
        random, lives = np.random.default_rng(seed), []
        entry, frailty = random.uniform(20, 100, units), random.choice([0.4, 1.6], units)
        # H(t) = frailty (t / 120)^3, given survival to the entry age.
        failure = 120 * np.cbrt((entry / 120) ** 3 + random.exponential(size=units) / frailty)
        for number, end in enumerate(np.minimum(failure, entry + 30)):
            time = np.arange(entry[number], end, 2.0)
            values = frailty[number] + 0.1 * random.normal(size=(len(time), 1))
            lives.append(Life(str(number), time, values, end_age=end))
        return lives, np.where(failure < entry + 30, failure, np.nan), frailty

    model = fit(*fleet(1000, 0)[:2], late_entry=True)
    lives, _, frailty = fleet(400, 1)
    now = np.array([life.time[len(life.time) // 2] for life in lives])
    true, risk = -np.expm1(-frailty * ((now + HORIZON) ** 3 - now**3) / 120**3), risks(model, lives)
    for old in (now < 70, now >= 70):
        for frail in (frailty < 1, frailty > 1):
            assert risk[old & frail].mean() == pytest.approx(true[old & frail].mean(), rel=0.3)


def test_lives_without_readings_are_passed_over(history, model):
    unread = [Life("new", np.empty(0), np.empty((0, 3)), end_age=5.0)] * 2
    other = fit_hazard(unread + history[0], np.append([5.0, np.nan], history[1]), model.lifetime)
    assert risks(other, history[0]) == pytest.approx(risks(model, history[0]))


def test_intervals_cover_on_a_fleet_run_to_failure():
    def to_failure(units, seed):
        fleet = simulate("growing", units, seed)
        ages = failure_ages(fleet, THRESHOLD)
        return [
            life.first(life.time.searchsorted(age) + 1) for life, age in zip(fleet.lives, ages, strict=True)
        ], ages

    lives, ages = to_failure(200, 50)
    at = [np.arange(1, len(life.time) - 1, 3) for life in lives]
    now = np.concatenate([life.time[rows] for life, rows in zip(lives, at, strict=True)])
    truth = np.repeat(ages, [len(rows) for rows in at]) - now
    covered = []
    for seed in range(3):
        model = fit(*to_failure(40, seed))
        low, median, high = model.remaining_life(lives, at).quantiles([0.05, 0.5, 0.95]).T
        covered.append(np.mean((low <= truth) & (truth <= high)))
        by_age = model.lifetime.remaining_life(now).median
        assert np.abs(median - truth).mean() < 0.5 * np.abs(by_age - truth).mean()
    assert 0.85 <= np.mean(covered) <= 0.96


def test_a_covariate_is_a_feature(history):
    def as_covariate(lives):
        return [replace(x, values=x.values[:, 1:], covariates=(x.values[0, 0], np.nan)) for x in lives]

    lives, _, hazard = constant_hazards(200, 1.2, 98)
    model = fit(as_covariate(history[0]), history[1])
    assert np.corrcoef(np.log(risks(model, as_covariate(lives))), np.log(hazard))[0, 1] > 0.85
    assert_sound(
        model.remaining_life([replace(x, covariates=()) for x in as_covariate(lives)], midway(lives))
    )


def test_a_sample_of_a_large_history_gives_the_same_risks(history, model, monkeypatch):
    monkeypatch.setattr(landmarks, "MAX_LANDMARKS", 3000)
    ratio = risks(fit(*history), history[0]) / risks(model, history[0])
    assert np.median(ratio) == pytest.approx(1, abs=0.1)
    assert np.std(np.log(ratio)) < 0.2


def test_units_offsets_directions_and_order_do_not_matter(history, model):
    lives = [
        replace(x, time=x.time * 0.37, end_age=x.end_age * 0.37, values=x.values * [-1e3, 1e-4, -7] + 5)
        for x in history[0]
    ]
    other = fit(lives[::-1], history[1][::-1] * 0.37)
    expected = model.remaining_life(history[0], midway(lives)).quantile_grid * 0.37
    assert other.remaining_life(lives, midway(lives)).quantile_grid == pytest.approx(expected, rel=1e-4)


def test_a_row_uses_no_later_reading_and_no_other_life(history, model):
    lives = history[0][:8]
    at = [np.arange(len(life.time))[::-4] for life in lives]
    at[2] = at[2][:0]
    alone = [
        model.remaining_life([life.first(row + 1)], [np.array([row])]).quantile_grid[0]
        for life, rows in zip(lives, at, strict=True)
        for row in rows
    ]
    together = pickle.loads(pickle.dumps(model)).remaining_life(lives, at)
    assert together.quantile_grid == pytest.approx(np.array(alone), rel=1e-9)
    assert len(model.remaining_life([], [])) == 0


def test_the_reading_that_shows_a_failure_is_not_learnt_from(history, model):
    lives = [
        x
        if np.isnan(age)
        else replace(x, time=np.append(x.time, age), values=np.vstack([x.values, [99] * 3]))
        for x, age in zip(*history, strict=True)
    ]
    assert risks(fit(lives, history[1]), history[0]) == pytest.approx(risks(model, history[0]))


def test_readings_far_beyond_the_history_give_no_absurd_risk(history, model):
    time = np.arange(10.0)
    odd = [Life("odd", time, np.full((10, 3), value)) for value in (1e300, -1e300, np.nan)]
    assert risks(model, odd).max() < 1.5 * risks(model, history[0]).max()
    odd.append(Life("old", time * 1e9, np.zeros((10, 3))))
    assert_sound(model.remaining_life(odd, midway(odd)))


def test_beyond_the_last_bin_the_lifetime_model_goes_on(history, model):
    life, last = history[0][0], model.design.edges[-1]
    ahead = np.array([1.2, 2.6]) * last
    survival = 1 - model.remaining_life([life], [np.array([0])]).cdf(ahead)[0]
    expected = np.diff(model.lifetime.cumulative_hazard(ahead))
    assert -np.diff(np.log(survival)) == pytest.approx(expected, rel=0.03)


@pytest.mark.parametrize("seed", range(25))
def test_any_history_gives_sound_forecasts(seed):
    random = np.random.default_rng(seed)
    channels, longest, unit = random.integers(1, 9), random.choice([1, 2, 40]), 10 ** random.uniform(-5, 8)
    lives = []
    for number in range(random.integers(3, 30)):
        time = random.exponential(unit, random.integers(1, longest + 1)).cumsum()
        values = random.standard_cauchy((len(time), channels)).round() * (seed % 5 > 0)
        values[:, 1:][random.random((len(time), channels - 1)) < 0.2 * (seed % 6)] = np.nan
        lives.append(Life(str(number), time - time[0] * (seed % 2), values))
    ages = np.array([life.age + random.exponential(unit) for life in lives])
    ages[3:][random.random(len(lives) - 3) < 0.6] = np.nan
    model = fit(lives, ages)
    assert_sound(model.remaining_life(lives, [np.arange(len(life.time)) for life in lives]))
    assert model.channel_weights.shape == (channels,)
    assert round(model.channel_weights.sum(), 9) in (0, 1)


def test_failures_with_no_reading_before_them_do_not_count():
    lives = [Life(str(number), np.array([1.0, 2.0]), np.ones((2, 1))) for number in range(5)]
    with pytest.raises(UnsuitableError, match="3 failures"):
        fit(lives, np.array([1.0, 0.5, 2.0, 3.0, np.nan]))


def test_a_fit_that_does_not_converge_is_refused(history, monkeypatch):
    monkeypatch.setattr(regression, "_MAX_STEPS", 1)
    with pytest.raises(UnsuitableError, match="converge"):
        fit(*history)


def test_trailing_means_pass_over_gaps():
    random = np.random.default_rng(0)
    values = np.where(random.random((2, 40, 1)) < 0.3, np.nan, random.normal(size=(2, 40, 1)))
    lives, at = [Life("u", np.arange(40.0), one) for one in values], [np.arange(40)] * 2
    levels = Levels.of(lives, at)
    level = pd.Series(np.arcsinh((values[1] - levels.median) / levels.deviation)[:, 0])
    for column, span in enumerate(levels.spans):
        expected = level.dropna().rolling(span, min_periods=1).mean().reindex(level.index).ffill().fillna(0)
        assert levels.features(lives, at)[40:, column] == pytest.approx(expected.to_numpy())


def test_the_mode_and_the_held_out_score_agree_with_brute_force(monkeypatch):
    monkeypatch.setattr(regression, "_TOLERANCE", 1e-9)
    random, life = np.random.default_rng(0), np.repeat(np.arange(25), 3)
    design = np.column_stack([np.ones(75), random.normal(size=(25, 2))[life]])
    events = random.poisson(0.3 * np.exp(design[:, 1]), (3, 75)).astype(float)
    basis, precision = regression.smooth_basis(np.array([1.0, 4.0, 16.0])), np.array([0.5, 1.0, 1.0])

    def log_likelihood(theta, rows):
        ratios = basis @ theta.reshape(3, 3) @ design[rows].T
        return np.sum(events[:, rows] * ratios - 0.3 * np.exp(ratios))

    def best(rows):
        return minimize(lambda x: np.tile(precision, 3) @ x**2 / 2 - log_likelihood(x, rows), np.zeros(9)).x

    bins = [regression.Bin(design, row, np.full(75, 0.3), life) for row in events]
    mode = regression.find_mode(bins, basis, precision, np.zeros((3, 3)))[0]
    assert mode.ravel() == pytest.approx(best(life >= 0), abs=1e-4)
    training, held_out = regression.split(bins)[0]
    out = np.isin(life, held_out[0].life)
    coefficients = basis @ regression.find_mode(training, basis, precision, mode)[0]
    score = regression.held_out_score(training, held_out, coefficients, 0.1)
    ratios = np.exp(basis @ best(~out).reshape(3, 3) @ design.T)
    ratios = 0.1 + 0.9 * np.minimum(ratios[:, out], ratios[:, ~out].max(axis=1, keepdims=True))
    assert score == pytest.approx(np.sum(events[:, out] * np.log(ratios) - 0.3 * ratios), abs=1e-3)


def test_folds_hold_whole_lives_and_share_out_the_failures():
    life = np.repeat(np.arange(50), 2)
    one = regression.Bin(np.ones((100, 1)), 1.0 * (life % 10 == 0), np.ones(100), life)
    folds = regression.split([one])
    assert sorted(np.concatenate([held_out.life for _, (held_out,) in folds])) == list(life)
    for (training,), (held_out,) in folds:
        assert not set(training.life) & set(held_out.life)
        assert (training.events.sum(), held_out.events.sum()) == (8, 2)

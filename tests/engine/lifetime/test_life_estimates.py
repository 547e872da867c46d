import numpy as np
import pandas as pd
import pytest
from scipy import stats

from cbmdash.engine.lifetime.data import LifeData
from cbmdash.engine.lifetime.families import EXPONENTIAL, FAMILIES, LOGNORMAL, WEIBULL
from cbmdash.engine.lifetime.kaplan_meier import kaplan_meier
from cbmdash.engine.lifetime.maximum_likelihood import fit_maximum_likelihood, zero_failure_bound


def censored(seed, n=60):
    random = np.random.default_rng(seed)
    lives, seen = 500 * random.weibull(2.5, n), random.uniform(100, 900, n)
    return LifeData.of(np.minimum(lives, seen), lives < seen)


def as_scipy(data):
    return stats.CensoredData.right_censored(data.durations, ~data.event_observed)


def test_the_bearing_cages_expect_the_published_failures(public_data):
    table = pd.read_csv(public_data / "field" / "bearingcage.csv")
    data = LifeData.of(table["hours"], table["event"] == "Failed", counts=table["count"])
    fit, running = fit_maximum_likelihood(WEIBULL, data), ~data.event_observed
    risk = -np.expm1(fit.cumulative_hazard(data.durations) - fit.cumulative_hazard(data.durations + 300))
    assert risk[running] @ data.counts[running] == pytest.approx(5.06, abs=0.005)


@pytest.mark.parametrize(("family", "peer"), [(WEIBULL, stats.weibull_min), (LOGNORMAL, stats.lognorm)])
def test_fits_agree_with_scipy(family, peer):
    data = censored(0)
    shape, _, scale = peer.fit(as_scipy(data), floc=0)
    fit, life = fit_maximum_likelihood(family, data), peer(shape, scale=scale)
    assert (fit.shape.value, fit.scale.value) == pytest.approx((shape, scale), rel=1e-4)
    assert (fit.mean, fit.quantile(0.1)) == pytest.approx((life.mean(), life.ppf(0.1)), rel=1e-4)
    terms = np.where(data.event_observed, life.logpdf(data.durations), life.logsf(data.durations))
    assert fit.aic == pytest.approx(4 - 2 * terms.sum())


def test_the_exponential_is_exposure_over_failures():
    fit = fit_maximum_likelihood(EXPONENTIAL, LifeData.of([10, 30, 50], [1, 0, 1], [0, 20, 45], [3, 2, 1]))
    assert fit.scale == pytest.approx(55 / 4 * np.exp(np.array([0, -1, 1]) * 1.644854 / 2))


def test_limits_hold_the_truth_nine_times_in_ten():
    random, held = np.random.default_rng(1), []
    for _ in range(300):
        load, entry = random.normal(5, 2, 200), random.uniform(0, 0.6, 200)
        scale = np.exp(0.1 * (load - load.mean()))
        lives = scale * ((entry / scale) ** 2.5 + random.exponential(size=200)) ** (1 / 2.5)
        fit = fit_maximum_likelihood(WEIBULL, LifeData.of(np.minimum(lives, 1), lives < 1, entry, None, load))
        pairs = (fit.shape, 2.5), (fit.scale, 1), (fit.life_ratios[0], np.exp(0.1))
        held.append([estimate.lower < truth < estimate.upper for estimate, truth in pairs])
    assert np.mean(held, axis=0) == pytest.approx(0.9, abs=0.05)


def test_covariates_that_add_nothing_are_left_out():
    data, maker = censored(2), np.arange(60) % 2
    table = np.column_stack([maker, 1 - maker, np.ones(60)])
    fit = fit_maximum_likelihood(WEIBULL, LifeData.of(data.durations, data.event_observed, covariates=table))
    assert [ratio is None for ratio in fit.life_ratios] == [False, True, True]
    assert fit.parameters == 3


@pytest.mark.parametrize(
    ("durations", "failed", "fitted"),
    [([5, 9], [0, 0], []), ([5, 9], [0, 1], ["exponential"]), ([7, 7, 7], [1, 1, 1], ["exponential"])],
)
def test_a_likelihood_with_no_maximum_gives_no_fit(durations, failed, fitted):
    data = LifeData.of(durations, failed)
    assert [family.name for family in FAMILIES if fit_maximum_likelihood(family, data)] == fitted


@pytest.mark.parametrize("shape", [1.0, 2.0, 8.0])
@pytest.mark.parametrize("parts", [3, 40, 5000])
def test_a_life_at_the_zero_failure_bound_would_seldom_show_no_failure(shape, parts):
    ages = np.linspace(500, 1000, parts)
    bound = zero_failure_bound(LifeData.of(ages, np.zeros(parts), ages / 4), 0.1)
    life = stats.weibull_min(shape, scale=bound / stats.weibull_min.ppf(0.1, shape))
    assert np.sum(life.logsf(ages) - life.logsf(ages / 4)) <= np.log(0.0501)
    assert 0 < bound <= 1000


def test_the_zero_failure_bound_of_a_few_parts_is_the_exponential_one():
    bound = zero_failure_bound(LifeData.of([100, 200], [0, 0]), 0.1)
    assert bound == pytest.approx(stats.expon.ppf(0.1, scale=2 * 300 / stats.chi2.ppf(0.95, 2)))


def test_kaplan_meier_agrees_with_scipy():
    data = censored(3, 200)
    curve, peer = kaplan_meier(data), stats.ecdf(as_scipy(data)).sf
    assert curve.survival == pytest.approx(peer.evaluate(curve.ages))
    with pytest.warns(RuntimeWarning, match="undefined"):
        band = peer.confidence_interval(0.9, method="log-log")
    alive = curve.survival > 0
    assert curve.lower[alive] == pytest.approx(band.low.evaluate(curve.ages[alive]))
    assert curve.upper[alive] == pytest.approx(band.high.evaluate(curve.ages[alive]))


def test_kaplan_meier_counts_a_part_only_after_its_entry():
    curve = kaplan_meier(LifeData.of([2, 5, 6, 9], [1, 1, 0, 0], [0, 0, 2, 5], [1, 2, 4, 8]))
    assert curve.at_risk.tolist() == [3, 6]
    assert curve.survival == pytest.approx([2 / 3, 4 / 9])
    assert not len(kaplan_meier(LifeData.of([4], [0])).ages)

import numpy as np
import pytest
from scipy import stats

from cbmdash.engine.planning.costs import CostCurves, expected_excess
from tests.engine.planning.forecasts import CONSTANT, SHARPENING, inputs

DRAWS = 1_000_000
TERMS = ("life", "mission", "downtime", "holding", "failure")


def terms_at(unit, order, replace):
    terms = CostCurves(unit, np.array([order], dtype=float)).at(np.array([replace], dtype=float))
    return {name: getattr(terms, name)[0] for name in TERMS}


def simulated_terms(life, order, replace, lead_time, mission_cost=0.0):
    stop, arrival = np.minimum(life, replace), np.minimum(order, life) + np.maximum(lead_time, 0)
    return {
        "life": 3 * np.maximum(life - replace, 0),
        "mission": mission_cost * (life > replace),
        "downtime": 200 * np.maximum(arrival - stop, 0),
        "holding": np.maximum(stop - arrival, 0),
        "failure": 50_000 * (life <= replace),
    }


@pytest.mark.parametrize(
    ("order", "replace", "life", "failure", "downtime", "holding", "total"),
    [
        (0, 700, 934.8, 435.4, 0, 449.7, 1819.9),
        (400, 650, 1084.1, 102.0, 2003.2, 10.0, 3199.3),
        (600, 900, 387.5, 12060.7, 1833.3, 41.3, 14322.9),
    ],
)
def test_the_terms_match_figures_found_by_quadrature(order, replace, life, failure, downtime, holding, total):
    found = terms_at(inputs(), order, replace)
    expected = {"life": life, "mission": 0, "downtime": downtime, "holding": holding, "failure": failure}
    assert found == pytest.approx(expected, rel=0.005, abs=0.05)
    assert sum(found.values()) == pytest.approx(total, rel=0.005)


@pytest.mark.parametrize(
    ("sigma", "order", "replace", "lead_time", "scatter"),
    [
        (0.15, 500, 800, 250, 25),
        (0.15, 900, 1100, 250, 25),
        (0.15, 700, np.inf, 250, 25),
        (0.6, 300, 560, 250, 0),
        (0.6, 800, 900, 20.5, 0),
        (0.15, 850, 870, 10, 40),
        (0.15, 0, 900, 5000, 500),
        (0.02, 980, 980, 100, 10),
    ],
)
def test_the_terms_match_a_simulation(sigma, order, replace, lead_time, scatter):
    random = np.random.default_rng(1)
    overruns = random.normal(8, 1, DRAWS) > random.normal(6, 1.8, DRAWS)
    life, lead = 1000 * random.lognormal(0, sigma, DRAWS), random.normal(lead_time, scatter, DRAWS)
    simulated = simulated_terms(life, order, replace, lead, 5000 * overruns)
    unit = inputs(sigma=sigma, lead_time=lead_time, lead_time_sd=scatter, enabled=True)
    found = terms_at(unit, order, replace)
    total = sum(costs.mean() for costs in simulated.values())
    for name, costs in simulated.items():
        margin = 4 * costs.std() / DRAWS**0.5 + 0.002 * total
        assert found[name] == pytest.approx(costs.mean(), abs=margin), name


@pytest.mark.parametrize(("order", "replace"), [(300, 880), (550, 920), (640, 940), (700, 930)])
def test_waiting_is_priced_like_a_simulation_in_which_the_forecast_moves(order, replace):
    """Part of the doubt is resolved by the order date, and the replacement follows the new median."""
    random, sigma = np.random.default_rng(2), 0.06
    kept = 1 - 0.9 * order / 1000
    moved = random.lognormal(0, sigma * np.sqrt(1 - kept**2), DRAWS)
    life = 1000 * moved * random.lognormal(0, sigma * kept, DRAWS)
    simulated = simulated_terms(
        life, order, np.maximum(replace * moved, order), random.normal(250, 25, DRAWS)
    )
    found = terms_at(inputs(sigma=sigma, narrowing=SHARPENING), order, replace)
    total = sum(costs.mean() for costs in simulated.values())
    assert found == pytest.approx({name: costs.mean() for name, costs in simulated.items()}, abs=0.06 * total)


def test_a_sharper_forecast_does_not_hide_the_risk_of_failing_before_the_order():
    sharp = terms_at(inputs(narrowing=SHARPENING), 850, 850)
    assert sharp["failure"] == pytest.approx(50_000 * stats.lognorm(0.15, scale=1000).cdf(850), rel=1e-3)


def test_ordering_now_gains_nothing_from_a_forecast_that_will_sharpen():
    assert terms_at(inputs(narrowing=SHARPENING), 0, 700) == terms_at(inputs(narrowing=CONSTANT), 0, 700)


def test_the_table_of_the_normal_loss_matches_its_closed_form():
    mean = np.linspace(-30, 30, 2001)
    exact = 4 * stats.norm.pdf(mean / 4) + mean * stats.norm.cdf(mean / 4)
    assert expected_excess(mean, np.full_like(mean, 4)) == pytest.approx(exact, rel=1e-3, abs=1e-8)

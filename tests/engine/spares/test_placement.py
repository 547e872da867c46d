"""Safety-stock placement against stockpyl's optima, enumeration and the published trends."""

import json
import math
from itertools import product

import numpy as np
import pytest

from cbmdash.engine.spares.demand import Demand, Notice, demand_per_day
from cbmdash.engine.spares.placement import cheapest_placement, place_safety_stock

TRANSIT, HOLDING = (30, 10, 5, 2), (4, 10, 16, 24)


def test_matches_the_six_independent_optima(public_data):
    cases = json.loads((public_data / "safety_stock_cases.json").read_text())["cases"]
    assert len(cases) == 6
    for case in cases:
        placement = cheapest_placement(
            case["processing_time"],
            case["holding_cost"],
            [z * case["demand_sd"] for z in case["z"]],
            promise_days=case["customer_service_time"],
            inbound_days=case["inbound_service_time"],
        )
        assert placement.cost_per_day == pytest.approx(case["optimal_cost"])
        assert placement.safety_stock == pytest.approx(case["safety_stock"])
        assert list(placement.service_days) in case["brute_force_optimal_service_times"]


def enumerated_cost(transit, weights, promise, inbound, scatter):
    costs = []
    for service in product(range(inbound + sum(transit) + 1), repeat=len(transit) - 1):
        waits = [inbound, *service]
        covered = [
            wait + days - promised for wait, days, promised in zip(waits, transit, service, strict=False)
        ]
        if all(days >= 0 for days in covered):
            covered.append(max(waits[-1] + transit[-1] - promise, 0) + scatter)
            costs.append(sum(weight * math.sqrt(days) for weight, days in zip(weights, covered, strict=True)))
    return min(costs)


@pytest.mark.parametrize("seed", range(150))
def test_equals_enumeration_on_random_chains_in_any_time_unit(seed):
    random = np.random.default_rng(seed)
    depots = random.integers(1, 5)
    transit, weights = random.integers(0, 5, depots).tolist(), random.uniform(0, 10, depots)
    if seed % 2:
        weights.sort()
    promise, inbound, scatter = random.integers(0, 12), random.integers(0, 3), random.choice([0, 0.4, 6])
    # Quarter days, so that times are not whole: the cost scales by the square root.
    placement = cheapest_placement(
        [days / 4 for days in transit], weights, [2] * depots, promise / 4, inbound / 4, scatter / 4
    )
    assert placement.cost_per_day == pytest.approx(
        enumerated_cost(transit, weights, promise, inbound, scatter)
    )
    assert weights @ placement.safety_stock == pytest.approx(placement.cost_per_day)
    assert placement.service_days[-1] <= promise / 4


def test_notice_longer_than_the_last_legs_is_passed_up_the_chain():
    placement = place_safety_stock(TRANSIT, HOLDING, Demand(0.19, 40, Notice(20)), 0.95)
    assert placement.service_days == (3, 13, 18, 20)
    assert placement.safety_stock == pytest.approx([1.644854 * math.sqrt(0.19 * 27), 0, 0, 0])


def test_notice_lowers_the_cost_and_its_scatter_eats_the_gain():
    def cost(*notice):
        return place_safety_stock(TRANSIT, HOLDING, Demand(0.19, 40, Notice(*notice)), 0.95).cost_per_day

    assert cost(0) > cost(5) > cost(10) > cost(20) > cost(47) == 0
    assert cost(10, 0) < cost(10, 3) < cost(0) < cost(10, 12)


@pytest.mark.parametrize(("life_used", "published"), [(1, 0.1829), (0.9548, 0.1916), (0.76, 0.2408)])
def test_demand_matches_the_published_table(life_used, published):
    assert demand_per_day(40, 24 * 0.343, 1800, life_used) == pytest.approx(published, rel=1e-3)


def test_moments_of_notice_count_the_unwarned():
    random = np.random.default_rng(0)
    draws = random.normal(12, 2, 400_000) * (random.random(400_000) > 0.2)
    assert Notice(12, 2, 0.2).moments() == pytest.approx((draws.mean(), draws.std()), rel=0.01)

"""The cheapest whole-part stock against brute force."""

from itertools import product

import numpy as np
import pytest

from cbmdash.engine.spares.chain import Chain
from cbmdash.engine.spares.cheapest import cheapest_stock
from cbmdash.engine.spares.demand import Demand, Notice

TRANSIT, HOLDING = (30, 10, 5, 2), (4, 10, 16, 24)


def brute_force_cost(chain, target, most):
    costs = []
    for upstream in product(range(most + 1), repeat=len(chain.transit_days) - 1):
        services = (chain.service([*upstream, parts]) for parts in range(100))
        costs.append(next(service for service in services if service.fill_rate >= target).yearly_cost)
    return min(costs)


@pytest.mark.parametrize("seed", range(40))
def test_equals_brute_force_on_random_chains(seed):
    random = np.random.default_rng(seed)
    depots = 1 + seed % 4
    holding = random.uniform(1, 30, depots)
    if seed % 3:
        holding.sort()
    notice = Notice(random.choice([0, 4, 15]), random.choice([0, 2, 8]), random.choice([0, 0.2]))
    chain = Chain(random.integers(0, 12, depots), holding, Demand(0.5 / depots, 40, notice))
    target = random.choice([0.5, 0.8, 0.95, 0.99])
    cheapest = cheapest_stock(chain, target)
    assert cheapest.proven
    assert cheapest.service.fill_rate >= target
    assert min(cheapest.service.stock) >= 0
    expected = brute_force_cost(chain, target, most=6 if depots == 4 else 11)
    assert cheapest.service.yearly_cost == pytest.approx(expected, abs=0.01)


def test_equals_brute_force_where_no_depot_is_ever_without_open_orders():
    chain = Chain([20, 6], [3, 10], Demand(2, 400, Notice(8, 3)))
    cheapest = cheapest_stock(chain, 0.95)
    assert cheapest.service.yearly_cost == pytest.approx(brute_force_cost(chain, 0.95, most=70))


@pytest.mark.parametrize("per_day", [0.19, 1, 2.5])
@pytest.mark.parametrize("notice", [Notice(), Notice(12, 3, 0.01)])
def test_a_search_cut_short_says_so_and_stays_near_the_optimum(per_day, notice):
    chain = Chain(TRANSIT, HOLDING, Demand(per_day, 40, notice))
    exact, hasty = cheapest_stock(chain, 0.95), cheapest_stock(chain, 0.95, patience=0)
    assert exact.proven
    assert not hasty.proven
    assert min(hasty.service.fill_rate, exact.service.fill_rate) >= 0.95
    assert min(*hasty.service.stock, *exact.service.stock) >= 0
    assert exact.service.yearly_cost - 0.01 <= hasty.service.yearly_cost <= 1.1 * exact.service.yearly_cost


def test_free_shelves_get_the_fewest_parts_that_meet_the_target():
    stock = cheapest_stock(Chain([15, 5], [0, 0], Demand(0.19, 40)), 0.95).service.stock
    assert sum(stock) == 8


@pytest.mark.parametrize("demand", [Demand(0, 40), Demand(0.19, 40, Notice(47))])
def test_no_stock_is_needed_without_demand_or_with_enough_notice(demand):
    assert cheapest_stock(Chain(TRANSIT, HOLDING, demand), 0.9999).service.stock == (0, 0, 0, 0)

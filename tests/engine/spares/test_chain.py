"""The chain's figures against closed forms and an event simulation."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from cbmdash.engine.errors import InputError
from cbmdash.engine.spares.chain import Chain
from cbmdash.engine.spares.demand import Demand, Notice, ObservedNotice
from tests.engine.spares.chain_simulation import simulate_chain

TRANSIT, HOLDING = (30, 10, 5, 2), (4, 10, 16, 24)


@pytest.mark.parametrize(
    ("notice", "fill_rates"),
    [(Notice(12, 6), {0: 0.030, 2: 0.573, 4: 0.934}), (Notice(), {4: 0.474, 6: 0.816, 8: 0.960})],
)
def test_one_depot_gives_the_check_figures(notice, fill_rates):
    chain = Chain([20], [1], Demand(0.19, 40, notice))
    assert {stock: chain.service([stock]).fill_rate for stock in fill_rates} == pytest.approx(
        fill_rates, abs=6e-4
    )


@pytest.mark.parametrize(("per_day", "stock"), [(0.19, 3), (50, 420)])
def test_empty_upstream_depots_make_one_long_skellam_pipeline(per_day, stock):
    notice = stats.norm(40, 12)
    late = per_day * notice.expect(lambda days: 47 - max(days, 0), lb=-100, ub=47)
    early = per_day * notice.expect(lambda days: days - 47, lb=47, ub=200)
    lacking, too_short = stats.skellam(late, early), notice.cdf(47)
    values = np.arange(-1000, 1500)
    backorders = lacking.pmf(values) @ np.maximum(values - stock, 0)
    on_hand = lacking.pmf(values) @ np.maximum(stock - values, 0)

    service = Chain(TRANSIT, HOLDING, Demand(per_day, 400, Notice(40, 12))).service([0, 0, 0, stock])
    fill_rate = too_short * lacking.cdf(stock - 1) + (1 - too_short) * lacking.cdf(stock)
    assert service.fill_rate == pytest.approx(fill_rate, abs=1e-6)
    assert service.backorders == pytest.approx(backorders, abs=1e-5)
    assert service.availability == pytest.approx(1 - backorders / 400)
    assert service.yearly_cost == pytest.approx(365 * 24 * on_hand, rel=1e-5)


def random_case(seed):
    random = np.random.default_rng(seed)
    depots = random.integers(2, 7)
    transit = random.integers(0, 15, depots).tolist()
    stock = random.integers(0, 4, depots).tolist()
    return transit, stock, 0.2, Notice(random.uniform(0, 25), random.uniform(0, 10), random.choice([0, 0.3]))


@pytest.mark.parametrize(
    ("transit", "stock", "per_day", "notice"),
    [
        (TRANSIT, (8, 3, 2, 3), 0.19, Notice()),
        (TRANSIT, (0, 0, 0, 8), 0.19, Notice(12, 6, 0.1)),
        (TRANSIT, (2, 0, 1, 6), 0.19, Notice()),
        (TRANSIT, (2, 1, 1, 3), 0.19, Notice(20, 15)),
        (TRANSIT, (8, 3, 0, 0), 0.19, Notice(7)),
        (TRANSIT, (1, 0, 0, 0), 0.19, Notice(50, 20)),
        (TRANSIT, (25, 9, 2, 2), 1.0, Notice(11, 4)),
        (TRANSIT, (4, 1, 0, 1), 0.19, ObservedNotice.of([7, 9, 11, 11, 12, 17, 30, 95], 0.05)),
        ((10, 0, 0), (3, 0, 0), 0.19, Notice()),
        *[random_case(seed) for seed in range(5)],
    ],
)
def test_agrees_with_an_event_simulation_even_when_upstream_is_starved(transit, stock, per_day, notice):
    service = Chain(transit, [1] * len(stock), Demand(per_day, 40, notice)).service(stock)
    fill_rate, on_hand, backorders = simulate_chain(transit, stock, per_day, notice, orders=60_000, seed=1)
    assert service.fill_rate == pytest.approx(fill_rate, abs=0.02)
    assert [depot.on_hand for depot in service.depots] == pytest.approx(on_hand, rel=0.04, abs=0.04)
    assert [depot.backorders for depot in service.depots] == pytest.approx(backorders, rel=0.04, abs=0.04)


def test_an_upstream_fill_rate_is_the_chance_of_a_part_on_the_shelf():
    service = Chain([30, 0, 5], [1, 1, 1], Demand(0.19, 40, Notice(20, 9))).service([6, 0, 1])
    assert [depot.fill_rate for depot in service.depots[:2]] == pytest.approx([stats.poisson.cdf(5, 5.7)] * 2)


_DAYS = st.sampled_from([0, 1e-9, 0.3, 2, 30]) | st.floats(0, 60)


@settings(max_examples=150, deadline=None, derandomize=True)
@given(
    depots=st.lists(st.tuples(_DAYS, st.sampled_from([0, 1, 2, 7, 500])), min_size=1, max_size=5),
    per_day=st.sampled_from([1e-12, 0.01, 0.2, 3]),
    notice=st.builds(Notice, _DAYS, _DAYS, st.sampled_from([0, 0.1, 1])),
)
def test_parts_are_conserved_and_more_stock_never_hurts(depots, per_day, notice):
    transit, stock = zip(*depots, strict=True)
    chain = Chain(transit, [1] * len(stock), Demand(per_day, 5, notice))
    service = chain.service(stock)
    on_hand = sum(depot.on_hand for depot in service.depots)
    ordered_early = per_day * notice.days_beyond(0)
    in_transit = per_day * sum(transit)
    assert on_hand - service.backorders == pytest.approx(sum(stock) + ordered_early - in_transit, abs=1e-4)
    assert 0 <= service.fill_rate <= 1
    assert 0 <= service.availability <= 1
    assert math.isfinite(service.yearly_cost)
    assert chain.service([stock[0] + 1, *stock[1:]]).fill_rate >= service.fill_rate - 1e-8


def test_without_demand_nothing_waits_and_all_stock_is_paid_for():
    service = Chain(TRANSIT, HOLDING, Demand(0, 40)).service([1, 0, 0, 2])
    assert (service.fill_rate, service.backorders, service.availability) == (1, 0, 1)
    assert service.yearly_cost == 365 * (4 + 2 * 24)


@pytest.mark.parametrize("demand", [Demand(1000, 40), Demand(10, 40, Notice(3000))])
def test_too_many_open_orders_are_refused_with_the_limit(demand):
    with pytest.raises(InputError, match="limit is 10,000"):
        Chain(TRANSIT, HOLDING, demand)

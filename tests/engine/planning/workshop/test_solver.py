import itertools

import numpy as np
import pytest

from cbmdash.engine.planning.workshop.solver import Limits, cheapest_days


def keeps_limits(days, limits, draws_stock):
    return all(
        (days == day).sum() <= bays and ((days <= day) & draws_stock).sum() <= stock
        for day, (bays, stock) in enumerate(zip(limits.bays, limits.stock, strict=True))
    )


def total(cost, days):
    return cost[np.arange(len(cost)), days].sum()


@pytest.mark.parametrize("seed", range(60))
def test_no_schedule_within_the_limits_is_cheaper(seed):
    random = np.random.default_rng(seed)
    jobs, days = random.integers(1, 6), random.integers(1, 5)
    cost = random.random((jobs, days + 1)) * 10.0 ** random.integers(-9, 12)
    cost[:, -1] *= 4
    cost[:, :-1][random.random((jobs, days)) < 0.15] = np.inf
    stock = np.where(
        np.arange(days) < random.integers(days + 1), random.integers(2, size=days).cumsum(), np.inf
    )
    limits = Limits(random.choice([0, 1, 1, 2, np.inf], days), stock)
    draws_stock = random.random(jobs) < 0.7

    chosen = cheapest_days(cost, limits, draws_stock)

    schedules = map(np.array, itertools.product(range(days + 1), repeat=jobs))
    best = min(total(cost, each) for each in schedules if keeps_limits(each, limits, draws_stock))
    assert keeps_limits(chosen, limits, draws_stock)
    assert total(cost, chosen) == pytest.approx(best, rel=1e-9, abs=0)


def test_the_answer_is_whole_where_the_relaxation_is_not():
    cost = np.array([[6.0, 5, 8, 9], [0, 1, 2, 9], [3, 2, 1, 9]])
    limits = Limits(np.ones(3), np.array([1, 1, np.inf]))
    draws_stock = np.array([True, True, False])
    chosen = cheapest_days(cost, limits, draws_stock)
    schedules = map(np.array, itertools.product(range(4), repeat=3))
    assert keeps_limits(chosen, limits, draws_stock)
    assert total(cost, chosen) == min(
        total(cost, x) for x in schedules if keeps_limits(x, limits, draws_stock)
    )

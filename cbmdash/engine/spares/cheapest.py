"""The cheapest whole-part stock that meets a service target.

The last depot's stock follows from the others', so only those are searched: first by a pattern search, then
by branch and bound, which proves the optimum unless the chain is too large to finish.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from itertools import accumulate

import numpy as np

from cbmdash.engine.arrays import Floats
from cbmdash.engine.spares.chain import Chain, ChainService
from cbmdash.engine.spares.orders import ANY_MOMENT, AT_NEED, OpenOrders, Pipeline

# Effort is counted in array cells, not seconds, so that the answer is the same on every machine.
_CELLS_A_STEP = 5_000
_MAX_EFFORT = 6_000 * _CELLS_A_STEP
_NEARBY_PARTS = 3
_COST_TOLERANCE = 1e-7

Stock = tuple[int, ...]


@dataclass(frozen=True)
class Cheapest:
    """The search's answer."""

    service: ChainService
    proven: bool
    """False when the chain was too large to rule out every other stock. The target is met either way."""


def cheapest_stock(chain: Chain, service_target: float, patience: float = 1.0) -> Cheapest:
    """The stock with the least holding cost whose fill rate is at least `service_target`.

    `patience` scales the effort spent on the proof.
    """
    if chain.demand.per_day == 0:
        return Cheapest(chain.service([0] * len(chain.transit_days)), True)
    best = _Best(chain, service_target)
    search = _PatternSearch(best)
    first, *others = search.starts()
    search.descend(first)
    proven = _BranchAndBound(best, patience).run()
    if not proven:
        for start in others:
            search.descend(start)
        _BranchAndBound(best, patience / 4, around=best.stock).run()
    return Cheapest(chain.service(best.stock), proven)


class _Best:
    """The problem, and the best stock seen so far."""

    def __init__(self, chain: Chain, target: float) -> None:
        self.chain, self.target = chain, target
        self.last = len(chain.transit_days) - 1
        self.tolerance = _COST_TOLERANCE * max(chain.holding_costs)
        self.stock: Stock = ()
        self.cost = math.inf

    def offer(self, upstream: Stock, parts: int, cost: float) -> None:
        stock = (*upstream, *[0] * (self.last - len(upstream)), parts)
        fewer_parts = cost <= self.cost + self.tolerance and sum(stock) < sum(self.stock)
        if fewer_parts or cost < self.cost - self.tolerance:
            self.stock, self.cost = stock, cost


class _PatternSearch:
    """Moves parts between depots, in ever smaller steps, while that saves money."""

    def __init__(self, best: _Best) -> None:
        self.best, self.chain = best, best.chain
        self.effort = 0
        self.cost = lru_cache(maxsize=None)(self._smooth_cost)
        self.arrivals = lru_cache(maxsize=2 * best.last + 1)(self._arrivals)

    def starts(self) -> list[Stock]:
        # Stock far below a depot's open orders changes nothing, so the search starts from their mean.
        means = [round(self.chain.demand.per_day * days) for days in self.chain.transit_days[:-1]]
        starts = [(*means[:end], *[0] * (len(means) - end)) for end in range(len(means) + 1)]
        return sorted(starts, key=self.cost)[:3]

    def descend(self, upstream: Stock) -> None:
        step = max(math.isqrt(int(self.chain.open_orders)) // 2, 1)
        while step and self.effort < _MAX_EFFORT:
            before = upstream
            for trade in _trades(len(upstream)):
                move = tuple(parts + step * change for parts, change in zip(upstream, trade, strict=True))
                if min(move) >= 0 and self.cost(move) < self.cost(upstream) - self.best.tolerance:
                    upstream = move
            if upstream == before:
                step //= 2

    def _smooth_cost(self, upstream: Stock) -> float:
        """The cost if the last depot could keep part of a part, which spares the search the jumps."""
        while upstream and not upstream[-1]:
            upstream = upstream[:-1]
        owed, spent = self._owed(upstream)
        pipeline, target = self.chain.pass_through(owed, len(upstream)), self.best.target
        parts = pipeline.least_stock(target)
        on_hand = pipeline.on_hand(parts)
        self.best.offer(upstream, parts, spent + self.chain.holding_costs[-1] * on_hand)
        if parts:
            fill = pipeline.fill_rate(parts)
            needless = (fill - target) / (fill - pipeline.fill_rate(parts - 1))
            on_hand -= needless * (on_hand - pipeline.on_hand(parts - 1))
        return spent + self.chain.holding_costs[-1] * on_hand

    def _owed(self, stock: Stock) -> tuple[OpenOrders, float]:
        if not stock:
            return self.chain.supplier, 0.0
        orders, spent = self.arrivals(stock[:-1])
        self.effort += _CELLS_A_STEP + orders.pmf.size // 2
        spent += self.chain.holding_costs[len(stock) - 1] * orders.totals.on_hand(stock[-1])
        return orders.after_stock(stock[-1]), spent

    def _arrivals(self, before: Stock) -> tuple[OpenOrders, float]:
        owed, spent = self._owed(before)
        return self.chain.arrive(owed, len(before)), spent


class _BranchAndBound:
    """Tries every stock that a lower bound cannot rule out, or only those `around` a given one."""

    def __init__(self, best: _Best, patience: float, around: Stock | None = None) -> None:
        self.best, self.chain, self.around = best, best.chain, around
        self.effort = 0
        self.most_effort = patience * _MAX_EFFORT
        # No shelf from depot i on is cheaper than floor[i], and least[i] parts must lie on those shelves.
        self.floor = list(accumulate(reversed(self.chain.holding_costs), min))[::-1]
        self.least = [
            _least_on_hand(self.chain.never_short_before(depot), best.target)
            for depot in range(best.last + 1)
        ]
        rises = np.diff(self.floor) * self.least[1:]
        self.later_rises = [float(rises[depot:].sum()) for depot in range(best.last + 1)]

    def run(self) -> bool:
        """Whether it finished."""
        return self.best.last == 0 or self._branch((), self.chain.supplier, 0.0)

    def _branch(self, before: Stock, owed: OpenOrders, spent: float) -> bool:
        best, depot = self.best, len(before)
        orders = self.chain.arrive(owed, depot)
        # Stock below the fewest open orders is never on the shelf, and does the same good one depot on.
        stocks = orders.totals.lowest + np.arange(orders.totals.pmf.shape[1] + 1)
        costs = spent + self.chain.holding_costs[depot] * _on_hand_curve(orders.totals)
        wanted = self._bound(depot, costs, self.least[depot + 1]) <= best.cost + best.tolerance
        if self.around is not None:
            wanted &= abs(stocks - max(self.around[depot], stocks[0])) <= _NEARBY_PARTS
        stocks, costs = stocks[wanted], costs[wanted]
        self.effort += _CELLS_A_STEP + orders.pmf.size + 2 * len(stocks) * orders.pmf.shape[1]
        if self.effort > self.most_effort:
            return False
        if not len(stocks):
            return True
        parts, on_hand = self.chain.least_after(orders, depot, stocks, best.target)
        totals = costs + self.chain.holding_costs[-1] * on_hand
        for index in np.flatnonzero(totals <= totals.min() + best.tolerance):
            best.offer((*before, int(stocks[index])), int(parts[index]), float(totals[index]))
        if depot + 1 == best.last:
            return True
        # No spread of the remaining stock meets the target with fewer parts on shelves than all at the end.
        bounds = self._bound(depot, costs, on_hand)
        return all(
            self._branch((*before, int(stocks[index])), orders.after_stock(int(stocks[index])), costs[index])
            for index in np.argsort(totals, kind="stable")
            if bounds[index] < best.cost - best.tolerance
        )

    def _bound(self, depot: int, spent: Floats, on_hand_after: Floats | float) -> Floats:
        return spent + self.floor[depot + 1] * on_hand_after + self.later_rises[depot + 1]


def _trades(upstream_depots: int) -> Iterator[Stock]:
    """A part to or from the last depot, whose stock follows by itself, or to or from the next one."""
    for depot in reversed(range(upstream_depots)):
        for change in (1, -1):
            for changes in ({depot: change}, {depot: change, depot + 1: -change}):
                yield tuple(changes.get(at, 0) for at in range(upstream_depots))


def _on_hand_curve(pipeline: Pipeline) -> Floats:
    """Parts on hand at each stock from `pipeline.lowest` up to one that is never short."""
    return np.append(0.0, pipeline.pmf[ANY_MOMENT].cumsum().cumsum())


def _least_on_hand(pipeline: Pipeline, target: float) -> float:
    """A lower bound on the parts on shelves that meet `target`, however the depots before behave.

    Their shortages act like a random stock level, which mixes the points (fill rate, on hand). No mix lies
    below a line that lies under every point.
    """
    fill = np.append(0.0, pipeline.pmf[AT_NEED].cumsum())
    on_hand = np.append(0.0, _on_hand_curve(pipeline)[:-1])
    above = int(fill.searchsorted(target))
    slope = (on_hand[above] - on_hand[above - 1]) / (fill[above] - fill[above - 1])
    return max(float(np.min(on_hand + slope * (target - fill))), 0.0)

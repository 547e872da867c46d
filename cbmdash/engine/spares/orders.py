"""The distribution of open orders, carried down a chain one depot at a time.

Each depot orders one part for each that it is asked for, and ships first come, first served. An order is
*due* once the fleet needs its part and *early* until then. What the last depot lacks is what the depot
before it owes, plus the due orders in transit, less the early orders that have left transit. Owed and early
orders are partly the same orders, so the two counts are carried jointly, which makes the result exact.

Every array has two layers. ANY_MOMENT is the chain at a random moment. AT_NEED is the chain when a part is
needed, with that part's own order counted; it holds only the cases whose order has been passed so far.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.special import gammaln, xlogy

from cbmdash.engine.arrays import Floats, Ints

ANY_MOMENT, AT_NEED = 0, 1
_NEGLIGIBLE = 1e-11


@dataclass(frozen=True, eq=False)
class Count:
    """The distribution of a whole number: `pmf[i]` is the chance of `lowest + i`."""

    lowest: int
    pmf: Floats

    @classmethod
    def poisson(cls, mean: float) -> "Count":
        """A Poisson count, without its negligible tails."""
        reach = 7 * math.sqrt(mean) + 10
        values = np.arange(max(int(mean - reach), 0), int(mean + reach) + 1)
        pmf = np.exp(xlogy(values, mean) - mean - gammaln(values + 1))
        kept = _likely(pmf)
        return cls(int(values[kept.start]), pmf[kept] / pmf[kept].sum())

    def minus(self, other: "Count") -> "Count":
        """The difference from an independent count; Skellam when both are Poisson."""
        highest = other.lowest + len(other.pmf) - 1
        return Count(self.lowest - highest, np.convolve(self.pmf, other.pmf[::-1]))

    def adder(self, size: int) -> Floats:
        """The matrix that adds this count to a distribution over `size` values."""
        margin = np.zeros(size - 1)
        windows = sliding_window_view(np.concatenate([margin, self.pmf, margin]), size)
        return np.ascontiguousarray(windows[:, ::-1])


@dataclass(frozen=True, eq=False)
class Pipeline:
    """Parts that a depot would lack if it kept no stock; below 0 when parts have come early."""

    lowest: int
    pmf: Floats
    """A row a layer."""

    @cached_property
    def _at_most(self) -> Floats:
        return np.cumsum(self.pmf[AT_NEED])

    def fill_rate(self, stock: int) -> float:
        """Share of demands met on time by a last depot that keeps `stock` parts."""
        if stock < self.lowest:
            return 0.0
        return min(float(self._at_most[min(stock - self.lowest, len(self._at_most) - 1)]), 1.0)

    def chance_below(self, stock: int) -> float:
        """Share of the time that a part is on the shelf."""
        return min(float(self.pmf[ANY_MOMENT, : max(stock - self.lowest, 0)].sum()), 1.0)

    def least_stock(self, service_target: float) -> int:
        """The fewest parts that meet `service_target`."""
        return max(self.lowest + int(self._at_most.searchsorted(service_target)), 0)

    def on_hand(self, stock: int) -> float:
        """Mean parts on the shelf, early ones included."""
        surplus = stock - self.lowest
        pmf = self.pmf[ANY_MOMENT, : max(surplus, 0)]
        return float(pmf @ (surplus - np.arange(len(pmf))))

    def backorders(self, stock: int) -> float:
        """Mean units that wait for a part."""
        lacking = self.lowest - stock + np.arange(self.pmf.shape[1])
        return float(self.pmf[ANY_MOMENT] @ np.maximum(lacking, 0))


@dataclass(frozen=True, eq=False)
class OpenOrders:
    """The joint distribution of (open orders less early orders, early orders) at an upstream depot."""

    lowest_net: int
    lowest_early: int
    pmf: Floats
    """By layer, net count and early count."""

    @classmethod
    def at_supplier(cls, own_order_done: float) -> "OpenOrders":
        """The supplier owes nothing. `own_order_done` is the chance that notice outlasts the whole chain."""
        return cls(0, 0, np.array([1.0, own_order_done]).reshape(2, 1, 1))

    def after_transit(self, due: Count, early: Count, own_order: float) -> "OpenOrders":
        """With the orders of one more leg added. `own_order` is the chance that it is among them."""
        pmf = _with_own_order(self.pmf, own_order)
        pmf = due.adder(pmf.shape[1]) @ pmf @ early.adder(pmf.shape[2]).T
        return _trimmed(self.lowest_net + due.lowest, self.lowest_early + early.lowest, pmf)

    @cached_property
    def _open(self) -> Floats:
        _, nets, earlies = self.pmf.shape
        return np.add.outer(np.arange(nets), np.arange(earlies)) + float(self.lowest_net + self.lowest_early)

    @cached_property
    def totals(self) -> Pipeline:
        """Open orders, due or not, against which this depot's own stock is judged."""
        lowest = self.lowest_net + self.lowest_early
        places = (self._open - lowest).astype(np.intp).ravel()
        pmf = np.array([np.bincount(places, layer.ravel()) for layer in self.pmf], dtype=np.float64)
        kept = _likely(pmf.sum(axis=0))
        return Pipeline(lowest + kept.start, pmf[:, kept])

    def after_stock(self, stock: int) -> "OpenOrders":
        """What is still owed to the next depot when this one keeps `stock` parts."""
        if stock == 0:
            return self
        _, nets, earlies = self.pmf.shape
        owing = self.pmf * (self._open > stock)
        # Where nothing is owed, the net count is minus the early count.
        settled = -self.lowest_early - np.arange(earlies)
        shifted = self.lowest_net - stock
        lowest = int(settled[-1])
        pmf = np.zeros((2, max(shifted + nets - lowest, earlies), earlies))
        skipped = min(max(lowest - shifted, 0), nets)
        start = max(shifted - lowest, 0)
        pmf[:, start : start + nets - skipped] = owing[:, skipped:]
        pmf[:, settled - lowest, np.arange(earlies)] += self.pmf.sum(axis=1) - owing.sum(axis=1)
        return _trimmed(lowest, self.lowest_early, pmf)

    def at_last_depot(self, rest: Count, own_order: float) -> Pipeline:
        """The last depot's pipeline when no depot between keeps stock; `rest` is the net count on the way."""
        nets = _with_own_order(self.pmf.sum(axis=2), own_order)
        pmf = np.array([np.convolve(layer, rest.pmf) for layer in nets])
        return Pipeline(self.lowest_net + rest.lowest, pmf)

    def least_at_last_depot(
        self, stocks: Ints, rest: Count, own_order: float, service_target: float
    ) -> tuple[Ints, Floats]:
        """For each of this depot's `stocks` at once: the last depot's least stock, and its parts on hand."""
        _, nets, earlies = self.pmf.shape
        # After stock B the net count is at most z if it was at most z + B and -z or more orders are early.
        corner = np.zeros((2, nets + 1, earlies + 1))
        corner[:, 1:, :-1] = self.pmf[:, :, ::-1].cumsum(axis=2)[:, :, ::-1].cumsum(axis=1)
        lowest = max(self.lowest_net - int(stocks[-1]), 1 - self.lowest_early - earlies)
        highest = max(self.lowest_net + nets - 1 - int(stocks[0]), -self.lowest_early)
        values = np.arange(lowest, highest + 1)
        rows = np.clip(values[:, None] + stocks - self.lowest_net + 1, 0, nets)
        columns = np.clip(-values - self.lowest_early, 0, earlies)[:, None]
        pmf = _with_own_order(np.diff(corner[:, rows, columns], axis=1, prepend=0), own_order)
        at_most = (rest.adder(pmf.shape[1]) @ pmf).cumsum(axis=1)
        lowest += rest.lowest
        parts = np.maximum(lowest + (at_most[AT_NEED] < service_target).sum(axis=0), 0)
        below = np.arange(at_most.shape[1])[:, None] < parts - lowest
        past_the_end = np.maximum(parts - lowest - at_most.shape[1], 0)
        return parts, (at_most[ANY_MOMENT] * below).sum(axis=0) + past_the_end


def _with_own_order(pmf: Floats, chance: float) -> Floats:
    longer = np.zeros((2, pmf.shape[1] + 1, *pmf.shape[2:]))
    longer[:, :-1] = pmf
    longer[AT_NEED, 1:] += chance * pmf[ANY_MOMENT]
    return longer


def _trimmed(lowest_net: int, lowest_early: int, pmf: Floats) -> OpenOrders:
    either = pmf[ANY_MOMENT] + pmf[AT_NEED]
    nets, earlies = _likely(either.sum(axis=1)), _likely(either.sum(axis=0))
    return OpenOrders(lowest_net + nets.start, lowest_early + earlies.start, pmf[:, nets, earlies])


def _likely(pmf: Floats) -> slice:
    (places,) = (pmf > _NEGLIGIBLE).nonzero()
    return slice(int(places[0]), int(places[-1]) + 1)

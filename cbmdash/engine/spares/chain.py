"""What a chain of depots delivers with a given whole-part stock, upstream shortages counted."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate

from cbmdash.engine.arrays import Floats, Ints
from cbmdash.engine.errors import InputError
from cbmdash.engine.spares.demand import Demand
from cbmdash.engine.spares.orders import Count, OpenOrders, Pipeline
from cbmdash.engine.spares.settings import DAYS_A_YEAR, SparesSettings
from cbmdash.engine.wording import number

MAX_OPEN_ORDERS = 10_000


@dataclass(frozen=True)
class DepotService:
    """One depot in the long run."""

    stock: int
    on_hand: float
    backorders: float
    """Mean orders that wait here: the next depot's, or the fleet's at the last depot."""
    fill_rate: float
    """Share of orders shipped at once; at the last depot, of parts that are there when needed."""
    yearly_cost: float


@dataclass(frozen=True)
class ChainService:
    """The whole chain in the long run."""

    depots: tuple[DepotService, ...]
    availability: float
    """Share of the fleet that is not waiting for a part. Repair time is not counted."""

    @property
    def stock(self) -> tuple[int, ...]:
        """Parts that each depot keeps."""
        return tuple(depot.stock for depot in self.depots)

    @property
    def fill_rate(self) -> float:
        """Share of replacements whose part is there on time."""
        return self.depots[-1].fill_rate

    @property
    def backorders(self) -> float:
        """Mean units that wait for a part."""
        return self.depots[-1].backorders

    @property
    def yearly_cost(self) -> float:
        """The cost of the parts on all shelves. Parts in transit are left out: no stock changes them."""
        return sum(depot.yearly_cost for depot in self.depots)


class Chain:
    """Depots in series, upstream first, that serve one demand."""

    def __init__(self, transit_days: Sequence[float], holding_costs: Sequence[float], demand: Demand) -> None:
        self.transit_days = tuple(transit_days)
        self.holding_costs = tuple(holding_costs)
        self.demand = demand
        rate, notice = demand.per_day, demand.notice
        # The time from the start of each leg to the fleet, and 0 after the last.
        self._to_go = [*reversed(list(accumulate(reversed(self.transit_days)))), 0.0]
        self.open_orders = rate * (self._to_go[0] + notice.days_beyond(self._to_go[0]))
        if self.open_orders > MAX_OPEN_ORDERS:
            raise InputError(
                f"A demand of {number(rate)} parts a day keeps {number(self.open_orders)} orders open; "
                f"the limit is {MAX_OPEN_ORDERS:,}. Check the demand, the fleet size and the transit times.",
                "spares.demand_per_day",
            )
        self._early_by = [rate * notice.days_beyond(days) for days in self._to_go]
        self._own_order_after = [notice.chance_below(days) for days in self._to_go]
        legs = range(len(self.transit_days))
        self._legs = [(self._due(leg, leg + 1), self._early(leg)) for leg in legs]
        self._rest = [self._due(leg, len(legs)).minus(Count.poisson(self._early_by[0])) for leg in legs]
        self.supplier = OpenOrders.at_supplier(1 - self._own_order_after[0])

    @classmethod
    def of(cls, settings: SparesSettings, demand: Demand) -> "Chain":
        """The chain that `settings` describe."""
        return cls([depot.transit_days for depot in settings.depots], settings.daily_holding_costs, demand)

    def arrive(self, owed: OpenOrders, depot: int) -> OpenOrders:
        """The open orders of an upstream `depot`, given what the one before it owes."""
        own_order = self._own_order_after[depot] - self._own_order_after[depot + 1]
        return owed.after_transit(*self._legs[depot], own_order)

    def pass_through(self, owed: OpenOrders, depot: int) -> Pipeline:
        """The last depot's pipeline if no other from `depot` on keeps stock."""
        return owed.at_last_depot(self._rest[depot], self._own_order_after[depot])

    def least_after(
        self, orders: OpenOrders, depot: int, stocks: Ints, service_target: float
    ) -> tuple[Ints, Floats]:
        """For each of `depot`'s rising `stocks`: the last depot's least stock and on hand, none between."""
        after = depot + 1
        return orders.least_at_last_depot(
            stocks, self._rest[after], self._own_order_after[after], service_target
        )

    def never_short_before(self, depot: int) -> Pipeline:
        """The due orders between `depot` and the fleet: the pipeline but for shortages and early parts."""
        own_order = self._own_order_after[depot]
        due = self._due(depot, len(self.transit_days))
        return OpenOrders.at_supplier(1 - own_order).at_last_depot(due, own_order)

    def service(self, stock: Sequence[int]) -> ChainService:
        """What the chain delivers when each depot keeps its `stock`."""
        if self.demand.per_day == 0:
            idle = (self._depot(depot, parts, parts, 0.0, 1.0) for depot, parts in enumerate(stock))
            return ChainService(tuple(idle), 1.0)
        *upstream, last = stock
        depots, owed, at_once = [], self.supplier, 1.0
        for depot, parts in enumerate(upstream):
            orders = self.arrive(owed, depot)
            totals = orders.totals
            # An empty depot that is no time away from the one before it ships whenever that one does.
            if parts or self.transit_days[depot]:
                at_once = totals.chance_below(parts)
            depots.append(self._depot(depot, parts, totals.on_hand(parts), totals.backorders(parts), at_once))
            owed = orders.after_stock(parts)
        pipeline = self.pass_through(owed, len(upstream))
        waiting = pipeline.backorders(last)
        depots.append(
            self._depot(len(upstream), last, pipeline.on_hand(last), waiting, pipeline.fill_rate(last))
        )
        return ChainService(tuple(depots), max(1 - waiting / self.demand.fleet_size, 0.0))

    def _depot(self, depot: int, stock: int, on_hand: float, backorders: float, fill: float) -> DepotService:
        return DepotService(
            stock, on_hand, backorders, fill, DAYS_A_YEAR * self.holding_costs[depot] * on_hand
        )

    def _due(self, first: int, end: int) -> Count:
        orders = self.demand.per_day * (self._to_go[first] - self._to_go[end])
        return Count.poisson(max(orders - (self._early_by[end] - self._early_by[first]), 0.0))

    def _early(self, leg: int) -> Count:
        return Count.poisson(max(self._early_by[leg + 1] - self._early_by[leg], 0.0))

"""Where to place safety stock if every depot keeps its promise (Vismara, 2011, eqs. 3.47-3.50)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate
from statistics import NormalDist

from cbmdash.engine.spares.demand import Demand


@dataclass(frozen=True)
class Placement:
    """A value a depot, upstream first."""

    service_days: tuple[float, ...]
    """The wait that each depot promises the next (S_i)."""
    covered_days: tuple[float, ...]
    """The time that its own stock must bridge (tau_i)."""
    safety_stock: tuple[float, ...]
    cost_per_day: float


def place_safety_stock(
    transit_days: Sequence[float], holding_costs: Sequence[float], demand: Demand, service_target: float
) -> Placement:
    """The cheapest placement for Poisson demand; each depot keeps `service_target` of its promises."""
    notice_days, notice_sd_days = demand.notice.moments()
    margin = NormalDist().inv_cdf(service_target) * math.sqrt(demand.per_day)
    return cheapest_placement(
        transit_days,
        holding_costs,
        [margin] * len(transit_days),
        promise_days=notice_days,
        scatter_days=demand.per_day * notice_sd_days**2,
    )


def cheapest_placement(
    transit_days: Sequence[float],
    holding_costs: Sequence[float],
    margins: Sequence[float],
    promise_days: float = 0.0,
    inbound_days: float = 0.0,
    scatter_days: float = 0.0,
) -> Placement:
    """Minimise sum(h_i * margin_i * sqrt(tau_i)), with `scatter_days` added to the last depot's tau.

    The cost is concave, so the optimum is a corner: the chain splits into stretches, each covered by the
    depot at its end, which promises 0. Only the last stretch differs. It may be covered by any depot within
    `promise_days` of the fleet, which passes the notice up the chain; the source's search misses those.
    """
    depots = len(transit_days)
    weights = [cost * margin for cost, margin in zip(holding_costs, margins, strict=True)]
    # reach[i] is the time from the first order until a part is at depot i - 1.
    reach = [0.0, *(inbound_days + days for days in accumulate(transit_days))]
    # cheapest[i] is (cost, start of the last stretch) for the first i depots, the last of them promising 0.
    cheapest = [(0.0, 0)]
    for end in range(1, depots):
        weight, arrival = weights[end - 1], reach[end]
        cheapest.append(
            min([(cheapest[at][0] + weight * math.sqrt(arrival - reach[at]), at) for at in range(end)])
        )

    scatter_cost = weights[-1] * math.sqrt(scatter_days)
    best = (math.inf, 0, 0, 0.0)
    upstream_weight, upstream_holder = math.inf, 0
    for start in reversed(range(depots)):
        within_notice = start < depots - 1 and reach[-1] - reach[start + 1] <= promise_days
        if within_notice and weights[start] < upstream_weight:
            upstream_weight, upstream_holder = weights[start], start
        days = max(reach[-1] - reach[start] - promise_days, 0.0)
        before = cheapest[start][0]
        best = min(best, (before + weights[-1] * math.sqrt(days + scatter_days), start, depots - 1, days))
        if upstream_weight < math.inf:
            cost = before + upstream_weight * math.sqrt(days) + scatter_cost
            best = min(best, (cost, start, upstream_holder, days))

    cost, end, holder, days = best
    covered = [0.0] * depots
    covered[holder] = days
    while end:
        start = cheapest[end][1]
        covered[end - 1] = reach[end] - reach[start]
        end = start

    service, wait = [], inbound_days
    for transit, days in zip(transit_days, covered, strict=True):
        wait = max(wait + transit - days, 0.0)
        service.append(wait)
    safety = [margin * math.sqrt(days) for margin, days in zip(margins, covered, strict=True)]
    safety[-1] = margins[-1] * math.sqrt(covered[-1] + scatter_days)
    return Placement(tuple(service), tuple(covered), tuple(safety), cost)

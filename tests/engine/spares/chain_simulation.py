"""An event simulation of a chain of depots, which shares no code or formula with the product."""

import heapq

import numpy as np


def simulate_chain(transit_days, stock, per_day, notice, orders, seed):
    """Fill rate, mean parts on each shelf and mean backorders of each depot."""
    random = np.random.default_rng(seed)
    # A Poisson process given its count, which takes the largest sampling error out.
    placed = np.sort(random.uniform(0, orders / per_day, orders))
    warning = np.maximum(random.normal(notice.mean_days, notice.sd_days, orders), 0)
    if hasattr(notice, "observed_days"):
        warning = random.choice(notice.observed_days, orders)
    warning[random.random(orders) < notice.unwarned_share] = 0
    last = len(stock) - 1
    # At the same moment, an order comes first, then arrivals in order of depot, then a need.
    order, need = -1, last + 1
    events = [(time, order) for time in placed.tolist()] + [
        (time, need) for time in (placed + warning).tolist()
    ]
    heapq.heapify(events)
    shelf, waiting = list(stock), [0] * len(stock)
    shelf_days, waiting_days = [0.0] * len(stock), [0.0] * len(stock)
    start, end = placed[orders // 20], placed[-1]
    before, on_time = start, []

    def ship(depot, now):
        shelf[depot] -= 1
        if depot < last:
            heapq.heappush(events, (now + transit_days[depot + 1], depot + 1))

    while (event := heapq.heappop(events))[0] < end:
        now, kind = event
        if now > start:
            for depot in range(last + 1):
                shelf_days[depot] += shelf[depot] * (now - before)
                waiting_days[depot] += waiting[depot] * (now - before)
            before = now
            if kind == need:
                on_time.append(shelf[last] > 0)
        if kind == order:
            heapq.heappush(events, (now + transit_days[0], 0))
        for depot in {order: range(last), need: [last]}.get(kind, [kind]):
            (waiting if kind in (order, need) else shelf)[depot] += 1
            if shelf[depot] and waiting[depot]:
                waiting[depot] -= 1
                ship(depot, now)
    return (
        np.mean(on_time),
        np.array(shelf_days) / (before - start),
        np.array(waiting_days) / (before - start),
    )

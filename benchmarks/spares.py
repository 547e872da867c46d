"""Placement beside stockpyl, and the time that a chain takes to evaluate and to optimise."""

import json
import os
import subprocess
import timeit
from functools import partial
from pathlib import Path
from statistics import NormalDist

from cbmdash.engine.spares.chain import Chain
from cbmdash.engine.spares.cheapest import cheapest_stock
from cbmdash.engine.spares.demand import Demand, Notice
from cbmdash.engine.spares.placement import place_safety_stock

TARGET, PER_DAY, NOTICE_DAYS = 0.95, 0.19, 10
CHAINS = [
    ([30, 10, 5, 2], [4, 10, 16, 24]),
    ([12, 9, 7, 5, 4, 3, 3, 2, 1, 1], [2, 3, 5, 7, 9, 12, 15, 18, 21, 24]),
]


def seconds(work, number):
    return min(timeit.repeat(work, number=number, repeat=5)) / number


def placement_rows():
    shared = {"z": NormalDist().inv_cdf(TARGET), "per_day": PER_DAY, "notice_days": NOTICE_DAYS}
    cases = [{"transit_days": transit, "holding_costs": holding, **shared} for transit, holding in CHAINS]
    peer = [os.environ["CBMDASH_PEERS_PYTHON"], Path(__file__).parent / "peers" / "stockpyl_placement.py"]
    answers = json.loads(subprocess.check_output(peer, input=json.dumps(cases), text=True))
    for (transit, holding), theirs in zip(CHAINS, answers, strict=True):
        place = partial(
            place_safety_stock, transit, holding, Demand(PER_DAY, 40, Notice(NOTICE_DAYS)), TARGET
        )
        ours = seconds(place, 500)
        yield (
            f"Placement, {len(transit)} depots",
            f"{1e3 * ours:.3f} ms, cost {place().cost_per_day:.6f}",
            f"stockpyl: {1e3 * theirs['seconds']:.2f} ms, cost {theirs['cost']:.6f}",
            f"10 times faster; it is {theirs['seconds'] / ours:.0f}",
        )


def chain_rows():
    for units in (40, 1000, 10_000):
        demand = Demand(PER_DAY * units / 40, units, Notice(NOTICE_DAYS, 3))
        build = partial(Chain, *CHAINS[0], demand)
        started = timeit.default_timer()
        cheapest = cheapest_stock(build(), TARGET)
        searched = timeit.default_timer() - started
        stock = [parts + 1 for parts in cheapest.service.stock]
        evaluated = seconds(lambda build=build, stock=stock: build().service(stock), 5)
        proof = "proven" if cheapest.proven else "not proven"
        yield (
            f"Evaluate a stock, 4 depots, {units:,} units",
            f"{1e3 * evaluated:.1f} ms",
            "",
            "within a slider's 50 ms",
        )
        yield f"Optimise, 4 depots, {units:,} units", f"{1e3 * searched:,.0f} ms, {proof}", "", ""


def main():
    print("| Work | Ours | Peer or baseline | Goal |\n|---|---|---|---|")
    for rows in (placement_rows(), chain_rows()):
        for row in rows:
            print(f"| {' | '.join(row)} |", flush=True)


if __name__ == "__main__":
    main()

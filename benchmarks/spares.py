"""Placement beside stockpyl, the time to evaluate and to optimise a chain, and a depot slider."""

import json
import os
import subprocess
import sys
import timeit
from functools import partial
from pathlib import Path
from statistics import NormalDist

import numpy as np
from selenium.webdriver import Chrome, Keys

from benchmarks.dashboard import real_server
from cbmdash.engine.spares.chain import Chain
from cbmdash.engine.spares.cheapest import cheapest_stock
from cbmdash.engine.spares.demand import Demand, Notice
from cbmdash.engine.spares.placement import place_safety_stock
from tests.ui.browser import INSTALL_LINE, Page, chromium_options

TARGET, PER_DAY, NOTICE_DAYS = 0.95, 0.19, 10
CHAINS = [
    ([30, 10, 5, 2], [4, 10, 16, 24]),
    ([12, 9, 7, 5, 4, 3, 3, 2, 1, 1], [2, 3, 5, 7, 9, 12, 15, 18, 21, 24]),
]
SLIDER_STEPS = 40
TIME_THE_STEPS = """
window.waits = [];
let pressed = null;
addEventListener("keydown", event => {
  pressed = event.timeStamp;
  performance.clearResourceTimings();
}, true);
new MutationObserver(() => {
  const request = performance.getEntriesByType("resource").find(each => each.name.includes("_dash-update"));
  if (pressed && request) waits.push([request.duration, performance.now() - pressed]);
  pressed = null;
}).observe(document.querySelector("#spares-answer"), {subtree: true, childList: true, characterData: true});
"""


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


def slider_rows():
    options = chromium_options() or sys.exit(INSTALL_LINE)
    options.add_argument("--no-sandbox")
    with real_server() as (address, _), Chrome(options) as driver:
        page = Page(driver, address)
        page.until(lambda: driver.get(address) or page.all("#react-entry-point"), "the server")
        page.open(tab="spares").find(".chart")
        page.settle().script(TIME_THE_STEPS)
        for step in range(SLIDER_STEPS):
            page.find(".depot [role=slider]").send_keys(Keys.ARROW_LEFT if step % 2 else Keys.ARROW_RIGHT)
            page.until(lambda count=step: page.script("return waits.length") > count, "an answer")
        medians, highs = np.percentile(page.script("return waits"), [50, 95], axis=0)
    answered, shown = (
        f"{high:.0f} ms (median {median:.0f})" for median, high in zip(medians, highs, strict=True)
    )
    yield "Depot slider answered, 95th percentile", answered, "", "50 ms"
    yield "Depot slider to new figures on screen, 95th percentile", shown, "", "150 ms"


def main():
    print("| Work | Ours | Peer or baseline | Goal |\n|---|---|---|---|")
    for rows in (placement_rows(), chain_rows(), slider_rows()):
        for row in rows:
            print(f"| {' | '.join(row)} |", flush=True)


if __name__ == "__main__":
    main()

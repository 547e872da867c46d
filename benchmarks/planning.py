"""The cost surface, fleet planning and the reference policy study."""

import json
import os
import subprocess
import sys
import tempfile
import time
import timeit

import numpy as np
from scipy import integrate, stats

from cbmdash.engine.lifetime.remaining_life import RemainingLife
from cbmdash.engine.planning.inputs import PlanningInputs
from cbmdash.engine.planning.planner import plan, price
from cbmdash.engine.planning.settings import PlanningSettings
from cbmdash.engine.planning.surface import cost_surface
from cbmdash.engine.prognostics.forecast import WAITS
from cbmdash.engine.studies.scenario import Scenario
from cbmdash.service.studies import run_study

STUDY = [sys.executable, "-m", "cbmdash", "study", "policies", "--format=json", "--workers=2"]
ONE_LEAD_TIME = ["--set", "policies.lead_times=[]", "--set", "policies.compare=run_to_failure,fixed_age"]


def units(medians, sigmas, sharpening):
    remaining = RemainingLife.lognormal(medians, sigmas)
    narrowing = np.tile(1 - sharpening * WAITS, (len(remaining), 1))
    return PlanningInputs.priced(remaining, narrowing, PlanningSettings(life_cost=3), 1.0, 24.0)


def best_of(work, repeats):
    return min(timeit.repeat(work, number=1, repeat=repeats))


def by_quadrature(order, replace):
    """One cell of the surface of `units(1000, 0.15, 0)`."""
    life = stats.lognorm(0.15, scale=1000)

    def supply(stop):
        late = min(order, stop) + 250 - stop
        waiting = 25 * stats.norm.pdf(late / 25) + late * stats.norm.cdf(late / 25)
        return 200 * waiting + (waiting - late)

    failing = integrate.quad(lambda age: (50_000 + supply(age)) * life.pdf(age), 0, replace)[0]
    return failing + life.sf(replace) * supply(replace) + 3 * integrate.quad(life.sf, replace, 5000)[0]


def surface_rows():
    unit = units(1000, 0.15, 0)
    order, replace = 400 / 24, 650 / 24
    error = price(unit, np.array([order]), np.array([replace])).total[0] / by_quadrature(400, 650) - 1
    a_cell = best_of(lambda: by_quadrature(400, 650), 3)
    yield (
        "One 100 by 100 cost surface",
        f"{1000 * best_of(lambda: cost_surface(unit, order, replace), 20):.1f} ms, {abs(error):.2%} apart",
        f"SciPy quadrature, one cell times 10,000: {10_000 * a_cell:.0f} s",
        "20 ms",
    )
    one = best_of(lambda: plan(unit), 10)
    yield "Plan one unit", f"{1000 * one:.0f} ms", "", ""
    random = np.random.default_rng(0)
    for size, goal in ((1000, "5 s"), (10_000, "")):
        fleet = units(random.uniform(100, 10_000, size), random.uniform(0.03, 0.5, size), 0.9)
        seconds = best_of(lambda fleet=fleet: plan(fleet), 2)
        yield f"Plan {size:,} units", f"{seconds:.2f} s", f"One at a time: {size * one:.0f} s", goal


def measured(command, cache):
    """Seconds, the peak megabytes of its largest process, and the rows of one run of the command line."""
    with tempfile.TemporaryFile() as rows, tempfile.TemporaryFile("w+") as notes:
        started = time.perf_counter()
        environment = os.environ | {"CBMDASH_CACHE_DIR": cache}
        process = subprocess.Popen(command, stdout=rows, stderr=notes, env=environment)
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - started
        rows.seek(0), notes.seek(0)
        if status:
            sys.exit(notes.read())
        return seconds, usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3), json.load(rows)


def study_rows(cache):
    seconds, _, rows = measured(STUDY, cache)
    ours = [row for row in rows if row["policy"] == "cost_surface"]
    life, failed = min(row["life_used"] for row in ours), max(row["unscheduled_share"] for row in ours)
    yield "Reference policy study, cold, two workers", f"{seconds:.1f} s", "", "20 s"
    yield (
        "Its worst life used and unscheduled share",
        f"{life:.1%}, {failed:.1%}",
        "Vismara (2011): 95.5%, 20%",
        "98%, 1%",
    )
    os.environ["CBMDASH_CACHE_DIR"] = cache
    cached = best_of(lambda: run_study("policies", Scenario()), 5)
    yield "The same study from the cache", f"{1000 * cached:.0f} ms", "", "100 ms"
    few, many = (
        measured([*STUDY, *ONE_LEAD_TIME, "--set", f"policies.lives={lives}"], cache)
        for lives in (1000, 10_000)
    )
    yield (
        "10,000 lives at one lead time, three policies",
        f"{many[0]:.0f} s, {many[1]:.0f} MB",
        f"1,000 lives: {few[0]:.1f} s, {few[1]:.0f} MB",
        "Time linear, memory flat",
    )


def main():
    print("| Work | Ours | Baseline | Goal |\n|---|---|---|---|")
    with tempfile.TemporaryDirectory() as cache:
        for rows in (surface_rows(), study_rows(cache)):
            for row in rows:
                print(f"| {' | '.join(row)} |", flush=True)


if __name__ == "__main__":
    main()

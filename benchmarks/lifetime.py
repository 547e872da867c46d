"""The Weibull fit beside lifelines', with the answers compared, and the speed of the forecast model."""

import json
import os
import subprocess
import sys
import timeit
from functools import partial
from pathlib import Path

import numpy as np

from cbmdash.engine.lifetime.data import LifeData
from cbmdash.engine.lifetime.families import WEIBULL
from cbmdash.engine.lifetime.maximum_likelihood import fit_maximum_likelihood
from cbmdash.engine.lifetime.model import fit_lifetime

SIZES = (100, 2000, 100_000)
SHAPE, SCALE = 3.5, 80.0
AGREEMENT = 1e-3
"""The largest relative difference in shape, scale or log likelihood that counts as the same answer."""


def simulated(parts):
    """Lives of which half enter late, each watched for up to three quarters of the scale."""
    random = np.random.default_rng(parts)
    entry = random.uniform(0, 0.7 * SCALE, parts) * (random.random(parts) < 0.5)
    lives = SCALE * ((entry / SCALE) ** SHAPE + random.exponential(size=parts)) ** (1 / SHAPE)
    seen = entry + random.uniform(0, 0.75 * SCALE, parts)
    return LifeData.of(np.minimum(lives, seen), lives < seen, entry)


def seconds(work):
    return min(timeit.repeat(work, number=1, repeat=5))


def weibull_rows():
    fleets = [simulated(parts) for parts in SIZES]
    cases = [{name: values.tolist() for name, values in vars(data).items()} for data in fleets]
    peer = [os.environ["CBMDASH_PEERS_PYTHON"], Path(__file__).parent / "peers" / "lifelines_weibull.py"]
    answers = json.loads(subprocess.check_output(peer, input=json.dumps(cases), text=True))
    for parts, data, theirs in zip(SIZES, fleets, answers, strict=True):
        ours, fit = (
            seconds(partial(fit_maximum_likelihood, WEIBULL, data)),
            fit_maximum_likelihood(WEIBULL, data),
        )
        answer = np.array([fit.shape.value, fit.scale.value, fit.log_likelihood])
        difference = np.abs(answer / theirs["answer"] - 1).max()
        if difference > AGREEMENT:
            sys.exit(f"The fits to {parts:,} lives differ: {answer} against lifelines' {theirs['answer']}.")
        yield (
            f"Weibull fit, {parts:,} lives, {data.failures:,.0f} failed",
            f"{1e3 * ours:.1f} ms, shape {fit.shape.value:.4f}",
            f"lifelines: {1e3 * theirs['seconds']:,.0f} ms; answers differ by {difference:.0e}",
            f"5 times faster; it is {theirs['seconds'] / ours:.0f}",
        )


def forecast_rows():
    for parts, goal in ((100, "About 10 ms"), (12_000, "100 ms")):
        taken = seconds(partial(fit_lifetime, simulated(parts)))
        yield f"Lifetime model for forecasts, {parts:,} lives", f"{1e3 * taken:.0f} ms", "", goal
    taken = seconds(partial(fit_lifetime(simulated(2000)).remaining_life, simulated(100_000).durations))
    yield "Its remaining life at 100,000 ages", f"{1e3 * taken:.0f} ms", "", "1 s"


def main():
    print("| Work | Ours | Peer or baseline | Goal |\n|---|---|---|---|")
    for rows in (weibull_rows(), forecast_rows()):
        for row in rows:
            print(f"| {' | '.join(row)} |", flush=True)


if __name__ == "__main__":
    main()

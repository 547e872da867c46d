"""The wear process beside statsmodels' mixed linear model, on straight paths, with the answers compared."""

import json
import os
import subprocess
import sys
import time
import timeit
from functools import partial
from pathlib import Path

import numpy as np

from cbmdash.engine.data.fleet import Life
from cbmdash.engine.prognostics.ensemble.fitted_models import fit_models
from cbmdash.engine.prognostics.predictors.registry import WEAR_PROCESS
from cbmdash.engine.prognostics.records import keep_record
from cbmdash.engine.prognostics.settings import PrognosisSettings
from cbmdash.engine.signals.failure import Limit

SIZES = (50, 400)
"""A larger fleet would be learned from a sample of 400, which the peer would not be."""
READINGS, RATE_SD, NOISE = 20, 0.2, 0.01
AGREEMENT = (0.02, 0.1, 0.1)
"""The largest relative differences in the mean rate, its sd and the noise that count as the same answer."""


def simulated(parts):
    """Parts that wear by 1 in a unit of time on average, each read until 30 to 80% worn. None has failed."""
    random = np.random.default_rng(parts)
    rates = random.normal(1, RATE_SD, (parts, 1))
    ages = random.uniform(0.3, 0.8, (parts, 1)) / np.maximum(rates, 1) * np.linspace(0, 1, READINGS)
    wear = random.normal(0, 0.02, (parts, 1)) + rates * ages + random.normal(0, NOISE, ages.shape)
    return [Life(str(unit), ages[unit], wear[unit, :, None]) for unit in range(parts)]


def fitted(lives):
    """All the way from the readings, with their preprocessing."""
    return fit_models(keep_record(lives, Limit(1.0, 1.0)), [WEAR_PROCESS], PrognosisSettings(), seed=0)


def answer(models):
    """The mean rate, its sd between parts and the gauge's noise, in the units of the readings."""
    process, preprocessor = models.wear_process, models.preprocessor
    mode, gain = process.estimate.mode, preprocessor.indicator.gains[0]
    rate = mode.mean_rate.item() / (process.life * preprocessor.span * gain)
    return np.array([rate, rate * mode.rate_scatter.item(), mode.noise.item() / gain])


def readings_of(lives):
    return {
        "unit": [life.unit for life in lives for _ in life.time],
        "age": np.concatenate([life.time for life in lives]).tolist(),
        "wear": np.concatenate([life.values[:, 0] for life in lives]).tolist(),
    }


def main():
    print("| Work | Ours | Peer or baseline | Goal |\n|---|---|---|---|")
    fleets = [simulated(parts) for parts in SIZES]
    peer = [os.environ["CBMDASH_PEERS_PYTHON"], Path(__file__).parent / "peers" / "statsmodels_mixed.py"]
    cases = json.dumps([readings_of(lives) for lives in fleets])
    for lives, theirs in zip(
        fleets, json.loads(subprocess.check_output(peer, input=cases, text=True)), strict=True
    ):
        seconds = min(timeit.repeat(partial(fitted, lives), timer=time.process_time, number=1, repeat=3))
        ours = answer(fitted(lives))
        if (np.abs(ours / theirs["answer"] - 1) > AGREEMENT).any():
            sys.exit(f"The fits to {len(lives)} parts differ: {ours} against MixedLM's {theirs['answer']}.")
        said = "rate {:.3f}, its sd {:.3f}, noise {:.4f}".format
        print(
            f"| Wear process, {len(lives)} straight paths of {READINGS} readings "
            f"| {1e3 * seconds:.0f} ms of CPU; {said(*ours)} "
            f"| MixedLM: {1e3 * theirs['seconds']:,.0f} ms; {said(*theirs['answer'])} "
            f"| 5 times faster; it is {theirs['seconds'] / seconds:.1f} |",
            flush=True,
        )


if __name__ == "__main__":
    main()

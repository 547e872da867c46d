"""ProgPy's particle filter and prediction under Paris's law: JSON in, seconds and quantiles out."""

import json
import sys
import time

import numpy as np
from progpy import PrognosticsModel
from progpy.predictors import MonteCarlo
from progpy.state_estimators import ParticleFilter
from progpy.uncertain_data import MultivariateNormalDist

work = json.load(sys.stdin)


class Crack(PrognosticsModel):
    is_vectorized = True
    inputs, states, outputs, events = [], ["size", "log_c"], ["size"], ["failure"]

    def dx(self, x, u):
        growth = np.exp(x["log_c"]) * np.sqrt(np.pi * np.clip(x["size"], 0, 1e3)) ** work["exponent"]
        return self.StateContainer({"size": growth, "log_c": 0 * growth})

    def output(self, x):
        return self.OutputContainer({"size": x["size"]})

    def event_state(self, x):
        return {"failure": 1 - x["size"] / work["threshold"]}


def predict(unit):
    model = Crack(process_noise={"size": work["noise"] / 100, "log_c": work["scatter"] / 100})
    spread = np.diag([work["noise"], work["scatter"]]) ** 2
    start = MultivariateNormalDist(["size", "log_c"], [unit["value"][0], work["log_c"]], spread)
    tracker = ParticleFilter(
        model, start, num_particles=work["particles"], measurement_noise={"size": work["noise"]}
    )
    for age, size in zip(unit["time"][1:], unit["value"][1:], strict=True):
        tracker.estimate(age, {}, {"size": size}, dt=work["step"])
    now = unit["time"][-1]
    future = MonteCarlo(model).predict(
        tracker.x, t0=now, dt=work["step"], horizon=10_000, n_samples=work["particles"]
    )
    lives = [np.inf if end is None else end - now for end in future.time_of_event.key("failure")]
    return np.quantile(lives, [0.05, 0.5, 0.95], method="nearest").tolist()


np.random.seed(0)  # noqa: NPY002 (ProgPy draws from the global generator)
started = time.perf_counter()
quantiles = [predict(unit) for unit in work["units"]]
json.dump({"seconds": time.perf_counter() - started, "quantiles": quantiles}, sys.stdout)

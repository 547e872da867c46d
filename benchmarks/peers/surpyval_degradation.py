"""SurPyval's Bayesian remaining life on an exponential path: JSON in, seconds and quantiles out."""

import json
import sys
import time

import numpy as np
from surpyval.degradation import DegradationAnalysis

work = json.load(sys.stdin)
history = work["history"]
model = DegradationAnalysis.fit(
    np.concatenate([unit["time"] for unit in history]),
    np.concatenate([unit["value"] for unit in history]),
    np.repeat(np.arange(len(history)), [len(unit["time"]) for unit in history]),
    threshold=work["threshold"],
    path="exponential",
)
started = time.perf_counter()
found = [
    model.predict_rul(unit["time"], unit["value"], alpha_ci=0.1, random_state=0) for unit in work["units"]
]
seconds = time.perf_counter() - started
quantiles = [[each.rul_interval[0], each.rul, each.rul_interval[1]] for each in found]
json.dump({"seconds": seconds, "quantiles": quantiles}, sys.stdout)

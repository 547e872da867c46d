"""lifelines' side of the lifetime benchmark: lives as JSON on stdin, seconds and fits on stdout."""

import json
import sys
import timeit

import numpy as np
from lifelines import WeibullFitter


def measure(lives):
    durations, failed, entry = (np.array(lives[name]) for name in ("durations", "event_observed", "entry"))

    def fit():
        return WeibullFitter().fit(durations, failed, entry=entry if entry.any() else None)

    seconds, fitted = min(timeit.repeat(fit, number=1, repeat=5)), fit()
    return {"seconds": seconds, "answer": [fitted.rho_, fitted.lambda_, fitted.log_likelihood_]}


if __name__ == "__main__":
    json.dump([measure(lives) for lives in json.load(sys.stdin)], sys.stdout)

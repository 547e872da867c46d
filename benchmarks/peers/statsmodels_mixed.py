"""statsmodels' side of the wear benchmark: readings as JSON on stdin, seconds and fits on stdout."""

import json
import sys
import time
import timeit
import warnings

import numpy as np
from statsmodels.regression.mixed_linear_model import MixedLM


def measure(readings):
    unit, age, wear = (np.array(readings[name]) for name in ("unit", "age", "wear"))
    design = np.column_stack([np.ones(len(age)), age])

    def fit():
        return MixedLM(wear, design, unit, exog_re=design).fit(method="lbfgs")

    seconds, fitted = min(timeit.repeat(fit, timer=time.process_time, number=1, repeat=3)), fit()
    answer = [fitted.fe_params[1], np.sqrt(fitted.cov_re[1, 1]), np.sqrt(fitted.scale)]
    return {"seconds": seconds, "answer": answer}


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    json.dump([measure(readings) for readings in json.load(sys.stdin)], sys.stdout)

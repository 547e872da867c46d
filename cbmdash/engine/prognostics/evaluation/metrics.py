"""Scores for a table of predictions with the columns unit, age, life, true_rul and rul_p05, p50 and p95.

The point scores are those that Eker (2015) uses. Shares are fractions.
"""

import numpy as np
import pandas as pd

from cbmdash.engine.arrays import Floats

QUANTILES = {"rul_p05": 0.05, "rul_p50": 0.5, "rul_p95": 0.95}
SCORES = (
    "ph",
    "alpha_lambda",
    "cra",
    "convergence",
    "nrmse",
    "mape",
    "timeliness",
    "coverage",
    "width",
    "pinball",
)
"""The keys of `point_scores` and `interval_scores`."""
_EARLY_PERCENT, _LATE_PERCENT = 100.0, 10.0
_LARGEST_EXPONENT = 50.0


def point_scores(predictions: pd.DataFrame, alpha: float = 0.1) -> dict[str, float]:
    """Scores of the median alone."""
    error = predictions["rul_p50"] - predictions["true_rul"]
    relative = error.abs() / predictions["true_rul"]
    percent = 100 * error / predictions["life"]
    penalty = np.where(percent < 0, -percent / _EARLY_PERCENT, percent / _LATE_PERCENT)
    units = [unit for _, unit in predictions.assign(miss=error.abs()).sort_values("age").groupby("unit")]
    return {
        "ph": float(np.mean([_horizon(unit, alpha) for unit in units])),
        "alpha_lambda": float((relative <= alpha).mean()),
        "cra": float(1 - relative.mean()),
        "convergence": float(
            np.mean([_convergence(unit["age"].to_numpy(), unit["miss"].to_numpy()) for unit in units])
        ),
        "nrmse": float(np.sqrt((error**2).mean()) / predictions["life"].mean()),
        "mape": float(relative.mean()),
        "timeliness": float(np.exp(np.minimum(penalty, _LARGEST_EXPONENT)).mean()),
    }


def interval_scores(predictions: pd.DataFrame) -> dict[str, float]:
    """Coverage of the 90% interval; its width and the three quantiles' pinball loss, over the mean life."""
    truth, life = predictions["true_rul"], predictions["life"].mean()
    misses = truth.to_numpy()[:, None] - predictions[list(QUANTILES)].to_numpy()
    return {
        "coverage": float(truth.between(predictions["rul_p05"], predictions["rul_p95"]).mean()),
        "width": float((predictions["rul_p95"] - predictions["rul_p05"]).mean() / life),
        "pinball": float(np.mean(misses * (np.array(list(QUANTILES.values())) - (misses < 0))) / life),
    }


def _horizon(unit: pd.DataFrame, alpha: float) -> float:
    """The share of life left when the error first falls within alpha of the life."""
    close = unit[unit["miss"] <= alpha * unit["life"]]
    return float(close["true_rul"].iloc[0] / close["life"].iloc[0]) if len(close) else 0.0


def _convergence(age: Floats, miss: Floats) -> float:
    """The distance from (first prediction, 0) to the centroid of the area under the error."""
    areas = np.diff(age) * miss[:-1]
    if not areas.sum():
        return 0.0
    along = np.average((age[1:] + age[:-1]) / 2, weights=areas) - age[0]
    return float(np.hypot(along, np.average(miss[:-1] / 2, weights=areas)))

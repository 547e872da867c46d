"""Scores of the risks given at landmarks, survivors included. docs/backtest.md has the equations.

The tables have the columns of `landmarks.landmarks`, with `risk` and `expected` beside them.
"""

import numpy as np
import pandas as pd

from cbmdash.engine.arrays import Floats
from cbmdash.engine.lifetime.remaining_life import RemainingLife

DECILES = 10


def with_risks(cases: pd.DataFrame, remaining: RemainingLife, horizon: float) -> pd.DataFrame:
    """The landmarks with their risk F(H), and with the part of it that their records could have shown.

    For a record that ends at c < H that is F(H) less the chance of failing between c and H, having lasted.
    """
    so_far, risk = remaining.cdf(np.column_stack([cases["follow_up"], np.full(len(cases), horizon)])).T
    unseen = np.divide(risk - so_far, 1 - so_far, out=np.zeros(len(risk)), where=so_far < 1)
    return cases.assign(risk=risk, expected=np.maximum(risk - unseen * cases["censored"].to_numpy(), 0))


def risk_scores(cases: pd.DataFrame) -> dict[str, float]:
    """Failures predicted and observed, and how well the risks rank and match the outcomes."""
    risk, failed, weight = (cases[name].to_numpy() for name in ("risk", "failed", "weight"))
    return {
        "predicted_failures": float(cases["parts"] @ cases["expected"]),
        "observed_failures": round(float(cases["parts"] @ failed), 6),
        "concordance": _concordance(risk, weight * failed, weight * ~failed),
        "brier": float(np.average((risk - failed) ** 2, weights=weight)) if weight.any() else np.nan,
    }


def by_decile(cases: pd.DataFrame) -> pd.DataFrame:
    """A row for each tenth of the landmarks, from the lowest risks to the highest."""
    ranked = cases.sort_values("risk", kind="stable")
    parts = ranked["parts"]
    share = (parts.cumsum() - parts / 2) / parts.sum()
    sums = pd.DataFrame(
        {
            "cases": parts,
            "mean_risk": parts * ranked["risk"],
            "predicted_failures": parts * ranked["expected"],
            "observed_failures": parts * ranked["failed"],
        }
    )
    table = sums.groupby((share * DECILES).astype(int).rename("decile") + 1).sum()
    return table.assign(mean_risk=table["mean_risk"] / table["cases"]).reset_index()


def _concordance(risk: Floats, failed: Floats, lasted: Floats) -> float:
    """The chance that a part which failed had a higher risk than one which lasted. A tie counts half."""
    if not (failed.any() and lasted.any()):
        return np.nan
    rank = np.unique(risk, return_inverse=True)[1]
    failed, lasted = (np.bincount(rank, each).astype(np.float64) for each in (failed, lasted))
    return float(failed @ (np.cumsum(lasted) - lasted / 2) / failed.sum() / lasted.sum())

"""Charts of a backtest."""

import numpy as np
import pandas as pd

from cbmdash.engine.wording import percent
from cbmdash.ui.components.charts import Chart, band, figure, line
from cbmdash.ui.components.palette import FORECAST, HISTORY, INK, SERIES
from cbmdash.ui.components.setting_text import choice_label


def ranking(scores: pd.DataFrame, in_use: str) -> Chart:
    """Pinball loss by model, the best at the top."""
    ranked = scores.sort_values("pinball", ascending=False)
    bars = {
        "type": "bar",
        "orientation": "h",
        "x": ranked["pinball"],
        "y": ranked["model"].map(choice_label),
        "marker": {"color": np.where(ranked["model"] == in_use, FORECAST, HISTORY).tolist()},
        "hovertemplate": "%{y}: %{x:.2%}<extra></extra>",
    }
    return figure("Pinball loss (share of mean life)", "", bars, xaxis={"tickformat": ".1%"})


def calibration(shares: pd.DataFrame) -> Chart:
    """How often the unit failed before each stated percentile."""
    return figure(
        "Stated chance of failing first",
        "How often it did",
        line([0, 1], [0, 1], "Perfect", HISTORY, "dash"),
        line(shares["stated"], shares["observed"], "Held-out units", FORECAST, mode="lines+markers"),
        xaxis={"tickformat": ".0%", "range": [0, 1]},
        yaxis={"tickformat": ".0%", "range": [0, 1]},
    )


def cone(unit: pd.DataFrame, alpha: float, time_unit: str) -> Chart:
    """One unit's predictions against its true remaining life and the tolerance about that."""
    life = float(unit["life"].iloc[0])
    ages = np.array([unit["age"].min(), life])
    reach = {
        "type": "data",
        "array": unit["rul_p95"] - unit["rul_p50"],
        "arrayminus": unit["rul_p50"] - unit["rul_p05"],
        "thickness": 1,
        "width": 2,
    }
    suffix = f" ({time_unit})" if time_unit else ""
    return figure(
        f"Age{suffix}",
        f"Remaining life{suffix}",
        band(
            ages,
            (1 - alpha) * (life - ages),
            (1 + alpha) * (life - ages),
            f"Within {percent(alpha)}",
            HISTORY,
        ),
        line(ages, life - ages, "True", INK),
        line(
            unit["age"], unit["rul_p50"], "Median and 90% interval", FORECAST, mode="markers", error_y=reach
        ),
        yaxis={"rangemode": "tozero"},
    )


def eker_cases(scores: pd.DataFrame) -> Chart:
    """Relative accuracy in each case, by kind of model."""
    bars = [
        {
            "type": "bar",
            "name": choice_label(str(name)),
            "x": rows["case"],
            "y": rows["cra"],
            "marker": {"color": color},
            "hovertemplate": "%{y:.1%}",
        }
        for color, (name, rows) in zip(SERIES, scores.groupby("model", sort=False), strict=False)
    ]
    return figure(
        "Case",
        "Relative accuracy (CRA)",
        *bars,
        xaxis={"categoryorder": "category ascending"},
        yaxis={"tickformat": ".0%"},
    )

"""Charts of a backtest."""

import numpy as np
import pandas as pd

from cbmdash.engine.prognostics.evaluation.later_readings import STAGES
from cbmdash.engine.wording import percent
from cbmdash.ui.components.charts import Chart, Trace, band, figure, line
from cbmdash.ui.components.palette import FAILURE, FORECAST, HISTORY, INK, SERIES
from cbmdash.ui.components.setting_text import choice_label


def deciles(table: pd.DataFrame) -> Chart:
    """Failures predicted and observed in each tenth of the forecasts."""
    risks = [f"Mean risk {percent(risk)}" for risk in table["mean_risk"]]
    bars = [
        _bars(table["decile"], table[column], name, color, "%{y:,.1f} failures<br>%{customdata}")
        | {"customdata": risks}
        for column, name, color in (
            ("predicted_failures", "Predicted", FORECAST),
            ("observed_failures", "Observed", FAILURE),
        )
    ]
    return figure("Decile of risk (1 lowest, 10 highest)", "Failures", *bars, xaxis={"dtick": 1})


def wear_stages(stages: pd.DataFrame) -> Chart:
    """The wear that was forecast and that came, by how worn the parts were."""
    stages = stages[stages["stage"].isin(STAGES)]
    bars = [
        _bars(stages["stage"].map(choice_label), stages[column], name, color, "%{y:.1%}")
        for column, name, color in (
            ("forecast_gain", "Forecast", FORECAST),
            ("observed_gain", "Read", HISTORY),
        )
    ]
    return figure("Third of the forecasts", "Mean wear gained", *bars, yaxis={"tickformat": ".0%"})


def later_readings(forecasts: pd.DataFrame) -> Chart:
    """Each hidden reading against its forecast."""
    held = forecasts["later_wear"].between(forecasts["wear_p05"], forecasts["wear_p95"])
    dots = [
        line(rows["wear_p50"], rows["later_wear"], name, color, mode="markers", marker=marker)
        for rows, name, color, marker in (
            (forecasts[held], "In the 90% interval", FORECAST, {"size": 4, "opacity": 0.5}),
            (forecasts[~held], "Outside it", FAILURE, {"size": 6, "symbol": "x"}),
        )
    ]
    ends, share = [forecasts["wear_p50"].min(), forecasts["wear_p50"].max()], {"tickformat": ".0%"}
    diagonal = line(ends, ends, "", HISTORY, "dash")
    return figure("Wear forecast", "Wear read", diagonal, *dots, xaxis=share, yaxis=share)


def _bars(x: pd.Series, y: pd.Series, name: str, color: str, hover: str) -> Trace:
    return {"type": "bar", "name": name, "x": x, "y": y, "marker": {"color": color}, "hovertemplate": hover}


def ranking(scores: pd.DataFrame) -> Chart:
    """The Brier score by model, the best at the top. The first row is the model in use."""
    in_use, ranked = scores["model"].iloc[0], scores.sort_values("brier", ascending=False)
    bars = {
        "type": "bar",
        "orientation": "h",
        "x": ranked["brier"],
        "y": ranked["model"].map(choice_label),
        "marker": {"color": np.where(ranked["model"] == in_use, FORECAST, HISTORY).tolist()},
        "hovertemplate": "%{y}: %{x:.3r}<extra></extra>",
    }
    return figure("Brier score (mean squared miss of the risk)", "", bars)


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
        _bars(rows["case"], rows["cra"], choice_label(str(name)), color, "%{y:.1%}")
        for color, (name, rows) in zip(SERIES, scores.groupby("model", sort=False), strict=False)
    ]
    return figure(
        "Case",
        "Relative accuracy (CRA)",
        *bars,
        xaxis={"categoryorder": "category ascending"},
        yaxis={"tickformat": ".0%"},
    )

"""Charts of the availability study."""

from typing import Any

import pandas as pd

from cbmdash.engine.studies.availability.study import POLICY_LABELS
from cbmdash.engine.studies.availability.sweeps import SWEEP_LABELS
from cbmdash.engine.wording import number
from cbmdash.ui.components.charts import Chart, Trace, figure, line, moment
from cbmdash.ui.components.palette import BEST, FAILURE, FORECAST, HISTORY, ORDER, SERIES, faint

_COLORS = {
    "run_to_failure": FAILURE,
    "fixed_age": HISTORY,
    "predictive_bound": SERIES[0],
    "predictive_normal": FORECAST,
}
_DASHES = {"run_to_failure": "dot", "fixed_age": "dash"}


def _measure_axis(measure: str, currency: str) -> tuple[str, dict[str, Any]]:
    """The title and format of an axis of "cost" or "unavailability"."""
    if measure == "cost":
        title = f"Cost over the period ({currency})" if currency else "Cost over the period"
        return title, {"rangemode": "tozero", "hoverformat": ",.0f"}
    return "Unavailability", {"rangemode": "tozero", "tickformat": ".0%", "hoverformat": ".2%"}


def policy_bars(policies: pd.DataFrame, measure: str, currency: str) -> Chart:
    """A bar a policy, with its sampling margin."""
    title, axis = _measure_axis(measure, currency)
    bars = {
        "type": "bar",
        "orientation": "h",
        "y": policies["policy"].map(POLICY_LABELS).str.replace(", ", ",<br>"),
        "x": policies[measure],
        "error_x": {"array": policies[f"{measure}_margin"], "color": HISTORY, "thickness": 1},
        "marker": {"color": policies["policy"].map(_COLORS)},
        "hovertemplate": "%{x}<extra></extra>",
    }
    return figure(title, "", bars, xaxis=axis, yaxis={"autorange": "reversed"}, margin={"t": 8})


def over_time(table: pd.DataFrame, time_unit: str) -> Chart:
    """The chance of being down at each moment (the paper's fig. 5)."""
    lines = _policy_lines(table, "time", "unavailability")
    axis = {"tickformat": ".0%"}
    return figure(f"Time ({time_unit})", "Chance of being down", *lines, yaxis=axis, hovermode="x unified")


def sweep(table: pd.DataFrame, name: str, entered: float, measure: str, unit: str, currency: str) -> Chart:
    """One setting against cost or unavailability, a line a policy."""
    title, axis = _measure_axis(measure, currency)
    rows = table[table["setting"] == name]
    lines = _policy_lines(rows, "value", measure, mode="lines+markers")
    axis["range"] = [0, 1.15 * rows[measure].max() or 1]
    shapes = [moment(entered, "As entered", HISTORY)]
    along = f"{SWEEP_LABELS[name]}, {unit}" if unit else SWEEP_LABELS[name]
    return figure(along, title, *lines, yaxis=axis, shapes=shapes, hovermode="x unified")


def cost_map(table: pd.DataFrame, rival_costs: pd.Series) -> Chart:
    """Which policy wins for each quality of predictor (the paper's fig. 12)."""
    cheaper, dearer = (POLICY_LABELS[policy].lower() for policy in rival_costs.sort_values().index)
    kinds = {
        2: ("Prediction is cheapest", BEST, "square"),
        1: (f"{cheaper.capitalize()} is cheapest", ORDER, "circle"),
        0: (f"Even {dearer} beats prediction", FAILURE, "x"),
    }
    rows = "Under-estimates " + table["under_share"].map("{:.0%}".format)
    rows += ", accuracy " + table["accuracy"].map("{:.2f}".format)
    marks = [
        {
            "type": "scatter",
            "mode": "markers",
            "name": name,
            "x": table["spread"][chosen],
            "y": rows[chosen],
            "text": table["cost"][chosen].map(number),
            "marker": {"color": color, "symbol": symbol, "size": 13},
            "hovertemplate": "%{y}, spread %{x}<br>Prediction costs %{text}<extra></extra>",
        }
        for beaten, (name, color, symbol) in kinds.items()
        if (chosen := table["rivals_beaten"] == beaten).any()
    ]
    order = {"categoryorder": "array", "categoryarray": rows.unique(), "gridcolor": faint(HISTORY, 0.1)}
    ticks = {"tickvals": table["spread"].unique(), "showgrid": False}
    return figure("Spread (sd)", "Predictor", *marks, xaxis=ticks, yaxis=order, showlegend=True)


def _policy_lines(table: pd.DataFrame, x: str, y: str, **style: Any) -> list[Trace]:
    return [
        line(rows[x], rows[y], POLICY_LABELS[policy], _COLORS[policy], _DASHES.get(policy), **style)
        for policy, rows in table.groupby("policy", sort=False)
    ]

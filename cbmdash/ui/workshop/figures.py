"""The workshop's charts, for the dashboard and the report."""

from typing import Any

import pandas as pd

from cbmdash.ui.charts import Chart, figure
from cbmdash.ui.palette import HISTORY, INK, ORDER, REPLACE, faint

_DAY_MS = 86_400_000
_DATES = {"type": "date", "tickformat": "%-d %b", "hoverformat": "%a %-d %b %Y", "showgrid": False}


def load_chart(days: pd.DataFrame) -> Chart:
    """Jobs a day against the bays, and where the units' own plans would have put them."""
    dates, wanted = days["date"].tolist(), days[days["wanted"] > 0]
    bar = {"type": "bar", "x": dates, "width": 0.85 * _DAY_MS}
    return figure(
        "Date",
        "Replacements a day",
        bar | {"y": days["bays"].tolist(), "name": "Bays", "marker": {"color": faint(HISTORY, 0.22)}},
        bar | {"y": days["scheduled"].tolist(), "name": "Scheduled", "marker": {"color": REPLACE}},
        {
            "type": "scatter",
            "mode": "markers",
            "x": wanted["date"].tolist(),
            "y": wanted["wanted"].tolist(),
            "name": "Wanted by the units' own plans",
            "marker": {"color": INK, "size": 6},
        },
        barmode="overlay",
        hovermode="x unified",
        xaxis=_DATES,
        yaxis=_whole_numbers(days[["bays", "wanted"]].to_numpy().max()),
    )


def parts_chart(parts: pd.DataFrame) -> Chart:
    """Parts needed each week, with the 90% interval."""
    weeks, low, high = parts["week_from"].tolist(), parts["parts_p05"], parts["parts_p95"]
    expected = {
        "type": "bar",
        "x": weeks,
        "y": parts["parts_expected"].tolist(),
        "name": "Expected",
        "marker": {"color": ORDER},
        "yhoverformat": ".1f",
    }
    interval = {
        "type": "scatter",
        "mode": "markers",
        "x": weeks,
        "y": ((low + high) / 2).tolist(),
        "error_y": {"array": ((high - low) / 2).tolist(), "color": HISTORY, "thickness": 2, "width": 5},
        "marker": {"color": HISTORY, "symbol": "line-ns", "size": 2},
        "name": "90% interval",
        "text": [f"{least} to {most}" for least, most in zip(low, high, strict=True)],
        "hovertemplate": "%{text}",
    }
    every_week = {"tick0": weeks[0], "dtick": 7 * _DAY_MS * -(-len(weeks) // 13)}
    return figure(
        "Week from",
        "Parts needed",
        expected,
        interval,
        hovermode="x unified",
        xaxis=_DATES | every_week,
        yaxis=_whole_numbers(high.max()),
    )


def _whole_numbers(highest: float) -> dict[str, Any]:
    return {"range": [0, 1.1 * max(float(highest), 1.0)], **({"dtick": 1} if highest < 8 else {})}

"""A part of a life table: with no signal, its remaining life follows from its age and covariates."""

from typing import Any

import numpy as np
from dash.development.base_component import Component

from cbmdash.engine.data.fleet import Life
from cbmdash.engine.lifetime.remaining_life import RemainingLife
from cbmdash.engine.prognostics.forecast import Status
from cbmdash.engine.wording import number
from cbmdash.ui.components.charts import Chart, figure, graph, line
from cbmdash.ui.components.palette import FAILURE, FORECAST, faint
from cbmdash.ui.components.parts import Figure, card, figures, headline
from cbmdash.ui.components.setting_text import capitalised
from cbmdash.ui.components.states import refit_notice
from cbmdash.ui.components.usage_text import HELP, usage_text
from cbmdash.ui.framework.view import View

MARKED_RISKS = (0.01, 0.1, 0.5)


def panel(view: View) -> list[Any]:
    """The chosen part's answer, and how its risk builds up."""
    outlook, unit = view.outlook, view.time_unit
    life, forecast = outlook.fleet.lives[view.row], outlook.forecast.take([view.row])
    age = f"{number(float(outlook.rows['age'][view.row]), 4)} {unit}"
    if forecast.status[0] is Status.FAILED:
        subject = f"Unit {life.unit}" if life.count == 1 else f"The {life.count:,} parts of unit {life.unit}"
        return [
            headline(f"{subject} failed at {age}", "Choose a running unit to see its forecast.", "danger")
        ]
    remaining = forecast.remaining
    reason = f"{capitalised(forecast.reason[0]).rstrip('.')}."
    marks = [
        Figure(f"{risk:.0%} risk within", f"{number(left)} {unit}", "more use")
        for risk, left in zip(MARKED_RISKS, remaining.quantiles(MARKED_RISKS)[0], strict=True)
    ]
    known = life.head_start is None
    facts = [
        Figure("Age", age, "as last recorded") if known else Figure("Age", "Unknown", f"{age} on record")
    ]
    if life.metering and (usage := usage_text(view)):
        facts.append(Figure("Usage per day", usage.amount, usage.source, help=HELP))
    chart = graph(risk_chart(remaining, unit), "Chance of failure against further use", None, 250)
    return [
        _sentence(life, remaining, unit, reason, bool(outlook.prognosis.failed_units)),
        refit_notice(view),
        figures(*facts, *marks),
        card("Chance of failing as use goes on", chart),
    ]


def risk_chart(remaining: RemainingLife, time_unit: str) -> Chart:
    """The distribution function of remaining life, up to 90% or three times the median."""
    marked = remaining.quantiles(MARKED_RISKS)[0]
    lives = np.linspace(0, min(remaining.quantiles([0.9])[0, 0], 3 * remaining.median[0]), 161)
    hover = {"hovertemplate": "%{y:.1%} chance of failure within %{x:,.3~r}<extra></extra>"}
    area: dict[str, Any] = hover | {"fill": "tozeroy", "fillcolor": faint(FORECAST)}
    dots: dict[str, Any] = hover | {"mode": "markers", "cliponaxis": False}
    return figure(
        f"Further use ({time_unit})",
        "Chance of failure",
        line(lives, remaining.cdf(lives)[0], "", FORECAST, **area),
        line(marked, MARKED_RISKS, "", FAILURE, marker={"color": FAILURE, "size": 8}, **dots),
        xaxis={"range": [0, lives[-1]]},
        yaxis={"tickformat": ".0%", "range": [0, 1]},
    )


def _sentence(
    life: Life, remaining: RemainingLife, time_unit: str, reason: str, any_failed: bool
) -> Component:
    low, median, high = (number(value) for value in remaining.quantiles([0.05, 0.5, 0.95])[0])
    subject = (
        f"Unit {life.unit}" if life.count == 1 else f"Each of the {life.count:,} parts of unit {life.unit}"
    )
    if not any_failed:
        return headline(f"{subject} may have {low} {time_unit} left, or far more: a rough guess", reason)
    return headline(
        f"{subject} has about {median} {time_unit} left: 90% sure it is between {low} and {high}", reason
    )

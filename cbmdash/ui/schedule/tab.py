"""Layout and callbacks."""

from typing import Any

import dash_mantine_components as dmc
import numpy as np
from dash import Dash, Input, Output, State, dcc, html, no_update, set_props
from dash.development.base_component import Component

from cbmdash.engine.planning.planner import Verdict, price
from cbmdash.engine.planning.situation import Situation
from cbmdash.engine.planning.surface import cost_surface
from cbmdash.engine.planning.usage import HOURS_PER_DAY
from cbmdash.engine.wording import number
from cbmdash.service.desk import Desk
from cbmdash.ui import parts
from cbmdash.ui.callbacks import acts, draws, live
from cbmdash.ui.charts import graph
from cbmdash.ui.schedule.comparison import PricedPlan, comparison
from cbmdash.ui.schedule.figures import Mark, day_clicked, surface_chart
from cbmdash.ui.schedule.sliders import controls
from cbmdash.ui.states import refit_notice
from cbmdash.ui.tab import Tab
from cbmdash.ui.view import View

_ORDER_BOX, _REPLACE_BOX = "schedule-order", "schedule-replace"
_TONES: dict[str, parts.Tone] = {
    Verdict.FAILED: "danger",
    Verdict.CHECK_NOW: "danger",
    Verdict.TOO_LATE: "danger",
    Verdict.SPARE_LATE: "danger",
    Verdict.ORDER_NOW: "warning",
    Verdict.NO_REPLACEMENT: "warning",
}


def layout(view: View) -> Component:
    """The answer, then the surface beside its terms."""
    shape = dmc.SegmentedControl(
        id="schedule-shape", data=["Map", "3-D"], value="Map", size="xs", **parts.aria(label="Kind of chart")
    )
    chart = graph(None, "Expected cost by order and replacement date", "schedule-surface", height=400)
    boxes = [
        dmc.NumberInput(id=id, label=label, value="", min=0, debounce=True, hideControls=True, size="xs")
        for id, label in ((_ORDER_BOX, "Order in (days)"), (_REPLACE_BOX, "Replace in (days)"))
    ]
    cards = [
        parts.card(
            "Cost of each plan", chart, help="Click any point to compare it with the best.", actions=shape
        ),
        parts.card(
            "What the cost is made of", html.Div(id="schedule-terms"), html.Div(boxes, className="plan-boxes")
        ),
    ]
    answer = live(
        "schedule-answer",
        html.Div(id="schedule-headline", className="stack"),
        html.Div(html.Div(cards, className="plan-cards"), id="schedule-plans"),
        html.Div(id="schedule-notes"),
    )
    return html.Div([parts.with_controls(answer, controls(view)), dcc.Store("schedule-unit")])


def register(app: Dash, desk: Desk) -> None:
    """Redraw on any change of view, and turn a click into a plan to compare."""
    draws(
        app,
        desk,
        "schedule-answer",
        Output("schedule-headline", "children"),
        Output("schedule-notes", "children"),
        Output("schedule-unit", "data"),
        Output("schedule-plans", "hidden"),
        Output("schedule-surface", "figure"),
        Output("schedule-terms", "children"),
        Input("schedule-shape", "value"),
        Input(_ORDER_BOX, "value"),
        Input(_REPLACE_BOX, "value"),
        State("schedule-unit", "data"),
    )(_redraw)

    @acts(
        app,
        desk,
        Output(_ORDER_BOX, "value"),
        Output(_REPLACE_BOX, "value"),
        Input("schedule-surface", "clickData"),
    )
    def choose(view: View, click: dict[str, Any] | None) -> list[Any]:
        if not click:
            return [no_update, no_update]
        point, today = click["points"][0], view.desk.today()
        ordered = view.unit in view.desk.spare_arrivals(view.fleet_name)
        days = [float(f"{day_clicked(point[axis], today):.5g}") for axis in ("x" if ordered else "xy")]
        return ["", *days] if ordered else days


def _redraw(view: View, shape: str, order: Any, replace: Any, drawn_unit: str | None) -> list[Any]:
    """Dates that were chosen for one unit are not carried over to the next."""
    if drawn_unit not in (None, view.unit) and (order, replace) != ("", ""):
        order = replace = ""
        for box in (_ORDER_BOX, _REPLACE_BOX):
            set_props(box, {"value": ""})
    return draw(view, shape == "3-D", _days(order), _days(replace))


def draw(
    view: View, solid: bool = False, order: float | None = None, replace: float | None = None
) -> list[Any]:
    """The panel's parts. The dates are those of the plan rows, which every other view shows too."""
    fleet_plan = view.desk.plan(view.fleet_name, view.scenario, unit=view.unit)
    row, situation, as_of = fleet_plan.rows.iloc[0], fleet_plan.priced(), fleet_plan.as_of
    headline = parts.headline(
        f"{view.unit}: {row.advice}", _basis(view, row, situation), _TONES.get(row.action)
    )
    remarks = parts.card("Good to know", parts.notes([*fleet_plan.notes, *fleet_plan.outlook.notes]))
    words = [[headline, refit_notice(view)], remarks, view.unit]
    if row.action in (Verdict.FAILED, Verdict.CHECK_NOW):
        return [*words, True, no_update, no_update]

    plans = [
        _priced(
            "Best plan", situation, row.order_in_days, np.inf if row.runs_to_failure else row.replace_in_days
        )
    ]
    if (order, replace) != (None, None):
        order = row.order_in_days if order is None else order
        plans.append(
            _priced("Your plan", situation, order, row.replace_in_days if replace is None else replace)
        )
    marks = [
        Mark(plan.name, plan.order_in_days or 0.0, plan.replace_in_days, plan.cost, plan is plans[0])
        for plan in plans
        if plan.replace_in_days is not None
    ]
    surface = cost_surface(situation, row.order_in_days, row.replace_in_days)
    currency = view.scenario.planning.currency
    return [
        *words,
        False,
        surface_chart(surface, marks, as_of, currency, solid),
        comparison(plans, as_of, currency),
    ]


def _priced(name: str, situation: Situation, order: float, replace: float) -> PricedPlan:
    first = float(situation.in_days(situation.now)[0])
    replace = max(replace, first)
    order = min(max(order, first), replace)
    return PricedPlan(
        name,
        None if situation.ordered[0] else order,
        None if np.isinf(replace) else replace,
        price(situation, np.array([order]), np.array([replace])),
        1.0 if np.isinf(replace) else situation.remaining.cdf(situation.in_hours(np.array([replace])))[0, 0],
    )


def _basis(view: View, row: Any, situation: Situation) -> str:
    """The remaining life in the file's time and on the calendar, which are easily mistaken for each other."""
    if row.action == Verdict.FAILED:
        return str(row.reason)
    life = f"{number(row.rul_p50)} {view.time_unit} (90%: {number(row.rul_p05)} to {number(row.rul_p95)})"
    days = situation.remaining.median[0] / HOURS_PER_DAY
    usage = "" if view.fleet.calendar else f", or {number(days)} days at {number(row.rul_p50 / days)} a day"
    lead_time = view.scenario.planning.lead_time
    supply = f"Lead time {number(lead_time)} h, or {number(lead_time / HOURS_PER_DAY)} days."
    return f"Status: {row.status}. Life left at the last reading: {life}{usage}. {supply}"


def _days(typed: Any) -> float | None:
    return float(typed) if isinstance(typed, int | float) and np.isfinite(typed) else None


TAB = Tab("schedule", "Schedule", layout, register)

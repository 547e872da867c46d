"""What prognostics saves, and what service costs: the spares study, run behind the sliders."""

from typing import Any

import pandas as pd
from dash import Dash, Input, Output, State, ctx, dcc, html, no_update
from dash.development.base_component import Component

from cbmdash.engine.studies.policies.settings import POLICY_LABELS
from cbmdash.engine.studies.stock import report
from cbmdash.engine.studies.stock.study import AS_PLANNED, NO_PROGNOSTICS
from cbmdash.engine.studies.study import StudyResult
from cbmdash.engine.wording import count, money, percent
from cbmdash.service.fleet_service import FleetService
from cbmdash.service.spares import advice_for
from cbmdash.ui.components.charts import Chart, figure, graph, line, moment, plain
from cbmdash.ui.components.palette import FORECAST, HISTORY
from cbmdash.ui.components.parts import card, columns, fold, notes, working
from cbmdash.ui.components.states import explain_fault
from cbmdash.ui.components.tables import Column, table
from cbmdash.ui.framework.view import VIEW, View

QUESTION = "spares-question"
"""The store that names the advice wanted. Stock is no part of it, so a depot's slider starts no run."""

_BLIND_POLICIES = ("run_to_failure", "fixed_age", "fixed_reliability")
_COLOURS = {AS_PLANNED: FORECAST, NO_PROGNOSTICS: HISTORY}
_PLACEMENT = [
    Column("depot", "Depot", "text"),
    Column("cheapest_stock", "Cheapest stock (parts)"),
    Column(
        "safety_stock",
        "Published safety stock (parts)",
        help="Stock beyond the mean demand over the time covered (I).",
    ),
    Column(
        "service_days", "Promised wait (days)", help="The longest wait that this depot promises the next (S)."
    ),
    Column("stock_no_prognostics", "Cheapest, no prognostics (parts)"),
    Column("safety_stock_no_prognostics", "Published, no prognostics (parts)"),
]


def layout() -> list[Any]:
    """The advice's place."""
    pause = dcc.Interval("spares-tick", interval=300, max_intervals=0)
    return [html.Div(id="spares-advice", className="stack"), pause, dcc.Store(QUESTION)]


def register(app: Dash, service: FleetService) -> None:
    """Dim the old advice at once, and ask for the new after a pause, so that a drag starts few runs."""

    @app.callback(
        Output("spares-advice", "children"),
        Output("spares-advice", "className"),
        Output("spares-tick", "max_intervals"),
        Input(QUESTION, "data"),
        Input("spares-tick", "n_intervals"),
        State(VIEW, "data"),
        prevent_initial_call=True,
    )
    def follow(question: str | None, ticks: int | None, selection: dict[str, Any]) -> tuple[Any, str, int]:
        ticks = ticks or 0
        if question is None:
            return None, "stack", ticks
        if QUESTION in ctx.triggered_prop_ids.values():
            return no_update, "stack superseded", ticks + 1
        view = View.read(service, selection)
        try:
            advice = advice_for(service, view.fleet_name, view.scenario, view.browser)
            if isinstance(advice, StudyResult):
                return draw(view, advice), "stack", ticks
            return working("Comparing stocks", advice.progress, advice.share or None), "stack", ticks + 1
        except Exception as fault:
            return explain_fault(fault), "stack", ticks


def draw(view: View, result: StudyResult) -> list[Component]:
    """The charts and tables of a finished spares study."""
    settings, currency = view.scenario.spares, view.scenario.planning.currency
    policy = view.scenario.policies.focus
    planned = POLICY_LABELS[policy] if policy in _BLIND_POLICIES else "With prognostics"
    names = {AS_PLANNED: planned, NO_PROGNOSTICS: "Without prognostics"}
    depots, curve = result.tables["depots"], result.tables["cost_against_service"]
    cost_title = f"Yearly holding cost ({currency})" if currency else "Yearly holding cost"
    unproven = [] if curve["proven_cheapest"].all() else [notes([report.UNPROVEN])]
    return [
        columns(
            card(
                "Stock with and without prognostics",
                graph(_stock_chart(depots, names), "Cheapest stock at each depot", height=280),
                help=_saving(result.tables["cases"], currency),
            ),
            card(
                "Cost against service",
                graph(
                    _curve_chart(curve, names, settings.service_target, cost_title),
                    "Cost against fill rate",
                    height=280,
                ),
                help="Each point is the cheapest stock for one target.",
            ),
        ),
        card(
            "The published placement, beside the cheapest stock",
            table(depots, "spares-placement", _PLACEMENT),
            *unproven,
            fold("Cost against service, as a table", table(curve, "spares-cost-against-service")),
            help="Vismara (2011) takes every upstream promise as kept, and leaves out the parts in transit: "
            "it shows where to hold stock, not how much to buy.",
        ),
    ]


def _saving(cases: pd.DataFrame, currency: str) -> str:
    planned, blind = (cases.set_index("case").loc[case] for case in (AS_PLANNED, NO_PROGNOSTICS))
    saved = float(blind["yearly_cost"] - planned["yearly_cost"])
    parts = f"{count(planned['parts'], 'part')} against {blind['parts']:,} when running to failure"
    if abs(saved) < 0.005:
        return f"{parts}, at the same holding cost."
    share = f" ({percent(abs(saved) / blind['yearly_cost'])})" if blind["yearly_cost"] else ""
    return f"{parts}: {money(abs(saved), currency)} a year {'less' if saved > 0 else 'more'}{share}."


def _stock_chart(depots: pd.DataFrame, names: dict[str, str]) -> Chart:
    places, labels = list(range(len(depots))), [plain(name) for name in depots["depot"]]
    bars = [
        {
            "type": "bar",
            "x": places,
            "y": depots[column].tolist(),
            "name": names[case],
            "marker": {"color": _COLOURS[case]},
            "texttemplate": "%{y:,}",
            "textposition": "outside",
            "cliponaxis": False,
            "hoverinfo": "skip",
        }
        for case, column in ((AS_PLANNED, "cheapest_stock"), (NO_PROGNOSTICS, "stock_no_prognostics"))
    ]
    most = max(depots["cheapest_stock"].max(), depots["stock_no_prognostics"].max(), 4)
    axes = {"xaxis": {"tickvals": places, "ticktext": labels}, "yaxis": {"range": [0, 1.12 * most]}}
    return figure("Depot", "Cheapest stock (parts)", *bars, **axes)


def _curve_chart(curve: pd.DataFrame, names: dict[str, str], target: float, cost_title: str) -> Chart:
    lines = [
        line(
            rows["fill_rate"].tolist(),
            rows["yearly_cost"].tolist(),
            names[case],
            _COLOURS[case],
            mode="lines+markers",
            text=[count(parts, "part") for parts in rows["parts"]],
            hovertemplate="%{text}: %{x:.1%} on time, %{y:,.0f} a year<extra></extra>",
        )
        for case, rows in curve.sort_values("fill_rate").groupby("case")
    ]
    mark = moment(target, "Target", HISTORY)
    mark["label"]["xanchor"] = "right"
    axes = {"xaxis": {"tickformat": ".0%"}, "yaxis": {"rangemode": "tozero"}}
    return figure("Fill rate", cost_title, *lines, shapes=[mark], **axes)

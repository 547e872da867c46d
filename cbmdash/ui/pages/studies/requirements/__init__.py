"""What should monitoring deliver? Coverage and accuracy as events, labour and availability."""

from typing import Any

from dash import Dash, Input, State, html
from dash.development.base_component import Component

from cbmdash.engine.studies.requirements.events import EVENT_LABELS
from cbmdash.engine.studies.requirements.study import CASE_LABELS
from cbmdash.engine.studies.requirements.trades import SURFACES
from cbmdash.engine.studies.requirements.verification import INDICATOR_LABELS
from cbmdash.engine.studies.study import StudyResult
from cbmdash.engine.wording import number
from cbmdash.service.fleet_service import FleetService
from cbmdash.ui.components.charts import graph
from cbmdash.ui.components.controls import field, form
from cbmdash.ui.components.parts import Figure, card, columns, figures, notice, row
from cbmdash.ui.components.tables import Column, table
from cbmdash.ui.framework.callbacks import live, render_callback
from cbmdash.ui.framework.study_view import RUN, StudyView, result_of
from cbmdash.ui.framework.view import View
from cbmdash.ui.pages.studies.requirements import charts
from cbmdash.ui.pages.studies.sections import picker, sections

_MODES = "requirements.failure_modes"
_INDICATORS = {
    "a0": ("Availability (A0)", "Operational availability: the share of time neither in repair nor waiting."),
    "ilmr": (
        "Unscheduled events (ILMR)",
        "Inverse logistics maintenance ratio: unplanned repairs per 1,000 h.",
    ),
    "mid": ("Labour (MID)", "Maintenance index: hours of work per 1,000 operating hours."),
    "scr": (
        "Service capability (SCR)",
        "Service capability rate: A0 times the availability of everything else.",
    ),
}


def _results(result: StudyResult, view: View) -> list[Component]:
    cases = result.tables["cases"]
    by_case = cases.set_index("case")
    tiles = [
        Figure(
            label,
            _worded(name, by_case.loc["as_entered", name]),
            f"No monitoring: {_worded(name, by_case.loc['no_monitoring', name], rate_unit='')}",
            help=help,
        )
        for name, (label, help) in _INDICATORS.items()
    ]
    bars = [graph(charts.case_bars(cases, name), _INDICATORS[name][0], height=180) for name in _INDICATORS]
    surface_labels = {
        name: f"{charts.AXIS_LABELS[x]} by {charts.AXIS_LABELS[y].lower()}"
        for name, (x, y) in SURFACES.items()
    }
    pages = {
        "Four cases": [card("What monitoring and prediction change", columns(*bars[:2]), columns(*bars[2:]))],
        "Event tree": [
            card(
                "Where the work comes from",
                live("requirements-tree"),
                help="Width is events per 1,000 h. Only work predicted in time can be scheduled.",
                actions=picker("requirements-tree-case", "Case", CASE_LABELS, "as_entered"),
            )
        ],
        "Contract": [
            card(
                "Spares against penalties",
                live("requirements-contract"),
                actions=picker("requirements-contract-case", "Case", CASE_LABELS, "as_entered"),
            )
        ],
        "Trades": [
            _frontier(result, view),
            card(
                "Trade surface",
                row(
                    picker("requirements-axes", "Axes", surface_labels),
                    picker("requirements-indicator", "Indicator", {k: v[0] for k, v in _INDICATORS.items()}),
                ),
                live("requirements-surface"),
                help="All modes alike. Off the axes, a share is 100% and accuracy is as entered.",
            ),
        ],
        "Verification": [_verification(result)],
    }
    return [figures(*tiles), sections("requirements-sections", pages)]


def _worded(indicator: str, value: float, rate_unit: str = " / 1,000 h") -> str:
    return f"{value:.1%}" if indicator in ("a0", "scr") else f"{number(value)}{rate_unit}"


def _frontier(result: StudyResult, view: View) -> Component:
    least, settings = result.tables["frontier"], view.scenario.requirements
    title = f"The least that reaches {100 * settings.required_availability:g}% availability"
    if least.empty:
        return card(
            title, notice("No coverage or accuracy reaches it: cut the waits or the repairs.", "warning")
        )
    chart = charts.frontier(least, settings.prediction_accuracy)
    return card(
        title,
        graph(chart, "Least coverage by accuracy", height=280),
        help="Coverage is the share of every mode that is monitored and predicted.",
    )


def _verification(result: StudyResult) -> Component:
    rows = result.tables["verification"].sort_values("agrees", kind="stable")
    labels = {name: f"{label}, per 1,000 h" for name, label in EVENT_LABELS.items()} | INDICATOR_LABELS
    differing = rows[~rows["agrees"]]
    remarks = [
        notice(f"{', '.join(EVENT_LABELS.get(name, name.upper()) for name in group['figure'])}: {reason}")
        for reason, group in differing.groupby("reason")
    ]
    shown = rows.assign(
        figure=rows["figure"].map(labels),
        range=rows["low"].map(number) + " to " + rows["high"].map(number),
        agrees=rows["agrees"].map({True: "Agrees", False: "Differs"}),
    )
    headings = [
        Column("figure", "Figure", "text"),
        Column("closed_form", "Closed form"),
        Column("simulated", "Simulated"),
        Column("range", "Range", "text"),
        Column("agrees", "Verdict", "text"),
    ]
    return card(
        f"{rows['agrees'].sum()} of {len(rows)} figures agree with an event simulation",
        *remarks,
        table(shown, "verification", headings),
        help="The design as entered, run event by event. The ranges all hold together with 95% confidence.",
    )


def _register(app: Dash, service: FleetService) -> None:
    run = State(RUN, "data")

    @render_callback(app, service, "requirements-tree", Input("requirements-tree-case", "value"), run)
    def draw_tree(view: View, case: str, run: dict[str, Any]) -> Component:
        events = result_of(view, run).tables["events"]
        return graph(charts.event_tree(events[events["case"] == case]), "The event tree", height=420)

    @render_callback(app, service, "requirements-contract", Input("requirements-contract-case", "value"), run)
    def draw_contract(view: View, case: str, run: dict[str, Any]) -> list[Component]:
        tables = result_of(view, run).tables
        best = tables["cases"].set_index("case").loc[case]
        chart = charts.contract(
            tables["contract"][tables["contract"]["case"] == case],
            view.scenario.requirements.spares_fill_rate,
        )
        answer = f"A fill rate of {best['best_fill_rate']:.0%} is cheapest, at {number(best['least_cost'])}."
        if best["best_fill_rate"] == 0:
            answer = "Holding no spares is cheapest: at these prices they cost more than they save."
        return [html.P(answer), graph(chart, "Contract cost by fill rate")]

    choices = Input("requirements-axes", "value"), Input("requirements-indicator", "value")

    @render_callback(app, service, "requirements-surface", *choices, run)
    def draw_surface(view: View, name: str, indicator: str, run: dict[str, Any]) -> Component:
        return graph(
            charts.surface(result_of(view, run).tables["surfaces"], name, indicator), "Trade surface"
        )


VIEW = StudyView(
    name="requirements",
    label="Monitoring requirements",
    question="How much must be monitored and predicted, and how well, to reach an availability?",
    results=_results,
    controls=lambda view: card("Monitoring and logistics", form(view, "requirements", skip=[_MODES])),
    register=_register,
    below=lambda view: card("", field(view, _MODES)),
)

"""Is my predictor good enough? Its quality figures as unavailability and cost."""

from itertools import chain
from typing import Any

from dash import Dash, Input, State, html
from dash.development.base_component import Component

from cbmdash.engine.studies.availability.histories import PREDICTIVE
from cbmdash.engine.studies.availability.settings import QUARTERS
from cbmdash.engine.studies.availability.study import POLICY_LABELS
from cbmdash.engine.studies.availability.sweeps import SWEEP_LABELS
from cbmdash.engine.studies.study import StudyResult
from cbmdash.engine.wording import number
from cbmdash.service.fleet_service import FleetService
from cbmdash.ui.components.charts import graph
from cbmdash.ui.components.controls import form
from cbmdash.ui.components.parts import Figure, card, columns, figures, fold, notes, notice, stack
from cbmdash.ui.components.tables import Column, table
from cbmdash.ui.framework.callbacks import live, render_callback
from cbmdash.ui.framework.study_view import RUN, StudyView, result_of
from cbmdash.ui.framework.view import View
from cbmdash.ui.pages.studies.availability import charts, fill
from cbmdash.ui.pages.studies.sections import picker, sections

_MEASURES = ("cost", "unavailability")
_QUALITY = {"accuracy": "Accuracy", "spread": "Spread", "under_share": "Share of under-estimates"}
_EXPLAINED = {
    "run_to_failure": "Repair only after a failure.",
    "fixed_age": "Replace at the fixed age, or after an earlier failure.",
    "predictive_bound": "The worst shape of error that has this accuracy and spread (Chebyshev's bound).",
    "predictive_normal": "Errors with this accuracy and spread that follow a normal curve.",
}


def _results(result: StudyResult, view: View) -> list[Component]:
    policies, currency = result.tables["policies"], view.scenario.planning.currency
    tiles = [
        Figure(
            POLICY_LABELS[each.policy],
            f"{each.unavailability:.1%} down",
            f"Costs {number(each.cost)} {currency}",
            help=_EXPLAINED[each.policy],
        )
        for each in policies.itertuples()
    ]
    bars = [
        graph(charts.policy_bars(policies, each, currency), f"{each} by policy", height=230)
        for each in _MEASURES
    ]
    pages = {
        "Policies": [
            card("Cost and downtime", columns(*bars), help="Whiskers are the 95% range of the simulation."),
            card(
                "When the unit is down",
                graph(
                    charts.over_time(result.tables["over_time"], view.time_unit), "Unavailability over time"
                ),
                help="Every history starts with a new part, so the stops come in waves.",
            ),
        ],
        "How good must it be?": [_break_even(result)],
        "Sweeps": [
            card(
                "One setting at a time",
                live("availability-sweep"),
                help="The middle quarters follow a quality figure that is moved.",
                actions=picker("availability-swept", "Setting to sweep", SWEEP_LABELS),
            )
        ],
        "Cost map": [
            card(
                "Which policy wins where",
                live("availability-map"),
                help="Each mark is a predictor whose quality is the same in all four quarters.",
                actions=picker(
                    "availability-errors", "Errors", {each: POLICY_LABELS[each] for each in PREDICTIVE}
                ),
            )
        ],
    }
    settings = view.scenario.availability
    origin = [notice(settings.origin_note, "warning")] if settings.origin_note else []
    if not settings.observed_lives:
        origin.append(notice("The lives are the paper's simulated cracks, not this fleet's."))
    return [*origin, figures(*tiles), sections("availability-sections", pages)]


def _break_even(result: StudyResult) -> Component:
    needed = result.tables["break_even"]
    winners = needed[needed["can_win"]].assign(policy=needed["policy"].map(POLICY_LABELS))
    shown = [Column("policy", "Policy", "text")] + [
        Column(f"{figure}_q{quarter}", f"{label}, quarter {quarter}")
        for figure, label in (("accuracy", "Least accuracy"), ("spread", "Most spread"))
        for quarter in (QUARTERS[0], QUARTERS[-1])
    ]
    return card(
        "The poorest predictor that costs less than fixed age",
        *(html.P(answer) for answer in needed["answer"]),
        table(winners, "break-even", shown) if len(winners) else None,
        notes(["Bias and spread are scaled together; the share of under-estimates stays as entered."]),
    )


def _controls(view: View) -> Component:
    keys = {figure: [f"availability.{figure}_q{quarter}" for quarter in QUARTERS] for figure in _QUALITY}
    quality = [fold(title, form(view, *keys[figure])) for figure, title in _QUALITY.items()]
    skipped = ["availability.with_sweeps", *chain(*keys.values())]
    about = "Its quality in each quarter of the way from the first sign of damage to failure."
    return stack(
        card("Your predictor", *fill.layout(), *quality, help=about),
        card("Maintenance", form(view, "availability", skip=skipped)),
    )


def _register(app: Dash, service: FleetService) -> None:
    fill.register(app, service)

    @render_callback(
        app, service, "availability-sweep", Input("availability-swept", "value"), State(RUN, "data")
    )
    def draw_sweep(view: View, name: str, run: dict[str, Any]) -> list[Component]:
        sweeps, entry = result_of(view, run).tables["sweeps"], view.settings[f"availability.{name}"]
        unit, currency = view.time_unit if entry.unit == "time" else "", view.scenario.planning.currency
        return [
            graph(
                charts.sweep(sweeps, name, entry.value, each, unit, currency),
                f"{each} by setting",
                height=280,
            )
            for each in _MEASURES
        ]

    @render_callback(
        app, service, "availability-map", Input("availability-errors", "value"), State(RUN, "data")
    )
    def draw_map(view: View, policy: str, run: dict[str, Any]) -> Component:
        tables = result_of(view, run).tables
        rivals = tables["policies"].set_index("policy")["cost"].drop(list(PREDICTIVE))
        cells = tables["cost_map"][tables["cost_map"]["policy"] == policy]
        return graph(charts.cost_map(cells, rivals), "The cheapest policy by prediction quality", height=400)


VIEW = StudyView(
    name="availability",
    label="Prediction quality",
    question="Is my predictor good enough to beat replacement at a fixed age?",
    results=_results,
    controls=_controls,
    register=_register,
    always={"availability.with_sweeps": True},
)

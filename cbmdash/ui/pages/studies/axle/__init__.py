"""How often should a railway axle be inspected?"""

from typing import Any

import pandas as pd
from dash import Dash, Input, State
from dash.development.base_component import Component

from cbmdash.engine.studies.axle.intervals import BASIS_LABELS
from cbmdash.engine.studies.study import StudyResult
from cbmdash.engine.wording import percent
from cbmdash.service.engineering import store_axle_fleet
from cbmdash.service.fleet_service import FleetService
from cbmdash.ui.components.charts import graph
from cbmdash.ui.components.controls import field, form
from cbmdash.ui.components.parts import Figure, button, card, figures, fold, notice, row, stack
from cbmdash.ui.framework.callbacks import action_callback, live, render_callback
from cbmdash.ui.framework.study_view import RUN, StudyView, result_of
from cbmdash.ui.framework.view import View, change
from cbmdash.ui.pages.studies.axle import charts, prognosis
from cbmdash.ui.pages.studies.sections import picker, sections

_SPECTRUM = "axle.spectrum"
_WARNING = "The growth constant is fitted, not measured: these figures must not set real intervals."
_EXPLAINED = {
    "fleet_worst": "Over all axles, with the last inspection a whole interval before failure.",
    "fleet_random": "Over all axles, with the last inspection anywhere within an interval of failure.",
    "fastest_path": "On the one axle that failed first. It rests on that axle's order of loads.",
    "median_path": "On the one axle of median life. It rests on that axle's order of loads.",
}


def _results(result: StudyResult, view: View) -> list[Component]:
    tables, settings = result.tables, view.scenario.axle
    by_interval = charts.detection_by_interval(tables["intervals"], settings.detection_target)
    scatters = {name: charts.SCATTER_LABELS[name] for name in tables["lives"]["scatter"].unique()}
    pages = {
        "Inspection": [
            card(
                "Detection against the interval",
                graph(by_interval, "Cumulative detection by inspection interval"),
                help="One path's curve is jagged and rests on luck, so the fleet's sets the interval.",
            ),
            card(
                "One inspection", graph(charts.detection_curve(tables["detection_curve"]), "POD", height=240)
            ),
        ],
        "Cracks and lives": [
            card(
                "Crack paths",
                live("axle-paths"),
                help="Simulated by the NASGRO law. A crack grows in bursts, as the heavier loads come round.",
                actions=picker("axle-scatter", "Scatter", scatters, settings.scatter_name),
            ),
            card(
                "Life", graph(charts.life_distribution(tables["lives"]), "Distribution of life", height=280)
            ),
        ],
        "Prognosis": prognosis.page(result),
    }
    tiles = [_interval_figure(each) for _, each in tables["safe_intervals"].iterrows()]
    return [notice(_WARNING, "warning"), figures(*tiles), sections("axle-sections", pages)]


def _interval_figure(safe: pd.Series) -> Figure:
    label, help = BASIS_LABELS[safe["basis"]], _EXPLAINED[safe["basis"]]
    if not safe["interval_km"]:
        return Figure(label, "None", "No interval is short enough", "danger", help)
    if safe["basis"].startswith("fleet"):
        note = f"95% range {safe['low_km']:,.0f} to {safe['high_km']:,.0f}"
    else:
        note = f"Finds {percent(safe['detection_fleet_worst'])} across the fleet"
    return Figure(label, f"{safe['interval_km']:,.0f} km", note, help=help)


def _controls(view: View) -> Component:
    return stack(
        card("Axle and inspection", form(view, "axle", skip=[_SPECTRUM])),
        card(
            "Try the other tabs",
            row(button("Open these axles as a fleet", "axle-open")),
            help="Adds simulated axles to the workspace, to predict and plan like any fleet.",
        ),
    )


def _register(app: Dash, service: FleetService) -> None:
    @render_callback(app, service, "axle-paths", Input("axle-scatter", "value"), State(RUN, "data"))
    def draw_paths(view: View, scatter: str, run: dict[str, Any]) -> Component:
        paths = result_of(view, run).tables["paths"]
        return graph(
            charts.crack_paths(paths[paths["scatter"] == scatter], view.scenario.axle), "Crack paths"
        )

    @action_callback(app, service, Input(prognosis.RUN_BUTTON, "n_clicks"))
    def run_prognosis(view: View, _clicks: int) -> None:
        change(what_ifs={"axle.with_prognosis": True})

    @action_callback(app, service, Input("axle-open", "n_clicks"))
    def open_fleet(view: View, _clicks: int) -> None:
        change(tab="life", fleet=store_axle_fleet(service, view.scenario))


VIEW = StudyView(
    name="axle",
    label="Axle inspection",
    question="How often must a cracked railway axle be inspected?",
    results=_results,
    controls=_controls,
    register=_register,
    below=lambda view: fold("Load spectrum", field(view, _SPECTRUM)),
)

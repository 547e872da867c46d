"""Which model can I trust on my data? Scores on held-out units."""

from typing import Any

import pandas as pd
from dash import Dash, Input, State
from dash.development.base_component import Component

from cbmdash.engine.studies.study import StudyResult
from cbmdash.engine.wording import percent
from cbmdash.service.fleet_service import FleetService
from cbmdash.ui.components.charts import graph
from cbmdash.ui.components.controls import field, form
from cbmdash.ui.components.parts import Figure, card, columns, figures, row
from cbmdash.ui.components.setting_text import choice_label
from cbmdash.ui.components.tables import Column, table
from cbmdash.ui.framework.callbacks import live, render_callback
from cbmdash.ui.framework.study_view import RUN, StudyView, result_of
from cbmdash.ui.framework.view import View
from cbmdash.ui.pages.studies.accuracy import charts
from cbmdash.ui.pages.studies.sections import picker, sections

_COLUMNS = (
    Column("case", "Case", "text"),
    Column("model", "Model", "text"),
    Column("pinball", "Pinball loss", "percent", "Error of the 5%, 50% and 95% points, over the mean life."),
    Column("coverage", "Coverage", "percent", "How often the 90% interval held the truth."),
    Column("width", "Width", "percent", "Of the 90% interval, over the mean life."),
    Column("cra", "CRA", "percent", "Cumulative relative accuracy: 1 less the mean relative error."),
    Column("alpha_lambda", "Alpha-lambda", "percent", "Predictions within the tolerance of the truth."),
    Column("ph", "PH", "percent", "Prognostic horizon: life left when the error first is within tolerance."),
    Column("nrmse", "nRMSE", "percent", "Root mean square error, over the mean life."),
    Column("mape", "MAPE", "percent", "Mean error, over the true remaining life."),
    Column("timeliness", "Timeliness", help="1 is perfect; late predictions count ten times as much."),
    Column(
        "convergence", "Convergence", help="In the file's time unit; smaller means errors die out sooner."
    ),
)


def _scores(scores: pd.DataFrame, name: str) -> Component:
    shown = [column for column in _COLUMNS if column.field in scores]
    return table(scores.assign(model=scores["model"].map(choice_label)), name, shown)


def _results(result: StudyResult, view: View) -> list[Component]:
    scores, units = result.tables["models"], result.tables["predictions"]["unit"].unique()
    used, by_age = scores.iloc[0], scores.set_index("model").loc["age"]
    tiles = [
        Figure(label, percent(used[key]), f"By age alone: {percent(by_age[key])}", help=text)
        for key, label, text in (
            ("coverage", "Interval held", "How often the 90% interval held the truth; 90% is right."),
            ("cra", "Relative accuracy (CRA)", "1 less the mean error over the true remaining life."),
            ("width", "Interval width", "Of the 90% interval, as a share of the mean life."),
        )
    ]
    pickers = row(
        picker("accuracy-model", "Model", {name: choice_label(name) for name in scores["model"]}),
        picker("accuracy-unit", "Unit", {unit: unit for unit in sorted(units)}),
    )
    ranking = graph(charts.ranking(scores, used["model"]), "Pinball loss by model", height=300)
    pages = {
        "Models": [
            card("Which model did best", ranking, help="Shorter is better. The one in use is blue."),
            card("All scores", _scores(scores, "model-scores")),
        ],
        "Cone and calibration": [
            card(
                "One model, closely",
                live("accuracy-detail"),
                help="Good predictions stay in the cone, and honest chances on the diagonal.",
                actions=pickers,
            )
        ],
    }
    if (eker := result.tables.get("eker_cases")) is not None:
        chart = graph(charts.eker_cases(eker), "Accuracy in Eker's five cases", height=280)
        advice = "Uncalibrated medians, so that a weak part stays weak."
        pages = {
            "Eker's five cases": [card("Does the hybrid help?", chart, _scores(eker, "eker"), help=advice)]
        } | pages
    return [figures(*tiles), sections("accuracy-sections", pages)]


def _controls(view: View) -> Component:
    return card("Backtest", field(view, "prognosis.model"), form(view, "accuracy"))


def _register(app: Dash, service: FleetService) -> None:
    chosen = Input("accuracy-model", "value"), Input("accuracy-unit", "value")

    @render_callback(app, service, "accuracy-detail", *chosen, State(RUN, "data"))
    def draw_detail(view: View, model: str, unit: str, run: dict[str, Any]) -> Component:
        tables = result_of(view, run).tables
        rows, shares = (tables[name] for name in ("predictions", "calibration"))
        # A choice remembered from another fleet may not be on offer in this one.
        model = model if model in set(shares["model"]) else shares["model"].iloc[0]
        unit = unit if unit in set(rows["unit"]) else rows["unit"].min()
        rows = rows[(rows["model"] == model) & (rows["unit"] == unit)]
        return columns(
            graph(charts.cone(rows, view.scenario.accuracy.tolerance, view.time_unit), "Alpha-lambda cone"),
            graph(charts.calibration(shares[shares["model"] == model]), "Calibration"),
        )


VIEW = StudyView(
    name="accuracy",
    label="Model accuracy",
    question="Which model can I trust on my data?",
    results=_results,
    controls=_controls,
    fleet="always",
    register=_register,
)

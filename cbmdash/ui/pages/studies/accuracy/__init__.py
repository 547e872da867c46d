"""Which model can I trust on my data? Scores on held-out units."""

from typing import Any

import pandas as pd
from dash import Dash, Input, State
from dash.development.base_component import Component

from cbmdash.engine.studies.study import StudyResult
from cbmdash.engine.wording import number, percent
from cbmdash.service.fleet_service import FleetService
from cbmdash.ui.components.charts import graph
from cbmdash.ui.components.controls import form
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
    Column("predicted_failures", "Predicted failures", help="The risks added up, as far as the records go."),
    Column(
        "observed_failures", "Observed failures", help="Those that came within the horizon of a forecast."
    ),
    Column(
        "concordance",
        "Concordance",
        "percent",
        "How often a part that failed had a higher risk than one that lasted; 50% is chance.",
    ),
    Column("brier", "Brier score", help="The mean squared miss of the risk; smaller is better."),
    Column(
        "reading_coverage", "Readings held", "percent", "How often the 90% interval held a later reading."
    ),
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
    shown = [column for column in _COLUMNS if column.field in scores.dropna(axis="columns", how="all")]
    return table(scores.assign(model=scores["model"].map(choice_label)), name, shown)


def _results(result: StudyResult, view: View) -> list[Component]:
    tables = result.tables
    used = tables["models"].iloc[0]
    checks = {"Failures by risk": _by_risk(tables["deciles"], used, view)}
    if pd.notna(used["reading_coverage"]):
        readings = {"Later readings": _later_readings(tables["wear_stages"], tables["later_readings"])}
        checks = checks | readings if used["observed_failures"] else readings | checks
    pages = checks | {"Models": _models(tables["models"])}
    if len(tables["predictions"]):
        pages["Cone and calibration"] = _cone(tables["models"], tables["predictions"])
    if (eker := tables.get("eker_cases")) is not None:
        chart = graph(charts.eker_cases(eker), "Accuracy in Eker's five cases", height=280)
        advice = "Uncalibrated medians, so that a weak part stays weak."
        answer = card("Does the hybrid help?", chart, _scores(eker, "eker"), help=advice)
        pages = {"Eker's five cases": [answer]} | pages
    # The page that is remembered from another fleet may not be on offer in this one.
    return [figures(*_tiles(tables["models"], view)), sections(f"accuracy-sections-{len(pages)}", pages)]


def _tiles(scores: pd.DataFrame, view: View) -> list[Figure]:
    used, by_age = scores.iloc[0], scores.set_index("model").loc["age"]
    explained = {column.field: column.help for column in _COLUMNS}

    def tile(key: str, label: str, value: str, note: str) -> Figure:
        return Figure(label, value, note, help=explained[key])

    predicted, observed = number(round(used["predicted_failures"], 1)), f"{used['observed_failures']:,.0f}"
    within = f"within {number(used['within'], 6)} {view.time_unit}"
    tiles = [
        tile("predicted_failures", "Failures predicted", predicted, within),
        tile("observed_failures", "Failures observed", observed, within),
    ]
    if pd.notna(used["concordance"]):
        rival = f"By age alone: {percent(by_age['concordance'])}"
        tiles.append(tile("concordance", "Concordance", percent(used["concordance"]), rival))
    if pd.notna(used["reading_coverage"]):
        held = tile("reading_coverage", "Readings held", percent(used["reading_coverage"]), "90% is right")
        tiles.insert(len(tiles) if used["observed_failures"] else 0, held)
    return tiles


def _by_risk(deciles: pd.DataFrame, used: pd.Series, view: View) -> list[Component]:
    chart = graph(charts.deciles(deciles), "Failures predicted and observed, by decile of risk", height=300)
    advice = (
        f"Forecasts of failing within {number(used['within'], 6)} {view.time_unit}, in ten equal groups. "
        "The bars of each should match, and the failures should gather on the right."
    )
    return [card("Failures predicted against observed", chart, help=advice)]


def _later_readings(stages: pd.DataFrame, forecasts: pd.DataFrame) -> list[Component]:
    both = columns(
        graph(charts.wear_stages(stages), "Wear forecast and read, by stage", height=300),
        graph(charts.later_readings(forecasts), "Hidden readings against their forecasts", height=300),
    )
    advice = "Later readings were hidden, and forecast. Wear is 0% for a new part, and 100% at the threshold."
    return [card("Wear forecast against wear read", both, help=advice)]


def _models(scores: pd.DataFrame) -> list[Component]:
    listed = card("All scores", _scores(scores, "model-scores"))
    if not scores["observed_failures"].any():
        return [listed]
    chart = graph(charts.ranking(scores), "Brier score by model", height=110 + 18 * len(scores))
    return [card("Which model did best", chart, help="Shorter is better. The one in use is blue."), listed]


def _cone(scores: pd.DataFrame, predictions: pd.DataFrame) -> list[Component]:
    used, by_age = scores.iloc[0], scores.set_index("model").loc["age"]
    tiles = [
        Figure(label, percent(used[key]), f"By age alone: {percent(by_age[key])}", help=text)
        for key, label, text in (
            ("coverage", "Interval held", "How often the 90% interval held the truth, on failed units."),
            ("cra", "Relative accuracy (CRA)", "1 less the mean error over the true remaining life."),
            ("width", "Interval width", "Of the 90% interval, as a share of the mean life."),
        )
    ]
    pickers = row(
        picker("accuracy-model", "Model", {name: choice_label(name) for name in scores["model"]}),
        picker("accuracy-unit", "Unit", {unit: unit for unit in sorted(predictions["unit"].unique())}),
    )
    advice = "Failed units only. Good predictions stay in the cone, and honest chances on the diagonal."
    return [
        figures(*tiles),
        card("One model, closely", live("accuracy-detail"), help=advice, actions=pickers),
    ]


def _controls(view: View) -> Component:
    return card("Backtest", form(view, "prognosis.model", "within", "accuracy"))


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

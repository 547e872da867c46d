"""A finished study's tables, to look at or to take away, and the scenario behind them."""

from typing import Any

import dash_mantine_components as dmc
from dash import ALL, Dash, Input, Output, State, ctx, dcc, html
from dash.development.base_component import Component

from cbmdash.engine.studies.study import StudyResult
from cbmdash.engine.wording import count
from cbmdash.files.exports import csv_text
from cbmdash.files.scenario_file import scenario_toml
from cbmdash.service.fleet_service import FleetService
from cbmdash.ui.components.parts import aria, button, card, notice, row
from cbmdash.ui.components.setting_text import choice_label
from cbmdash.ui.components.tables import frame_grid
from cbmdash.ui.framework.callbacks import action_callback
from cbmdash.ui.framework.study_view import RUN, result_of
from cbmdash.ui.framework.view import View

_MAX_ROWS_SHOWN = 1000


def layout(result: StudyResult) -> Component:
    """A download for each table and for the scenario, and a table on request."""
    files = [button(f"{choice_label(name)} (CSV)", {"study-table": name}) for name in result.tables]
    viewer = dmc.Select(
        id="study-table-choice",
        data=[{"value": name, "label": choice_label(name)} for name in result.tables],
        value=None,
        placeholder="Show a table",
        clearable=True,
        clearButtonProps=aria(label="Hide the table"),
        size="xs",
        **aria(label="Show a table"),
    )
    return card(
        "The numbers behind it",
        row(*files, button("Scenario (TOML)", "study-toml")),
        html.Div(id="study-table"),
        dcc.Download("study-csv-file"),
        dcc.Download("study-toml-file"),
        actions=viewer,
    )


def register(app: Dash, service: FleetService) -> None:
    """Answer the viewer and the download buttons."""
    run = State(RUN, "data")

    @action_callback(
        app, service, Output("study-table", "children"), Input("study-table-choice", "value"), run
    )
    def show_table(view: View, name: str | None, run: dict[str, Any]) -> Any:
        if not name:
            return None
        rows = result_of(view, run).tables[name]
        cut = f"The first {_MAX_ROWS_SHOWN:,} of {count(len(rows), 'row')}. The CSV holds them all."
        shown = frame_grid(rows.head(_MAX_ROWS_SHOWN), "study-table-grid")
        return [notice(cut), shown] if len(rows) > _MAX_ROWS_SHOWN else shown

    @action_callback(
        app, service, Output("study-csv-file", "data"), Input({"study-table": ALL}, "n_clicks"), run
    )
    def download_table(view: View, _clicks: list[int], run: dict[str, Any]) -> Any:
        name = ctx.triggered_id["study-table"]
        return {
            "content": csv_text(result_of(view, run).tables[name]),
            "filename": f"{run['study']}-{name}.csv",
        }

    @action_callback(app, service, Output("study-toml-file", "data"), Input("study-toml", "n_clicks"), run)
    def download_scenario(view: View, _clicks: int, run: dict[str, Any]) -> Any:
        return {"content": scenario_toml(view.scenario), "filename": f"{run['study']}-scenario.toml"}

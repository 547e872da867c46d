"""The tab's layout, and the one callback that follows a slider."""

from typing import Any

from dash import Dash, Input, Output, State, dcc, html, no_update, remount
from dash.development.base_component import Component

from cbmdash.engine.spares.settings import SparesSettings
from cbmdash.engine.studies.stock import report
from cbmdash.engine.studies.stock.inputs import StockInputs
from cbmdash.files.exports import csv_text
from cbmdash.files.scenario_file import scenario_toml
from cbmdash.service.fleet_service import FleetService
from cbmdash.service.spares import advice_key, stock_for, stock_inputs_for
from cbmdash.ui.components.parts import button, card, notes, row, with_controls, working
from cbmdash.ui.components.states import explain_in_panel
from cbmdash.ui.framework.callbacks import action_callback, live, render_callback, toast
from cbmdash.ui.framework.tab import Tab
from cbmdash.ui.framework.view import View, change
from cbmdash.ui.pages.spares import advice, answer, demand_controls, editor

_SLIDERS_DRAWN = "spares-sliders-drawn"


def _layout(view: View) -> Component:
    actions = row(
        button("Depots (CSV)", "spares-csv"),
        button("Scenario (TOML)", "spares-toml"),
        button("Optimise", "spares-optimise", primary=True),
    )
    main = [
        html.Div(id="spares-answer", className="stack"),
        card(
            "The chain",
            html.Div(id="spares-chain"),
            html.Div(id="spares-notes"),
            help="Drag a depot's stock. Shortages upstream are counted.",
            actions=actions,
        ),
        *advice.layout(),
    ]
    side = demand_controls.side_panel(view, html.Div(id="spares-sliders"))
    stores = [dcc.Store(name) for name in (editor.DRAWN, editor.STOCK, _SLIDERS_DRAWN)]
    downloads = [dcc.Download("spares-csv-file"), dcc.Download("spares-toml-file")]
    return live("spares", with_controls(main, side), *stores, *downloads)


def _register(app: Dash, service: FleetService) -> None:
    render_callback(
        app,
        service,
        "spares",
        Output("spares-answer", "children"),
        Output("spares-notes", "children"),
        Output(editor.STOCK, "data"),
        Output(advice.QUESTION, "data"),
        Output("spares-chain", "children"),
        Output(editor.DRAWN, "data"),
        Output("spares-sliders", "children"),
        Output(_SLIDERS_DRAWN, "data"),
        State(advice.QUESTION, "data"),
        State(editor.DRAWN, "data"),
        State(_SLIDERS_DRAWN, "data"),
    )(draw)
    action_callback(app, service, Input("spares-optimise", "n_clicks"))(_optimise)
    action_callback(app, service, Output("spares-csv-file", "data"), Input("spares-csv", "n_clicks"))(
        _depots_file
    )
    action_callback(app, service, Output("spares-toml-file", "data"), Input("spares-toml", "n_clicks"))(
        _scenario_file
    )
    editor.register(app, service)
    advice.register(app, service)


def draw(view: View, asked: str | None, chain_drawn: Any, sliders_drawn: dict[str, Any] | None) -> list[Any]:
    """The answer, and whatever else is out of date. A fault leaves the controls, which may be its cure."""
    inputs = None
    try:
        inputs = stock_inputs_for(view.service, view.fleet_name, view.scenario, view.browser)
        shown, remarks, stock = _answer(view, inputs)
        question = advice_key(view.scenario, inputs)
    except Exception as fault:
        shown, remarks, stock, question = _pending(explain_in_panel(fault, view, "spares")), None, None, None
    chain_now = editor.contents(view, view.scenario.spares.depots)
    chain = [no_update] * 2 if chain_now == chain_drawn else [remount(editor.chain(view)), chain_now]
    # A slider that has just been overridden is under the pointer, and must not be drawn again.
    own = demand_controls.fleets_own(view, inputs)
    current = sliders_drawn is not None and own.items() <= sliders_drawn.items()
    sliders = no_update if current else remount(demand_controls.sliders(view, own))
    return [shown, remarks, stock, no_update if question == asked else question, *chain, sliders, own]


def _answer(view: View, inputs: StockInputs) -> tuple[Any, Any, dict[str, Any] | None]:
    scenario = view.scenario
    found = stock_for(view.service, scenario.spares, inputs.demand, view.browser)
    if found is None:
        return _pending(working("Finding the cheapest stock")), None, None
    chain, service = found.chain, found.service
    remarks = [*found.notes, *report.caveats(chain, service), *inputs.notes]
    if assumed := [depot.name for depot in scenario.spares.depots if depot in SparesSettings().depots]:
        remarks.append(f"The times and costs of {', '.join(assumed)} are assumed. Type your own over them.")
    return (
        answer.summary(scenario, chain, service),
        notes(remarks),
        answer.slider_state(scenario, chain, service),
    )


def _pending(state: Component) -> Component:
    """Under this class, the page asks again for as long as it shows progress."""
    return html.Div(state, className="live-state")


def _optimise(view: View, _clicks: int) -> None:
    if not view.scenario.spares.stock:
        toast("The stock is already optimised. It stays so until you drag a depot's slider.", "info")
    change(what_ifs={"spares.stock": ()})


def _depots_file(view: View, _clicks: int) -> Any:
    settings = view.scenario.spares
    demand = stock_inputs_for(view.service, view.fleet_name, view.scenario, view.browser).demand
    found = stock_for(view.service, settings, demand, view.browser)
    if found is None:
        toast("The cheapest stock is still being found. Try again in a moment.", "info")
        return no_update
    return {
        "content": csv_text(report.depot_table(settings, found.chain, found.service)),
        "filename": "spares-depots.csv",
    }


def _scenario_file(view: View, _clicks: int) -> Any:
    return {"content": scenario_toml(view.scenario), "filename": "spares-scenario.toml"}


TAB = Tab("spares", "Spares", _layout, _register)

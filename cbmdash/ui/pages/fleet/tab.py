"""The Fleet tab: the worklist or the workshop's schedule, and the exports."""

from typing import Any

import dash_mantine_components as dmc
from dash import Dash, Input, Output, State, html
from dash.development.base_component import Component

from cbmdash.service.fleet_service import FleetService
from cbmdash.ui import exports
from cbmdash.ui.components.parts import aria
from cbmdash.ui.components.states import mounted
from cbmdash.ui.framework.tab import Tab
from cbmdash.ui.framework.view import VIEW, View
from cbmdash.ui.pages.fleet import overview
from cbmdash.ui.pages.workshop.tab import TAB as WORKSHOP

_VIEWS = {
    each.name: each for each in (Tab("worklist", "Worklist", overview.layout, overview.register), WORKSHOP)
}


def _layout(view: View) -> Component:
    choice = dmc.SegmentedControl(
        id="fleet-part",
        data=[{"value": name, "label": each.label} for name, each in _VIEWS.items()],
        value="worklist",
        size="xs",
        **aria(label="View"),
    )
    tools = html.Div([choice, exports.export_menu()], className="row corner")
    return html.Div([tools, html.Div(overview.layout(view), id="fleet-part-page")], className="cornered")


def _register(app: Dash, service: FleetService) -> None:
    @app.callback(
        Output("fleet-part-page", "children"),
        Input("fleet-part", "value"),
        State(VIEW, "data"),
        prevent_initial_call=True,
    )
    def mount(name: str, selection: dict[str, Any]) -> Any:
        return mounted(_VIEWS[name].layout, View.read(service, selection))

    exports.register(app, service)
    for each in _VIEWS.values():
        each.register(app, service)


TAB = Tab("fleet", "Fleet", _layout, _register)

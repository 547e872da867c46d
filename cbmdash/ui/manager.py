"""The header's Manage button, and the drawer that it opens."""

from typing import Any

from dash import Dash, Input, Output, html
from dash.development.base_component import Component

from cbmdash.service.desk import Desk
from cbmdash.ui.callbacks import acts
from cbmdash.ui.manage import panels
from cbmdash.ui.parts import button, drawer
from cbmdash.ui.view import View


def layout() -> Component:
    """The button, with its drawer."""
    return html.Div([button("Manage", "manager-open"), drawer("manager", "Fleets, scenarios and imports")])


def register(app: Dash, desk: Desk) -> None:
    """Fill the drawer when it opens."""
    panels.register(app, desk)

    @acts(
        app,
        desk,
        Output("manager", "opened"),
        Output("manager", "children"),
        Input("manager-open", "n_clicks"),
    )
    def open_manager(view: View, _clicks: int) -> tuple[bool, Any]:
        return True, panels.fleet_manager(view)

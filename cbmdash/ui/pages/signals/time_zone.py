"""The fleet's time zone. The browser's own is offered, and never taken unasked."""

from dash import ClientsideFunction, Dash, Input, Output, State, html
from dash.development.base_component import Component

from cbmdash.service.fleet_service import FleetService
from cbmdash.ui.components.parts import button, card
from cbmdash.ui.framework.callbacks import action_callback, toast
from cbmdash.ui.framework.view import View, change
from cbmdash.ui.pages.signals import boxes

_STORED = "signals-zone"


def box(id: str, zone: str = "") -> Component:
    """A box for the zone's name, with the offer that assets/upload.js words."""
    offer = html.Button(id=f"{id}-offer", className="link zone-offer", hidden=True)
    return html.Div([boxes.text(id, "Time zone", zone, placeholder="UTC"), offer])


def register_box(app: Dash, id: str) -> None:
    """Show the offer while the box holds another zone, and take it on a click."""
    offer = f"{id}-offer"
    app.clientside_callback(
        ClientsideFunction("timeZone", "offer"),
        Output(offer, "children"),
        Output(offer, "hidden"),
        Input(id, "value"),
    )
    app.clientside_callback(
        ClientsideFunction("timeZone", "take"),
        Output(id, "value"),
        Input(offer, "n_clicks"),
        prevent_initial_call=True,
    )


def controls(view: View) -> Component | None:
    """For a stored fleet whose records have dates."""
    if not (view.fleet.dated or any(life.metering for life in view.fleet.lives)):
        return None
    zone = view.service.workspace.fleets.get(view.fleet_name).timezone
    save = button("Save the time zone", f"{_STORED}-save")
    return card("Where the day begins", box(_STORED, zone), save, help="Days are cut at midnight there.")


def register(app: Dash, service: FleetService) -> None:
    """Save a stored fleet's zone."""
    register_box(app, _STORED)

    @action_callback(app, service, Input(f"{_STORED}-save", "n_clicks"), State(_STORED, "value"))
    def save(view: View, _clicks: int, zone: str) -> None:
        # Other kinds of part on the same assets share their meters, and so their days.
        for fleet in service.workspace.fleets.relatives(view.fleet_name):
            service.save_settings(fleet.name, {"timezone": zone})
        toast(f"Days are now cut at midnight, {service.scenario(view.fleet_name).timezone} time.")
        change()

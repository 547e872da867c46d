"""Typing in a reading for the chosen unit."""

from collections.abc import Sequence
from typing import Any

import dash_mantine_components as dmc
from dash import ALL, Dash, Input, Output, State, html, no_update
from dash.development.base_component import Component

from cbmdash.engine.errors import InputError
from cbmdash.engine.records.spans import spans_of
from cbmdash.engine.wording import number
from cbmdash.service.fleet_service import FleetService
from cbmdash.service.workspace.clock import time_text
from cbmdash.ui.components.parts import Tone, button, card
from cbmdash.ui.components.setting_text import capitalised
from cbmdash.ui.framework.callbacks import action_callback, live, render_callback, toast
from cbmdash.ui.framework.view import View, change
from cbmdash.ui.pages.manage.boxes import typed_number

# Without `debounce` the text reaches Dash a moment after Enter does, and half a number could be stored.
_BOX: dict[str, Any] = {"size": "xs", "value": "", "debounce": True, "autoComplete": "off"}


def layout(view: View) -> Component:
    """A box for the time, one for the asset's meter if wear runs on that, and one for each channel."""
    fleet = view.fleet
    when = "Date and time" if fleet.calendar else "Date" if fleet.metered else f"Time ({view.time_unit})"
    example = f"Such as {view.service.today_in(view.fleet_name)}" if fleet.dated else ""
    boxes = [
        dmc.TextInput(id={"life-channel": index}, label=capitalised(name), **_BOX)
        for index, name in enumerate(view.fleet.channels)
    ]
    time = dmc.TextInput(id="life-time", label=when, placeholder=example, **_BOX)
    meter = dmc.TextInput(id="life-meter", label=f"Meter ({view.time_unit})", placeholder="If read", **_BOX)
    return card(
        "Add a reading",
        html.Div(live("life-last-reading"), className="answer-only"),
        html.Div([time, html.Div(meter, hidden=not fleet.metered), *boxes], className="fields pairs"),
        html.Div(id="life-reading-error", className="error", role="alert"),
        button("Add to this unit", "life-add"),
    )


def register(app: Dash, service: FleetService) -> None:
    """Show the last reading, and store a new one."""
    render_callback(app, service, "life-last-reading")(_last_reading)
    channels = {"life-channel": ALL}

    @action_callback(
        app,
        service,
        Output("life-reading-error", "children"),
        Output("life-time", "value"),
        Output("life-meter", "value"),
        Output(channels, "value"),
        Input("life-add", "n_clicks"),
        Input(channels, "n_submit"),
        State("life-time", "value"),
        State("life-meter", "value"),
        State(channels, "value"),
    )
    def add(
        view: View, _clicks: int, _entries: list[int], time: str, meter: str, values: list[str]
    ) -> list[Any]:
        try:
            toast(*add_reading(view, time, values, meter))
        except InputError as error:
            return [str(error), no_update, no_update, [no_update] * len(values)]
        change()
        return [None, "", "", [""] * len(values)]


def add_reading(view: View, time: str, values: Sequence[str], meter: str = "") -> tuple[str, Tone]:
    """Store what was typed, and say what happened."""
    if not view.chosen_unit:
        raise InputError("Choose a unit at the top of the page first.", "unit")
    when = time.strip() if view.fleet.dated else typed_number(time, "Time")
    readings = [
        typed_number(text, capitalised(name)) for name, text in zip(view.fleet.channels, values, strict=True)
    ]
    total = typed_number(meter, "The meter") if view.fleet.metered and meter.strip() else None
    receipt = view.service.add_reading(view.fleet_name, view.chosen_unit, when, readings, meter=total)
    sentences = (f"Unit {view.chosen_unit}: {receipt.summary}", *receipt.notes, "Manage can undo it.")
    return " ".join(sentences), "warning" if receipt.notes else "good"


def _last_reading(view: View) -> Component:
    """The last that counts, on the records' own clock, as the next one is to be typed."""
    unit = view.service.derivation(view.fleet_name).units.get(view.unit)
    spans = spans_of(unit.vetted.runs) if unit else []
    if not (unit and spans and len(spans[-1].times)):
        return html.P("This part has no readings yet.", className="quiet")
    clock, written = float(spans[-1].times[-1]), unit.asset.records
    if view.fleet.dated:
        when = f"on {time_text(view.service.workspace.fleets.get(view.fleet_name), clock)}"
    else:
        when = f"at {number(clock, 6)} {view.time_unit}"
    for total in written.meters[written.moments == clock].tolist() if view.fleet.metered else ():
        when += f", at {number(total, 6)} {view.time_unit}"
    value = f"{spans[-1].values[-1, 0]:.6g} " if len(view.fleet.channels) == 1 else ""
    return html.P(f"The last was {value}{when}. A new one is stored for everyone.", className="quiet")

"""Typing in a reading for the chosen unit."""

from collections.abc import Sequence
from typing import Any

import dash_mantine_components as dmc
from dash import ALL, Dash, Input, Output, State, html, no_update
from dash.development.base_component import Component

from cbmdash.engine.data.moments import clock_text, in_local_time, seconds_of
from cbmdash.engine.errors import InputError
from cbmdash.engine.wording import number
from cbmdash.service.fleet_service import FleetService
from cbmdash.ui.components.parts import button, card
from cbmdash.ui.components.setting_text import capitalised
from cbmdash.ui.framework.callbacks import action_callback, live, render_callback, toast
from cbmdash.ui.framework.view import View, change
from cbmdash.ui.pages.manage.boxes import typed_number

# Without `debounce` the text reaches Dash a moment after Enter does, and half a number could be stored.
_BOX: dict[str, Any] = {"size": "xs", "value": "", "debounce": True, "autoComplete": "off"}


def layout(view: View) -> Component:
    """A box for the time, and one for each channel."""
    when = "Date and time" if view.fleet.calendar else f"Time ({view.time_unit})"
    boxes = [
        dmc.TextInput(id={"life-channel": index}, label=capitalised(name), **_BOX)
        for index, name in enumerate(view.fleet.channels)
    ]
    time = dmc.TextInput(id="life-time", label=when, **_BOX)
    return card(
        "Add a reading",
        html.Div(live("life-last-reading"), className="answer-only"),
        html.Div([time, *boxes], className="fields pairs"),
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
        Output(channels, "value"),
        Input("life-add", "n_clicks"),
        Input(channels, "n_submit"),
        State("life-time", "value"),
        State(channels, "value"),
    )
    def add(view: View, _clicks: int, _entries: list[int], time: str, values: list[str]) -> list[Any]:
        try:
            toast(add_reading(view, time, values))
        except InputError as error:
            return [str(error), no_update, [no_update] * len(values)]
        change()
        return [None, "", [""] * len(values)]


def add_reading(view: View, time: str, values: Sequence[str]) -> str:
    """Store what was typed, and say what happened."""
    if not view.chosen_unit:
        raise InputError("Choose a unit at the top of the page first.", "unit")
    when = time.strip() if view.fleet.calendar else typed_number(time, "Time")
    readings = [
        typed_number(text, capitalised(name)) for name, text in zip(view.fleet.channels, values, strict=True)
    ]
    receipt = view.service.add_reading(view.fleet_name, view.chosen_unit, when, readings)
    return f"Unit {view.chosen_unit}: {receipt.summary} Manage can undo it."


def _last_reading(view: View) -> Component:
    life = next(life for life in view.fleet.current().lives if life.unit == view.unit)
    if not len(life.time):
        return html.P("This part has no readings yet.", className="quiet")
    if moment := life.last_read:
        when = clock_text(seconds_of(in_local_time(moment, view.fleet.timezone)), dated=True)
    else:
        when = f"{number(life.clock_start + life.age, 6)} {view.time_unit}"
    value = f"{life.values[-1, 0]:.6g} " if len(view.fleet.channels) == 1 else ""
    return html.P(f"The last was {value}at {when}. A new one is stored for everyone.", className="quiet")

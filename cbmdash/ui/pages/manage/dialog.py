"""Buttons that ask before they act, and the dialog in which they ask."""

import json
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import dash_mantine_components as dmc
from dash import ALL, Dash, Input, Output, State, ctx, dcc, html, no_update
from dash.development.base_component import Component

from cbmdash.engine.errors import InputError
from cbmdash.service.fleet_service import FleetService
from cbmdash.ui.components.parts import aria, button, row, stack
from cbmdash.ui.framework.callbacks import action_callback, toast
from cbmdash.ui.framework.view import View
from cbmdash.ui.pages.manage.boxes import text_box


@dataclass(frozen=True)
class Question:
    """What the dialog says. With a `box`, it also asks for a text, which starts as `text`."""

    title: str
    consequence: str
    verb: str
    box: str = ""
    text: str = ""
    destroys: bool = False


@dataclass(frozen=True)
class Action:
    """Both take the view and the button's arguments. `run` also takes the text, and says what it did."""

    ask: Callable[..., Question]
    run: Callable[..., str]


class Dialog:
    """The dialog of one panel, and the actions that go through it, by name."""

    def __init__(self, panel: str) -> None:
        self._id = f"{panel}-dialog"

    def button(self, label: str, view: View, action: str, *arguments: Any, about: str = "") -> Component:
        """A button that keeps its fleet: the view may move to another while the dialog is open."""
        # Hexadecimal, because Dash parses ids and users' text may hold anything.
        request = json.dumps([action, view.fleet_name, *arguments]).encode().hex()
        return button(label, {self._id: request}, **aria(label=f"{label} {about}".strip()))

    def layout(self) -> Component:
        """The dialog, closed."""
        body = stack(
            html.Div(id=f"{self._id}-consequence"),
            text_box(f"{self._id}-box", "", **{"data-autofocus": True}),
            html.Div(id=f"{self._id}-fault", className="error", role="alert"),
            row(button("", f"{self._id}-yes", primary=True), button("Cancel", f"{self._id}-no")),
        )
        modal = dmc.Modal(body, id=self._id, centered=True, zIndex=300, closeButtonProps=aria(label="Close"))
        return html.Div([modal, dcc.Store(f"{self._id}-request")])

    def register(self, app: Dash, service: FleetService, actions: Mapping[str, Action]) -> None:
        """Open the dialog from its buttons, and run the action on a yes."""
        box, yes = f"{self._id}-box", f"{self._id}-yes"

        def closing() -> list[Output]:
            parts = ((self._id, "opened"), (f"{self._id}-fault", "children"))
            return [Output(*part, allow_duplicate=True) for part in parts]

        @action_callback(
            app,
            service,
            *closing(),
            Output(f"{self._id}-request", "data"),
            Output(self._id, "title"),
            Output(f"{self._id}-consequence", "children"),
            *(Output(box, prop) for prop in ("label", "value", "display")),
            *(Output(yes, prop) for prop in ("children", "color")),
            Input({self._id: ALL}, "n_clicks"),
        )
        def ask(view: View, _clicks: list[int]) -> list[Any]:
            name, fleet, *arguments = request = json.loads(bytes.fromhex(ctx.triggered_id[self._id]))
            asked = actions[name].ask(replace(view, fleet_name=fleet), *arguments)
            shown = (asked.box, asked.text, "block" if asked.box else "none")
            color = "red.9" if asked.destroys else None
            return [True, None, request, asked.title, asked.consequence, *shown, asked.verb, color]

        @action_callback(
            app,
            service,
            *closing(),
            Input(yes, "n_clicks"),
            Input(box, "n_submit"),
            State(f"{self._id}-request", "data"),
            State(box, "value"),
        )
        def run(view: View, _clicks: int, _enters: int, request: list[Any], text: str) -> list[Any]:
            if not any(trigger["value"] for trigger in ctx.triggered):
                return [no_update, no_update]
            name, fleet, *arguments = request
            try:
                toast(actions[name].run(replace(view, fleet_name=fleet), *arguments, text))
            except InputError as error:
                return [no_update, str(error)]
            return [False, None]

        @action_callback(app, service, *closing(), Input(f"{self._id}-no", "n_clicks"))
        def cancel(_view: View, _clicks: int) -> list[Any]:
            return [False, None]

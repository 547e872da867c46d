"""The two kinds of callback, both of which turn a fault into a message."""

import logging
from collections.abc import Callable
from typing import Any, TypeVar

from dash import Dash, Input, Output, State, ctx, html, no_update, set_props
from dash.development.base_component import Component
from dash.exceptions import PreventUpdate

from cbmdash.engine.errors import InputError
from cbmdash.service.fleet_service import FleetService
from cbmdash.ui.components.parts import Tone
from cbmdash.ui.components.states import UNEXPECTED, explain_in_panel
from cbmdash.ui.framework.view import VIEW, View

TOASTS = "toasts"

Handler = TypeVar("Handler", bound=Callable[..., Any])
Dependency = Output | Input | State

_log = logging.getLogger(__name__)


def live(id: str, *children: Any) -> Component:
    """A panel that `render_callback` keeps current. It is hidden whenever that fails."""
    body = html.Div(list(children), id=id, className="stack")
    return html.Div([html.Div(id=f"{id}-state", className="live-state waiting"), body], className="live")


def render_callback(
    app: Dash, service: FleetService, panel: str, *dependencies: Dependency
) -> Callable[[Handler], Handler]:
    """Run `draw(view, *values)` whenever the view or an Input changes, to fill the `live` panel.

    It returns the Outputs given, or without any, the panel's children.
    """
    outputs, inputs, states = _sorted(dependencies)
    outputs = outputs or [Output(panel, "children")]
    state = [Output(f"{panel}-state", "children"), Output(f"{panel}-state", "className")]

    def register(draw: Handler) -> Handler:
        def answer(selection: dict[str, Any], *values: Any) -> list[Any]:
            view = View.read(service, selection)
            try:
                drawn = draw(view, *values)
            except PreventUpdate:
                raise
            except Exception as fault:
                return [
                    explain_in_panel(fault, view, panel),
                    "live-state blocking",
                    *[no_update] * len(outputs),
                ]
            if drawn is no_update:
                drawn = [no_update] * len(outputs)
            elif len(outputs) == 1:
                drawn = [drawn]
            return [None, "live-state", *drawn]

        app.callback(*state, *outputs, Input(VIEW, "data"), *inputs, *states)(answer)
        return draw

    return register


def action_callback(
    app: Dash, service: FleetService, *dependencies: Dependency
) -> Callable[[Handler], Handler]:
    """Run `act(view, *values)` when the user does something; a fault becomes a toast."""
    outputs, inputs, states = _sorted(dependencies)

    def register(act: Handler) -> Handler:
        def answer(*values: Any) -> Any:
            # Dash also calls when a button first appears, if the Outputs lie elsewhere on the page.
            if all(each.component_property == "n_clicks" for each in inputs) and not _clicked():
                raise PreventUpdate
            return act(View.read(service, values[-1]), *values[:-1])

        app.callback(*outputs, *inputs, *states, State(VIEW, "data"), prevent_initial_call=True)(answer)
        return act

    return register


def toast(message: str, tone: Tone = "good") -> None:
    """From within a callback, show a short message in the corner. A fault stays until it is closed."""
    color = {"info": "blue", "good": "teal", "warning": "yellow", "danger": "red"}[tone]
    shown = {"action": "show", "id": message, "message": message, "color": color, "withBorder": True}
    closing = {"autoClose": False if tone == "danger" else 5000, "closeButtonProps": {"aria-label": "Close"}}
    set_props(TOASTS, {"sendNotifications": [shown | closing]})


def report_fault(fault: Exception) -> None:
    """The last resort of every callback: tell the user in a sentence, and keep the traceback in the log."""
    if not isinstance(fault, InputError):
        _log.error("A callback failed", exc_info=fault)
    toast(str(fault) if isinstance(fault, InputError) else UNEXPECTED, "danger")


def _clicked() -> bool:
    return any(trigger["value"] for trigger in ctx.triggered)


def _sorted(dependencies: tuple[Dependency, ...]) -> tuple[list[Output], list[Input], list[State]]:
    return (
        [each for each in dependencies if isinstance(each, Output)],
        [each for each in dependencies if isinstance(each, Input)],
        [each for each in dependencies if isinstance(each, State)],
    )

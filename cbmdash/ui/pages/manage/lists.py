"""Lists with buttons on each line, kept current."""

from collections.abc import Callable, Sequence
from hashlib import sha256
from typing import Any

from dash import Dash, Input, Output, State, dcc, html, no_update
from dash.development.base_component import Component
from plotly.io.json import to_json_plotly

from cbmdash.service.fleet_service import FleetService
from cbmdash.ui.components.parts import row
from cbmdash.ui.framework.callbacks import live, render_callback
from cbmdash.ui.framework.view import View


def entry(title: str, detail: str, *buttons: Component) -> Component:
    """One line: what it is at the left, and what can be done with it at the right."""
    words = html.Div([html.Div(title), html.Div(detail, className="quiet") if detail else None])
    return html.Li([words, row(*buttons)])


def entries(lines: Sequence[Component], when_empty: str) -> Component:
    """The lines, or a word on why there are none."""
    return html.Ul(list(lines), className="entries") if lines else html.Div(when_empty, className="quiet")


def steady(id: str) -> Component:
    """A panel that `keep_current` fills."""
    return html.Div([live(id), dcc.Store(f"{id}-shown")])


def keep_current(
    app: Dash, service: FleetService, id: str, draw: Callable[..., Any], *given: Input | State
) -> None:
    """Redraw only what differs, or a stream of readings would take buttons from under the pointer."""

    @render_callback(
        app,
        service,
        id,
        Output(id, "children"),
        Output(f"{id}-shown", "data"),
        *given,
        State(f"{id}-shown", "data"),
    )
    def redraw(view: View, *values: Any) -> Any:
        content = draw(view, *values[:-1])
        digest = sha256(to_json_plotly(content).encode()).hexdigest()
        return no_update if digest == values[-1] else (content, digest)

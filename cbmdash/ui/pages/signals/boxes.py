"""Labelled boxes for what is said about an upload. Unlike settings, these belong to no scenario."""

from collections.abc import Mapping
from typing import Any

import dash_mantine_components as dmc
from dash import dcc, html
from dash.development.base_component import Component

from cbmdash.files.limits import MAX_UPLOAD_BYTES


def choice(id: Any, label: str, options: Mapping[str, str] | None = None, **props: Any) -> Component:
    """A list that leaves the matter to the reader until something is chosen."""
    usual = {
        "placeholder": "Automatic",
        "clearable": True,
        "clearButtonProps": {"aria-label": f"Clear {label}"},
    }
    made: Component = dmc.Select(id=id, label=label, data=entries(options or {}), size="xs", **usual | props)
    return made


def choices(id: Any, label: str) -> Component:
    """A list from which several can be chosen."""
    made: Component = dmc.MultiSelect(id=id, label=label, data=[], value=[], size="xs")
    return made


def entries(options: Mapping[str, str]) -> Any:
    """A list's entries, from value to label."""
    return [{"value": value, "label": label} for value, label in options.items()]


def text(id: Any, label: str, value: str = "", **props: Any) -> Component:
    """A box that reports on Enter and on leaving, so that a quick click never finds half a number."""
    made: Component = dmc.TextInput(id=id, label=label, value=value, size="xs", **{"debounce": True} | props)
    return made


def pairs(*boxes: Component) -> Component:
    """Boxes two abreast."""
    return html.Div(list(boxes), className="pairs")


def drop_zone(id: str, title: str, hint: str) -> Component:
    """Where files are dropped or chosen. assets/upload.js refuses too many bytes before they are sent."""
    face = html.Button([html.Strong(title), html.Span(hint)], className="drop-face")
    limit: dict[str, Any] = {"data-most-bytes": MAX_UPLOAD_BYTES}
    zone = dcc.Upload(
        face, id=id, multiple=True, className="drop", className_active="drop over", style_active={}
    )
    return html.Div(zone, className="drop-zone", **limit)

"""The pieces that every view is laid out with. Their look is in assets/style.css."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, Literal

import dash_mantine_components as dmc
from dash import html
from dash.development.base_component import Component

from cbmdash.ui.components.glossary import explain

Tone = Literal["info", "good", "warning", "danger"]


@dataclass(frozen=True)
class Figure:
    """A headline number, already worded with its unit."""

    label: str
    value: str
    note: str = ""
    tone: Tone | None = None
    help: str = ""


def aria(**attributes: str) -> dict[str, Any]:
    """Keyword arguments for a component: `aria(label="Close")` gives `aria-label`."""
    return {f"aria-{name}": value for name, value in attributes.items()}


def headline(text: str, detail: Any = None, tone: Tone | None = None) -> Component:
    """The sentence that answers a view's question."""
    below = [html.P(detail)] if detail else []
    return html.Div([html.H2(text), *below], className=f"headline {tone or ''}")


def figures(*shown: Figure) -> Component:
    """A row of headline numbers."""
    tiles = [
        html.Div(
            [
                html.Div(term(each.label, each.help), className="figure-label"),
                html.Div(each.value, className="figure-value"),
                html.Div(each.note, className="figure-note"),
            ],
            className=f"figure {each.tone or ''}",
        )
        for each in shown
    ]
    return html.Div(tiles, className="figures")


def card(title: Any, *children: Any, help: Any = "", actions: Any = None) -> Component:
    """A titled box; `help` says how to read it, and `actions` sit at its top right."""
    heading = html.Div([html.H3(title), html.P(help) if help else None])
    top = [html.Div([heading, actions], className="card-top")] if title else []
    return html.Section([*top, *children], className="card")


def stack(*children: Any) -> Component:
    """One below the other."""
    return html.Div(list(children), className="stack")


def row(*children: Any) -> Component:
    """Side by side at their own widths, wrapping when room runs out."""
    return html.Div(list(children), className="row")


def columns(*children: Any) -> Component:
    """Side by side at equal widths, or stacked on a narrow screen."""
    return html.Div(list(children), className="columns")


def with_controls(main: Any, side: Any) -> Component:
    """A view with its controls at the right, or below on a narrow screen."""
    panes = [html.Div(main, className="stack"), html.Div(side, className="stack side")]
    return html.Div(panes, className="with-controls")


def notice(text: Any, tone: Tone = "info") -> Component:
    """Something the reader should know before relying on the view."""
    return html.Div(text, className=f"notice {tone}", role="alert" if tone == "danger" else "note")


def notes(sentences: Iterable[object]) -> Component:
    """Caveats and remarks, as a quiet list."""
    return html.Ul([html.Li(str(sentence)) for sentence in sentences], className="notes")


def empty(title: str, text: Any = "", *actions: Any) -> Component:
    """What stands in place of a view that has nothing to show, and what to do about it."""
    return html.Div([html.H2(title), html.P(text), *actions], className="empty")


def working(title: str, text: str = "", share: float | None = None, *actions: Any) -> Component:
    """What stands in place of a view while it is computed; `share` is how much is done."""
    bar = html.Progress(max="1", value=None if share is None else f"{share:.3f}", **aria(label=title))
    return html.Div([html.H2(title), bar, html.P(text), *actions], className="empty working", role="status")


def fold(title: str, *children: Any, **summary: Any) -> Component:
    """Detail that stays out of the way until it is asked for."""
    return html.Details([html.Summary(title, **summary), stack(*children)], className="fold")


def term(label: Any, explanation: str | None = None) -> Component:
    """`label`, explained on hover, touch or keyboard focus. The glossary supplies common terms."""
    explanation = explanation or explain(label)
    if not explanation:
        return html.Span(label)
    # One tooltip in assets/terms.js serves them all: a form has dozens.
    attributes: dict[str, Any] = aria(description=explanation) | {"data-explanation": explanation}
    return html.Span(label, className="term", tabIndex=0, **attributes)


def button(label: str, id: Any, primary: bool = False, **props: Any) -> Component:
    """A button; a view has at most one that is `primary`."""
    props = {"variant": "filled" if primary else "default", "size": "xs", **props}
    made: Component = dmc.Button(label, id=id, **props)
    return made


def drawer(id: str, title: str) -> Component:
    """A panel that slides in from the right. A callback sets its `opened` and `children`."""
    made: Component = dmc.Drawer(
        id=id,
        title=title,
        position="right",
        size=640,
        overlayProps={"backgroundOpacity": 0.25},
        closeButtonProps=aria(label="Close"),
    )
    return made

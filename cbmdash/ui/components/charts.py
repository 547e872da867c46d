"""Chart parts. Figures are plain dicts, which are far quicker to build than Plotly's objects."""

from base64 import b64encode
from html import escape
from typing import Any

import numpy as np
from dash import dcc, html
from dash.development.base_component import Component
from numpy.typing import ArrayLike

from cbmdash.engine.arrays import Floats
from cbmdash.ui.components.palette import HISTORY, INK, SCALE, SERIES, faint
from cbmdash.ui.components.tick_labels import with_fitted_labels

Chart = dict[str, Any]
Trace = dict[str, Any]
Shape = dict[str, Any]

_GRID = faint(HISTORY, 0.2)
_AXIS = {
    "automargin": True,
    "gridcolor": _GRID,
    "linecolor": _GRID,
    "zeroline": False,
    "exponentformat": "SI",
    "minexponent": 5,
    "separatethousands": True,
    "ticklabelstandoff": 5,
    "title": {"standoff": 10, "font": {"size": 12}},
}
# A 3-D scene is painted, so the style sheet cannot recolour it: this grey reads in both modes.
_SCENE_AXIS = {"color": "#7b8594", "gridcolor": faint(HISTORY, 0.4), "showbackground": False}
_TEMPLATE = {
    "layout": {
        "font": {"family": "system-ui, sans-serif", "size": 12, "color": INK},
        "paper_bgcolor": "rgba(0,0,0,0)",
        "plot_bgcolor": "rgba(0,0,0,0)",
        "margin": {"l": 8, "r": 12, "t": 28, "b": 8},
        "colorway": SERIES,
        "colorscale": {"sequential": SCALE},
        "xaxis": _AXIS,
        "yaxis": _AXIS,
        "scene": {"xaxis": _SCENE_AXIS, "yaxis": _SCENE_AXIS, "zaxis": _SCENE_AXIS},
        "legend": {"orientation": "h", "x": 0, "y": 1.02, "yanchor": "bottom", "traceorder": "normal"},
        "hoverlabel": {"bgcolor": "#1f2733", "bordercolor": "#1f2733", "font": {"color": "#ffffff"}},
        "hovermode": "closest",
        "modebar": {"bgcolor": "rgba(0,0,0,0)", "color": HISTORY, "activecolor": HISTORY},
    }
}
_CONFIG: Any = {
    "showSendToCloud": False,
    "displaylogo": False,
    "modeBarButtonsToRemove": ["select2d", "lasso2d", "autoScale2d", "zoomIn2d", "zoomOut2d"],
}


def figure(x_title: str, y_title: str, *traces: Any, **layout: Any) -> Chart:
    """A figure in the house style. `traces` are dicts or Plotly's objects; `layout` is Plotly's."""
    for axis, title in (("xaxis", x_title), ("yaxis", y_title)):
        layout[axis] = {"title": {"text": plain(title)}, **layout.get(axis, {})}
    data = [trace if isinstance(trace, dict) else trace.to_plotly_json() for trace in traces]
    return styled({"data": data, "layout": layout})


def no_chart(reason: str) -> Chart:
    """Says why there is nothing to draw, in place of empty axes."""
    words = {"text": plain(reason), "showarrow": False, "xref": "paper", "yref": "paper", "x": 0.5, "y": 0.5}
    return figure(
        "", "", xaxis={"visible": False}, yaxis={"visible": False}, annotations=[words] if reason else []
    )


def styled(chart: Any) -> Chart:
    """A figure, as a dict or Plotly's object, with the house style in place of any other."""
    parts = chart if isinstance(chart, dict) else chart.to_plotly_json()
    layout = with_fitted_labels(parts.get("layout", {}), parts.get("data", ()))
    return {**parts, "layout": {**layout, "template": _TEMPLATE}}


def graph(chart: Any, label: str, id: str | None = None, height: int = 340) -> Component:
    """`chart` on the page; None leaves it to a callback. `label` is what a screen reader says."""
    named: dict[str, Any] = {"id": id} if id else {}
    drawn = dcc.Graph(
        figure=no_chart("") if chart is None else styled(chart),
        config=_CONFIG,
        responsive=True,
        style={"height": height},
        **named,
    )
    spoken: dict[str, Any] = {"aria-label": label}
    return html.Div(drawn, role="figure", className="chart", **spoken)


def line(x: Any, y: Any, name: str, color: str, dash: str | None = None, **trace: Any) -> Trace:
    """A line; an empty `name` keeps it out of the legend."""
    return {
        "type": "scatter",
        "mode": "lines",
        "x": x,
        "y": y,
        "name": plain(name),
        "showlegend": bool(name),
        "line": {"color": color, "width": 2, "dash": dash or "solid"},
        **trace,
    }


def band(x: ArrayLike, low: ArrayLike, high: ArrayLike, name: str, color: str) -> Trace:
    """The area between `low` and `high`."""
    along = np.asarray(x)
    outline = np.concatenate([along, along[::-1]]), np.concatenate([np.asarray(high), np.asarray(low)[::-1]])
    shading = {"fill": "toself", "fillcolor": faint(color), "hoverinfo": "skip", "line": {"width": 0}}
    return line(*outline, name, color) | shading


def level(y: float, label: str, color: str, below: bool = False) -> Shape:
    """A line across the chart at height `y`. One near the top needs its label `below`."""
    span = {"xref": "x domain", "x0": 0, "x1": 1, "y0": y, "y1": y}
    return _rule(label, color, "start", "top" if below else "bottom") | span


def moment(x: float | str, label: str, color: str, midway: bool = False, before: bool = False) -> Shape:
    """An upright line at `x`, labelled at the top or `midway` up; after it, or `before` it."""
    span = {"yref": "y domain", "y0": 0, "y1": 1, "x0": x, "x1": x}
    return _rule(label, color, "middle" if midway else "end", "top", "right" if before else "left") | span


def _rule(label: str, color: str, position: str, anchor: str, side: str = "left") -> Shape:
    text = {"text": plain(label), "textposition": position, "textangle": 0, "padding": 4}
    return {
        "type": "line",
        "line": {"color": color, "width": 1.5, "dash": "5px,4px"},
        "label": text | {"xanchor": side, "yanchor": anchor, "font": {"size": 11, "color": INK}},
    }


def packed(table: Floats, single: bool = False) -> dict[str, str]:
    """A large table in Plotly's binary form, which is far quicker to write and to read than a list."""
    kind = "f4" if single else "f8"
    data = b64encode(np.ascontiguousarray(table, dtype=f"<{kind}").tobytes()).decode()
    return {"dtype": kind, "bdata": data, "shape": ",".join(map(str, table.shape))}


def plain(text: object) -> str:
    """Text that Plotly shows as typed. In a hover, pass it as `text`, never inside the template."""
    return escape(str(text), quote=False)


def thin(x: ArrayLike, y: ArrayLike, most: int = 600) -> tuple[Floats, Floats]:
    """At most `most` points of a path, keeping its ends and each stretch's highest and lowest."""
    along, heights = np.asarray(x), np.asarray(y, dtype=np.float64)
    if len(along) <= most:
        return along, heights
    width = -(-len(along) // max((most - 2) // 2, 1))
    stretches = np.pad(heights, (0, -len(along) % width), mode="edge").reshape(-1, width)
    starts = np.arange(len(stretches)) * width
    gaps = np.isnan(stretches)
    lowest = starts + np.where(gaps, np.inf, stretches).argmin(axis=1)
    highest = starts + np.where(gaps, -np.inf, stretches).argmax(axis=1)
    kept = np.unique(np.concatenate([[0, len(along) - 1], lowest, highest]))
    return along[kept], heights[kept]

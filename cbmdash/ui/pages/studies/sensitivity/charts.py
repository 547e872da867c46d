"""A sweep as lines or a heatmap, and the tornado."""

from typing import Any

import pandas as pd

from cbmdash.engine.studies.sensitivity.figure_text import figure_texts, split_unit
from cbmdash.engine.wording import number
from cbmdash.ui.components.charts import Chart, figure, line, moment, plain
from cbmdash.ui.components.palette import FORECAST, HISTORY, SCALE, SERIES

_LOGARITHMIC_FROM = 50
_MIN_SPAN = 0.005
_MAX_LABELLED_CELLS = 80


def lines(points: pd.DataFrame, swept: pd.Series, title: str, labels: dict[str, str]) -> Chart:
    """The figures in `labels` (column to label), which share a unit, against the one swept setting."""
    along = points[swept["setting"]]
    numeric = along.dtype.kind in "iuf"
    x = along.tolist() if numeric else [plain(value) for value in along]
    traces = []
    for place, (column, label) in enumerate(labels.items()):
        name = split_unit(label)[0].partition(": ")[2] if len(labels) > 1 else ""
        colour = SERIES[place % len(SERIES)] if name else FORECAST
        name = name or ("total" if len(labels) > 1 else "")
        hover = {"text": _texts(label, points[column]), "hovertemplate": "%{x}: %{text}<extra></extra>"}
        mode = (
            {"mode": "lines+markers"}
            if numeric
            else {"mode": "markers", "marker": {"size": 12, "color": colour}}
        )
        traces.append(line(x, _values(points[column]), name, colour) | mode | hover)
    x_axis = _format(swept["unit"])
    if numeric and along.min() > 0 and along.max() >= _LOGARITHMIC_FROM * along.min():
        x_axis |= {"type": "log", "tickvals": x}
    unit = split_unit(next(iter(labels.values())))[1]
    y_axis = _format(unit)
    low, high = points[list(labels)].min(axis=None), points[list(labels)].max(axis=None)
    if not points[list(labels)].fillna(0).to_numpy().any():
        y_axis["range"] = [-0.05, 1]
    elif high - low < (span := _MIN_SPAN * abs(high)):
        # Zoomed in without limit, rounding would look like a trend.
        y_axis["range"] = [(low + high - span) / 2, (low + high + span) / 2]
    return figure(
        _title(swept["label"], swept["unit"]), _title(title, unit), *traces, xaxis=x_axis, yaxis=y_axis
    )


def heatmap(points: pd.DataFrame, swept: pd.DataFrame, column: str, label: str) -> Chart:
    """One figure over both swept settings. Cells are of one size, however the values are spaced."""
    across, up = swept.iloc[0], swept.iloc[1]
    cells = points.assign(text=_texts(label, points[column]))
    heights, texts = (
        cells.pivot(index=up["setting"], columns=across["setting"], values=of) for of in (column, "text")
    )
    unit = split_unit(label)[1]
    trace = {
        "type": "heatmap",
        "z": [_values(values) for _, values in heights.iterrows()],
        "text": texts.fillna("").to_numpy().tolist(),
        "texttemplate": "%{text}" if heights.size <= _MAX_LABELLED_CELLS else "",
        "hovertemplate": "%{text}<extra></extra>",
        "colorscale": SCALE,
        "colorbar": {"thickness": 12, "outlinewidth": 0, **_format(unit)},
        "xgap": 2,
        "ygap": 2,
    }
    return figure(
        _title(across["label"], across["unit"]),
        _title(up["label"], up["unit"]),
        trace,
        xaxis=_ticks(heights.columns, across["unit"]),
        yaxis=_ticks(heights.index, up["unit"]),
    )


def tornado(rows: pd.DataFrame, label: str) -> Chart:
    """Bars from the present value, the largest swing on top."""
    present, places = float(rows["at_present"].iloc[0]), list(range(len(rows)))
    bars = [
        {
            "type": "bar",
            "orientation": "h",
            "y": places,
            "base": present,
            "x": (rows[column] - present).tolist(),
            "name": name,
            "marker": {"color": colour},
            "text": _texts(label, rows[column]),
            "textposition": "none",
            "hovertemplate": "%{text}<extra></extra>",
        }
        for column, name, colour in (
            ("at_low", "Setting lowered", SERIES[1]),
            ("at_high", "Setting raised", SERIES[0]),
        )
    ]
    names = [
        f"{plain(name)} ({plain(span)})" for name, span in zip(rows["label"], rows["range"], strict=True)
    ]
    y_axis = {"tickvals": places, "ticktext": names, "autorange": "reversed", "showgrid": False}
    name, unit = split_unit(label)
    shapes = [moment(present, "", HISTORY)]
    return figure(
        _title(name, unit), "Setting", *bars, xaxis=_format(unit), yaxis=y_axis, shapes=shapes, bargap=0.3
    )


def _title(label: str, unit: str) -> str:
    return f"{label} ({unit})" if unit and unit != "share" else label


def _format(unit: str) -> dict[str, Any]:
    return {"tickformat": ".5~p"} if unit == "share" else {}


def _ticks(values: pd.Index, unit: str) -> dict[str, Any]:
    scale, sign = (100, "%") if unit == "share" else (1, "")
    texts = [plain(each) if isinstance(each, str) else number(scale * each, 5) + sign for each in values]
    return {"tickvals": list(range(len(values))), "ticktext": texts, "showgrid": False}


def _values(values: pd.Series) -> list[float | None]:
    return [None if pd.isna(value) else value for value in values]


def _texts(label: str, values: pd.Series) -> list[str]:
    return ["" if pd.isna(value) else plain(figure_texts(label, value)[0]) for value in values]

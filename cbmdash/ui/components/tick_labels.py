"""Names on a chart's axes, made short enough to be seen whole in any font."""

import textwrap
from collections.abc import Sequence
from html import escape, unescape
from typing import Any

_ROW_CHARACTERS = 52
"""Across the plot of a half-width chart, 410 pixels, in a wide font: DejaVu Sans, up to 8 pixels a letter."""
_MIN_UPRIGHT, _SLANTED, _BESIDE = 12, 18, 36
"""Characters a line: the fewest worth keeping upright, on a slant below a chart, and beside one."""
_MAX_STACKED = 8
"""More names than this down the side of a chart leave no room for a second line."""


def with_fitted_labels(layout: dict[str, Any], traces: Sequence[dict[str, Any]]) -> dict[str, Any]:
    """`layout` with the long names on its axes wrapped, or shortened in the middle."""
    fitted = dict(layout)
    for letter in "xy":
        key = f"{letter}axis"
        axis = layout.get(key, {})
        names = list(axis.get("ticktext", ())) or _categories(traces, letter, axis)
        if not names:
            continue
        width, lines = _room(letter, len(names))
        labels = [_fit(str(name), width, lines) for name in names]
        # Plotly hides a label that reaches past the chart's edge, and a bar would be left without its name.
        fitted[key] = {"ticklabeloverflow": "allow", **axis}
        if "ticktext" in axis:
            fitted[key]["ticktext"] = labels
        else:
            fitted[key]["labelalias"] = {
                n: label for n, label in zip(names, labels, strict=True) if n != label
            }
    return fitted


def _categories(traces: Sequence[dict[str, Any]], letter: str, axis: dict[str, Any]) -> list[str]:
    """The names that bars stand on. Text along the bottom may be dates, unless the axis says otherwise."""
    bars = [t for t in traces if t.get("type") == "bar" and (t.get("orientation") == "h") == (letter == "y")]
    places = (place for bar in bars if not isinstance(bar.get(letter), dict) for place in bar.get(letter, ()))
    names = list(dict.fromkeys(place for place in places if isinstance(place, str)))
    return names if letter == "y" or axis.get("type") == "category" else []


def _room(letter: str, names: int) -> tuple[int, int]:
    """Characters a line, and lines a name."""
    if letter == "y":
        return _BESIDE, 2 if names <= _MAX_STACKED else 1
    width = _ROW_CHARACTERS // names
    return (width, 3) if width >= _MIN_UPRIGHT else (_SLANTED, 2 if names <= _MAX_STACKED else 1)


def _fit(label: str, width: int, lines: int) -> str:
    """`label` is escaped. One that has its own line breaks has been laid out already."""
    text = unescape(label)
    if "<" in label or len(text) <= width:
        return label
    parts = textwrap.wrap(text, width, drop_whitespace=False)
    if len(parts) > lines:
        # Like names mostly differ at their ends, such as in a number.
        start = text[: width // 2] if lines == 1 else ""
        parts[lines - 1 :] = [f"{start}…{text[len(start) + 1 - width :]}"]
    return "<br>".join(escape(part, quote=False) for part in parts)

"""One meaning a colour, after Okabe and Ito: all read on light and dark, and to colour-blind people."""

INK = "#3d4654"
"""Text and marks in charts. The style sheet swaps exactly this colour in dark mode."""
SIGNAL = INK
FORECAST = "#2a7fcb"
HISTORY = "#8b95a3"
FAILURE = "#d9541e"
ORDER = "#e2a017"
REPLACE = "#c76fa5"
BEST = "#0f9d76"

SERIES = ("#6f66c9", "#56b4e9", "#999933", "#a8466b", "#44aa99", "#d4bf6a", "#9c6b3c", "#7f8fa6")
"""For categories that have no meaning of their own above."""

SCALE = [[0.0, "#f2f7fc"], [0.25, "#bcd9f0"], [0.5, "#6faedd"], [0.75, "#2f74b5"], [1.0, "#123a6b"]]
"""For heatmaps: darker is more."""


def faint(color: str, alpha: float = 0.18) -> str:
    """A see-through `color`, for bands and backgrounds."""
    red, green, blue = bytes.fromhex(color.removeprefix("#"))
    return f"rgba({red},{green},{blue},{alpha})"

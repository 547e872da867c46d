"""Charts of the requirements study."""

import numpy as np
import pandas as pd

from cbmdash.engine.studies.requirements.events import EVENT_LABELS
from cbmdash.engine.studies.requirements.study import CASE_LABELS
from cbmdash.engine.studies.requirements.trades import SURFACES
from cbmdash.engine.studies.requirements.verification import INDICATOR_LABELS
from cbmdash.ui.components.charts import Chart, figure, line, moment, plain, styled
from cbmdash.ui.components.palette import BEST, FAILURE, FORECAST, HISTORY, INK, ORDER, SCALE, faint

AXIS_LABELS = {
    "monitored_share": "Monitored share",
    "predicted_share": "Predicted share",
    "accuracy": "Prediction accuracy",
}
_SHARES = ("a0", "scr")
_PERCENT = {"tickformat": ".0%"}
_MODES_NAMED = 12


def case_bars(cases: pd.DataFrame, indicator: str) -> Chart:
    """One indicator for the four cases, with the entered design picked out."""
    form = ".1%" if indicator in _SHARES else ".3r"
    bars = {
        "type": "bar",
        "orientation": "h",
        "y": cases["case"].map(CASE_LABELS),
        "x": cases[indicator],
        "marker": {"color": [FORECAST if case == "as_entered" else HISTORY for case in cases["case"]]},
        "texttemplate": f"%{{x:{form}}}",
        "textposition": "outside",
        "cliponaxis": False,
        "hoverinfo": "skip",
    }
    return figure(
        INDICATOR_LABELS[indicator],
        "",
        bars,
        xaxis=_PERCENT if indicator in _SHARES else {},
        yaxis={"autorange": "reversed"},
        margin={"t": 8, "r": 44},
    )


def event_tree(events: pd.DataFrame) -> Chart:
    """Events from each failure mode, through their class, to scheduled or unscheduled work."""
    events = events[events["per_1000_hours"] > 0]
    by_mode = events.groupby("mode", sort=False)["per_1000_hours"].sum().sort_values(ascending=False)
    named, others = list(by_mode.index[:_MODES_NAMED]), by_mode.index[_MODES_NAMED:]
    modes = [*named, *([f"{len(others)} smaller modes"] if len(others) else [])]
    # Nodes are numbered, so a mode may share its name with a class.
    source = events["mode"].map({mode: min(rank, len(named)) for rank, mode in enumerate(by_mode.index)})
    classes = list(events["event"].unique())
    middle = len(modes) + events["event"].map(classes.index)
    end = len(modes) + len(classes) + (events["event"] == "predictive")
    rates = events["per_1000_hours"]
    flows = pd.concat([rates.groupby([source, middle]).sum(), rates.groupby([middle, end]).sum()])
    sources, targets = (flows.index.get_level_values(side).to_numpy() for side in (0, 1))
    colors = [*[HISTORY] * len(modes), *map(_class_color, classes), HISTORY, BEST]
    sankey = {
        "type": "sankey",
        "valueformat": ".3r",
        "valuesuffix": " per 1,000 h",
        "textfont": {"color": INK, "size": 12, "shadow": "none"},
        "node": {
            "label": [*map(plain, modes), *map(EVENT_LABELS.get, classes), "Unscheduled", "Scheduled"],
            "color": colors,
            "line": {"width": 0},
            "pad": 14,
            "thickness": 12,
        },
        "link": {
            "source": sources,
            "target": targets,
            "value": flows.to_numpy(),
            "color": [faint(colors[node], 0.25) for node in np.where(sources < len(modes), targets, sources)],
        },
    }
    return styled({"data": [sankey], "layout": {"margin": {"t": 12, "b": 12}}})


def contract(costs: pd.DataFrame, entered: float) -> Chart:
    """Spares, penalty and their sum against the fill rate."""
    best = costs.loc[costs["cost"].idxmin()]
    cheapest = {"mode": "markers", "marker": {"color": BEST, "size": 11}}
    return figure(
        "Spares fill rate",
        "Cost",
        line(costs["fill_rate"], costs["cost"], "Total", FORECAST),
        line(costs["fill_rate"], costs["spares_cost"], "Spares held", ORDER, "dash"),
        line(costs["fill_rate"], costs["penalty"], "Expected penalty", FAILURE, "dot"),
        line([best["fill_rate"]], [best["cost"]], "Cheapest", BEST) | cheapest,
        xaxis=_PERCENT,
        yaxis={"rangemode": "tozero", "hoverformat": ".3r"},
        shapes=[moment(entered, "As entered", HISTORY)],
        hovermode="x unified",
    )


def surface(surfaces: pd.DataFrame, name: str, indicator: str) -> Chart:
    """One indicator over two things that monitoring delivers."""
    x, y = SURFACES[name]
    grid = surfaces[surfaces["surface"] == name].pivot(index=y, columns=x, values=indicator)
    form = ".1%" if indicator in _SHARES else ".3r"
    contour = {
        "type": "contour",
        "x": grid.columns.to_numpy(),
        "y": grid.index.to_numpy(),
        "z": grid.to_numpy(),
        "colorscale": SCALE,
        "line": {"color": faint(HISTORY, 0.6), "width": 0.5},
        "colorbar": {
            "title": {"text": INDICATOR_LABELS[indicator], "side": "right"},
            "tickformat": form,
            "thickness": 12,
            "outlinewidth": 0,
        },
        "hovertemplate": f"%{{x}}, %{{y}}: %{{z:{form}}}<extra></extra>",
    }
    return figure(AXIS_LABELS[x], AXIS_LABELS[y], contour, xaxis=_PERCENT, yaxis=_PERCENT)


def frontier(least: pd.DataFrame, entered_accuracy: float) -> Chart:
    """The least coverage that meets the target at each accuracy; all above it meets it too."""
    return figure(
        AXIS_LABELS["accuracy"],
        "Least coverage",
        line(least["accuracy"], least["least_coverage"], "", BEST, mode="lines+markers"),
        xaxis=_PERCENT,
        yaxis=_PERCENT | {"range": [-0.02, 1.08]},
        shapes=[moment(entered_accuracy, "As entered", HISTORY)],
    )


def _class_color(event: str) -> str:
    if event == "predictive":
        return BEST
    return FAILURE if event.startswith(("corrective", "secondary", "induced")) else ORDER

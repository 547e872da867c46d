"""Charts of the axle study."""

import pandas as pd

from cbmdash.engine.studies.axle.intervals import BASIS_LABELS
from cbmdash.engine.studies.axle.settings import AxleSettings
from cbmdash.ui.components.charts import Chart, Trace, band, figure, level, line, moment, thin
from cbmdash.ui.components.palette import BEST, FAILURE, FORECAST, HISTORY, SERIES, SIGNAL, faint

SCATTER_LABELS = {"matched": "Matched scatter", "printed": "Printed scatter", "own": "Own scatter"}
VARIED_LABELS = {"size_error": "Size error (s)", "interval_km": "Update interval (km)"}
_BASIS_STYLES = {
    "fleet_worst": (FORECAST, None),
    "fleet_random": (SERIES[0], "dash"),
    "fastest_path": (FAILURE, "dot"),
    "median_path": (SIGNAL, "dot"),
}
_PERCENT = {"tickformat": ".0%", "hoverformat": ".1%"}
_LOG = {"type": "log", "dtick": "D2", "tickformat": "~s", "minorloglabels": "complete"}


def detection_by_interval(intervals: pd.DataFrame, target: float) -> Chart:
    """Cumulative detection against the inspection interval, on each basis."""
    lines = [
        line(intervals["interval_km"], intervals[f"detection_{basis}"], BASIS_LABELS[basis], *style)
        for basis, style in _BASIS_STYLES.items()
    ]
    return figure(
        "Inspection interval (km)",
        "Cracks found before failure",
        *lines,
        xaxis=_LOG | {"hoverformat": ",.0f"},
        yaxis=_PERCENT | {"range": [-0.02, 1.1], "hoverformat": ".2%"},
        shapes=[level(target, "Target", BEST)],
        hovermode="x unified",
    )


def detection_curve(curve: pd.DataFrame) -> Chart:
    """The chance that one inspection finds a crack."""
    found = line(curve["depth_mm"], curve["detection"], "", FORECAST)
    axis = _LOG | {"hoverformat": ".1f"}
    return figure("Crack depth (mm)", "Chance of finding it (POD)", found, xaxis=axis, yaxis=_PERCENT)


def crack_paths(paths: pd.DataFrame, settings: AxleSettings) -> Chart:
    """A sample of cracks, with the fastest and the median one picked out."""
    lines: list[Trace] = []
    for (role, _), path in paths.groupby(["role", "axle"], sort=False):
        points = thin(path["km"], path["depth_mm"])
        if role == "sample":
            lines.insert(0, line(*points, "", faint(HISTORY, 0.5), hoverinfo="skip"))
        else:
            lines.append(line(*points, BASIS_LABELS[role], _BASIS_STYLES[role][0]))
    shapes = [
        level(settings.failure_depth, "Failure", FAILURE),
        level(settings.detectable_depth, "Detectable", BEST),
    ]
    return figure(
        "Distance (km)",
        "Crack depth (mm)",
        *lines,
        shapes=shapes,
        yaxis={"range": [0, 1.1 * settings.failure_depth]},
    )


def life_distribution(lives: pd.DataFrame) -> Chart:
    """The share of axles that have failed by each distance, for each scatter."""
    lines = [
        line(rows["km"], rows["failed_share"], SCATTER_LABELS[scatter], color)
        for (scatter, rows), color in zip(lives.groupby("scatter", sort=False), SERIES, strict=False)
    ]
    return figure("Distance (km)", "Axles failed", *lines, xaxis=_LOG, yaxis=_PERCENT)


def remaining_life(example: pd.DataFrame) -> Chart:
    """One axle's predicted and true remaining life along its way."""
    shown = example.iloc[:: 1 + len(example) // 600]
    return figure(
        "Distance (km)",
        "Remaining life (km)",
        band(shown["km"], shown["rul_p01"], shown["rul_p99"], "1st to 99th percentile", FORECAST),
        line(shown["km"], shown["rul_p50"], "Predicted", FORECAST),
        line(shown["km"], shown["true_rul"], "True", SIGNAL, "dash"),
        yaxis={"range": [0, 2 * example["true_rul"].max()]},
    )


def life_used(cases: pd.DataFrame, varied: str, entered: float) -> Chart:
    """The life used, and the share of failures, as one property of the monitoring varies."""
    cases = cases.sort_values(varied)
    return figure(
        VARIED_LABELS[varied],
        "Share",
        line(cases[varied], cases["life_used"], "Life used", FORECAST, mode="lines+markers"),
        line(cases[varied], cases["failure_share"], "Failed first", FAILURE, mode="lines+markers"),
        yaxis=_PERCENT | {"range": [-0.03, 1.12]},
        shapes=[moment(entered, "As entered", HISTORY)],
    )


def life_errors(errors: pd.DataFrame, varied: str) -> Chart:
    """The error in predicted life at four stages, as one property of the monitoring varies."""
    stages = errors.sort_values(varied).groupby("life_share")
    lines = [
        line(rows[varied], rows["median_absolute_error"], f"At {share:.0%}", color, mode="lines+markers")
        for (share, rows), color in zip(stages, SERIES, strict=False)
    ]
    axis = _PERCENT | {"rangemode": "tozero"}
    return figure(VARIED_LABELS[varied], "Median error in total life", *lines, yaxis=axis)

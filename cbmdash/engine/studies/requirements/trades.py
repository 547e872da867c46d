"""Trade surfaces over what monitoring delivers, and the least of it that meets a target availability."""

import numpy as np
import pandas as pd

from cbmdash.engine.arrays import Floats
from cbmdash.engine.studies.requirements.events import Design
from cbmdash.engine.studies.requirements.indicators import indicators
from cbmdash.engine.studies.requirements.settings import RequirementsSettings

SURFACES = {
    "monitored_predicted": ("monitored_share", "predicted_share"),
    "monitored_accuracy": ("monitored_share", "accuracy"),
    "predicted_accuracy": ("predicted_share", "accuracy"),
}
_SHARES = np.linspace(0, 1, 21).round(2)
_ACCURACIES = np.linspace(0.5, 1, 21).round(3)
_PERCENTS = np.linspace(0, 1, 101).round(2)
_MIN_ACCURACY = 0.05


def trade_surfaces(settings: RequirementsSettings) -> pd.DataFrame:
    """All modes alike. Off its two axes, a surface holds a share at 1 and the accuracy as entered."""
    tables = []
    for surface, axes in SURFACES.items():
        grids = np.meshgrid(*(_ACCURACIES if axis == "accuracy" else _SHARES for axis in axes))
        held = {"monitored_share": 1.0, "predicted_share": 1.0, "accuracy": settings.prediction_accuracy}
        table = pd.DataFrame(held | {axis: grid.ravel() for axis, grid in zip(axes, grids, strict=True)})
        design = Design(*(table[[column]].to_numpy() for column in held))
        table.insert(0, "surface", surface)
        tables.append(table.assign(**indicators(settings, design).columns()))
    return pd.concat(tables, ignore_index=True)


def least_coverage(settings: RequirementsSettings, accuracy: float) -> float | None:
    """The least share of every mode, in whole percent, to monitor and predict; None if none is enough."""
    availability = indicators(settings, Design(_PERCENTS[:, None], 1.0, accuracy)).availability
    return _first(_PERCENTS, availability, settings)


def least_accuracy(settings: RequirementsSettings) -> float | None:
    """The accuracy, in whole percent, from which full coverage meets the target; None if none does."""
    accuracies = _PERCENTS[_PERCENTS >= _MIN_ACCURACY]
    availability = indicators(settings, Design(1.0, 1.0, accuracies[:, None])).availability
    # At a very poor accuracy prediction is given up, which can pass where a better one fails.
    return _first(accuracies, np.minimum.accumulate(availability[::-1])[::-1], settings)


def frontier(settings: RequirementsSettings) -> pd.DataFrame:
    """For each accuracy at which the target can be met, the least coverage that meets it."""
    lowest = least_accuracy(settings) or 1.0
    accuracies = np.unique(np.linspace(lowest, 1, 21).round(2))
    rows = [(accuracy, least_coverage(settings, accuracy)) for accuracy in accuracies]
    return pd.DataFrame([row for row in rows if row[1] is not None], columns=["accuracy", "least_coverage"])


def _first(values: Floats, availability: Floats, settings: RequirementsSettings) -> float | None:
    enough = values[availability >= settings.required_availability]
    return float(enough[0]) if len(enough) else None

"""The event tree of Mikat et al. (2012, section 2) in closed form: how often each class of event occurs.

Modes run along the last axis, so that one call covers a whole grid of designs.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from cbmdash.engine.arrays import Floats
from cbmdash.engine.studies.requirements.settings import RequirementsSettings

EVENT_LABELS = {
    "corrective_unmonitored": "Failure, unmonitored",
    "preventive_unmonitored": "Preventive, unmonitored",
    "false_alarm_unmonitored": "False alarm, unmonitored",
    "corrective_monitored": "Failure, monitored",
    "preventive_monitored": "Preventive, monitored",
    "false_alarm_monitored": "False alarm, monitored",
    "predictive": "Predicted in time",
    "secondary": "Secondary damage",
    "induced": "Induced by maintenance",
}


@dataclass(frozen=True, eq=False)
class Design:
    """What monitoring delivers: monitored share (m), predicted share of that (r), and accuracy (theta)."""

    monitored: ArrayLike
    predicted: ArrayLike
    accuracy: ArrayLike


def entered_design(settings: RequirementsSettings) -> Design:
    """The design in the table of failure modes."""
    return Design(
        by_mode(settings, "monitored_share"),
        by_mode(settings, "predicted_share"),
        settings.prediction_accuracy,
    )


def by_mode(settings: RequirementsSettings, column: str) -> Floats:
    """One column of the table of failure modes."""
    return np.array([getattr(mode, column) for mode in settings.failure_modes])


def failure_rates(settings: RequirementsSettings) -> Floats:
    """Each mode's failures an operating hour (L)."""
    return by_mode(settings, "rate") * settings.failure_rate_factor / 1e6


def wasted_hours(settings: RequirementsSettings, accuracy: ArrayLike) -> Floats:
    """Mean life thrown away by a predictive replacement (W, eq. 9)."""
    theta = np.asarray(accuracy, dtype=np.float64)
    return (1 - theta) * settings.delivery_interval / theta**2


def prediction_horizon(settings: RequirementsSettings) -> float:
    """Hours ahead that a prediction must look: the time between deliveries plus its own error (eq. 8)."""
    return settings.delivery_interval / settings.prediction_accuracy**2


def parts_tried(settings: RequirementsSettings) -> float:
    """Mean parts changed to mend an unmonitored failure (K); a fault never narrowed down takes one more."""
    return 1 + sum(1 - share for share in settings.isolation_shares)


def event_rates(settings: RequirementsSettings, design: Design) -> dict[str, Floats]:
    """Events an operating hour, by class. A mode is not predicted where that would waste its whole life."""
    rate, caught = failure_rates(settings), by_mode(settings, "preventive_share")
    waste = rate * wasted_hours(settings, design.accuracy)
    monitored, predicted, accuracy, waste = np.broadcast_arrays(
        design.monitored, np.where(waste < 1, design.predicted, 0.0), design.accuracy, waste
    )
    unseen, seen = rate * (1 - monitored), rate * monitored
    rates = {
        "corrective_unmonitored": unseen * (1 - caught),
        "preventive_unmonitored": unseen * caught * (1 + settings.preventive_waste_unmonitored),
        "false_alarm_unmonitored": unseen * settings.false_alarms_unmonitored,
        "corrective_monitored": seen * ((1 - predicted) * (1 - caught) + predicted * (1 - accuracy)),
        "preventive_monitored": seen * (1 - predicted) * caught * (1 + settings.preventive_waste_monitored),
        "false_alarm_monitored": seen * settings.false_alarms_monitored,
        "predictive": seen * predicted * accuracy / np.where(waste < 1, 1 - waste, 1.0),
    }
    parts_changed = sum(rates.values()) + (parts_tried(settings) - 1) * rates["corrective_unmonitored"]
    failures = rates["corrective_unmonitored"] + rates["corrective_monitored"]
    return rates | {
        "secondary": settings.secondary_share * failures,
        "induced": settings.induced_share * parts_changed,
    }


def repair_work(settings: RequirementsSettings, rates: dict[str, Floats]) -> Floats:
    """Hours of repair an operating hour. Monitoring names the faulty part, which saves the fault-finding."""
    fitting = 1 - settings.diagnosis_share
    effort = dict.fromkeys(rates, 1.0)
    effort["corrective_unmonitored"] = settings.diagnosis_share + fitting * parts_tried(settings)
    for name in ("corrective_monitored", "preventive_monitored", "false_alarm_monitored", "predictive"):
        effort[name] = fitting
    work: Floats = by_mode(settings, "repair_hours") * sum(effort[name] * rates[name] for name in rates)
    return work

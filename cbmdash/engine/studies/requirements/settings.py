"""Settings of the requirements study. Mikat et al. (2012) print no inputs, so nearly all are assumed."""

from itertools import pairwise
from typing import Annotated, Any

from pydantic import Field, StringConstraints, field_validator

from cbmdash.engine.settings import Settings, setting

MAX_MODES = 200


def _share(default: float, label: str, help: str, expert: bool = True) -> Any:
    return setting(default, label, help, unit="share", assumed=True, expert=expert, ge=0, le=1)


class FailureMode(Settings):
    """One way in which the equipment fails, and how much of it monitoring covers."""

    name: Annotated[str, StringConstraints(strip_whitespace=True)] = setting(
        ..., "Failure mode", "Its name.", min_length=1, max_length=80
    )
    rate: float = setting(
        ..., "Failure rate", "Failures in a million operating hours.", unit="per million h", ge=1e-9, le=1e6
    )
    repair_hours: float = setting(..., "Repair time", "Hands-on time of a repair.", unit="h", ge=0, le=1e5)
    preventive_share: float = _share(0.0, "Caught by checks", "Share caught in time when not predicted.")
    monitored_share: float = _share(0.0, "Monitored", "Share that health monitoring sees.")
    predicted_share: float = _share(0.0, "Predicted", "Share of the monitored part that is predicted.")


_PUMP = tuple(
    FailureMode.model_validate(dict(zip(FailureMode.model_fields, row, strict=True)))
    for row in (
        ("Bearings", 400, 8, 0.5, 1, 1),
        ("Seals", 600, 4, 0.2, 0, 0),
        ("Shaft", 100, 10, 1.0, 0, 0),
        ("Pistons", 300, 12, 0.5, 1, 0),
    )
)


class RequirementsSettings(Settings):
    """A hydraulic pump, its monitoring, its logistics and its availability contract."""

    failure_modes: tuple[FailureMode, ...] = setting(
        _PUMP, "Failure modes", "A row for each way in which the equipment fails.", assumed=True
    )
    failure_rate_factor: float = setting(
        1.0, "Failure rates", "Multiplies every mode's rate.", unit="×", ge=0.01, le=100, expert=True
    )
    prediction_accuracy: float = setting(
        0.9,
        "Prediction accuracy (theta)",
        "Chance that a predicted failure is forestalled. Poorer accuracy also wastes more life.",
        unit="share",
        assumed=True,
        ge=0.05,
        le=1,
    )
    required_availability: float = _share(
        0.9, "Target availability (A0)", "What the least coverage and accuracy must reach.", expert=False
    )
    delivery_interval: float = setting(
        720.0, "Time between deliveries", "Of spares (T_lead).", unit="h", assumed=True, ge=0, le=1e6
    )
    admin_delay: float = setting(
        24.0, "Administrative delay", "Before every repair (T0).", unit="h", assumed=True, ge=0, le=1e5
    )
    spares_fill_rate: float = _share(
        0.6, "Spares fill rate (pfr)", "Spares held, as a share of the peak demand.", expert=False
    )
    contract_availability: float = _share(
        0.8, "Contracted availability", "Penalties are paid below this.", expert=False
    )
    spare_holding_cost: float = setting(
        1.0, "Cost of a spare held", "In any unit of cost.", assumed=True, ge=0, le=1e15
    )
    shortfall_penalty: float = setting(
        1.0, "Penalty", "For each point of availability short.", unit="a point", assumed=True, ge=0, le=1e15
    )

    isolation_shares: tuple[Annotated[float, Field(ge=0, le=1)], ...] = setting(
        (0.80, 0.90, 0.95),
        "Fault isolation",
        "Chance that built-in test narrows a fault to at most 1, 2, 3... parts.",
        assumed=True,
        expert=True,
        min_length=1,
        max_length=20,
    )
    diagnosis_share: float = _share(
        0.3, "Fault-finding (delta)", "Share of a repair spent finding the fault."
    )
    false_alarms_unmonitored: float = _share(0.10, "False alarms, unmonitored", "For each failure.")
    false_alarms_monitored: float = _share(0.03, "False alarms, monitored", "For each failure.")
    secondary_share: float = _share(0.10, "Secondary damage", "Chance that a failure damages another part.")
    induced_share: float = _share(0.03, "Induced faults", "Chance that changing a part causes a fault.")
    preventive_waste_unmonitored: float = _share(
        0.20, "Preventive waste, unmonitored", "Extra removals for each failure that checks catch."
    )
    preventive_waste_monitored: float = _share(
        0.10, "Preventive waste, monitored", "Extra removals for each failure that checks catch."
    )
    peak_demand_quantile: float = setting(
        0.99,
        "Peak demand (q)",
        "The quantile of the unscheduled rate that a fill rate of 1 covers.",
        assumed=True,
        ge=0.5,
        le=0.99999,
        expert=True,
    )
    crew_size: float = setting(
        2.0, "Crew", "People on each repair.", unit="people", assumed=True, gt=0, le=1000, expert=True
    )
    other_availability: float = _share(0.95, "Availability of the rest", "Of all other material (A0_mat).")
    simulated_events: int = setting(
        100_000,
        "Simulated events",
        "About how many the simulation runs.",
        ge=10_000,
        le=2_000_000,
        expert=True,
    )

    @field_validator("failure_modes")
    @classmethod
    def _modes_are_distinct(cls, modes: tuple[FailureMode, ...]) -> tuple[FailureMode, ...]:
        if not 1 <= len(modes) <= MAX_MODES:
            raise ValueError(f"give from 1 to {MAX_MODES} rows, not {len(modes)}")
        names = [mode.name for mode in modes]
        for row, name in enumerate(names, start=1):
            if name in names[: row - 1]:
                raise ValueError(f"row {row} repeats the name '{name}'. Give each mode its own")
        return modes

    @field_validator("isolation_shares")
    @classmethod
    def _shares_accumulate(cls, shares: tuple[float, ...]) -> tuple[float, ...]:
        if any(later < earlier for earlier, later in pairwise(shares)):
            raise ValueError("each share includes the one before, so they cannot fall")
        return shares

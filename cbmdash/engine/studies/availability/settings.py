"""Settings of the availability study. The defaults are those of Compare, Bellani and Zio (2017)."""

from typing import Annotated, Any, Self

from pydantic import Field, model_validator

from cbmdash.engine.settings import Settings, setting

QUARTERS = (1, 2, 3, 4)
MAX_OBSERVED_LIVES = 20_000


def _accuracy(default: float, quarter: int) -> Any:
    help = "Mean of predicted over true remaining life, among the under-estimates. 1 is perfect."
    return setting(default, f"Accuracy (ra), quarter {quarter}", help, assumed=True, ge=0, le=1)


def _spread(default: float, quarter: int) -> Any:
    help = "Standard deviation of predicted over true remaining life, among the under-estimates."
    return setting(default, f"Spread (sd), quarter {quarter}", help, assumed=True, ge=0, le=1)


def _under_share(default: float, quarter: int) -> Any:
    help = "Share of predictions that fall short of the true remaining life."
    return setting(default, f"Under-estimates (fp), quarter {quarter}", help, assumed=True, ge=0, le=1)


class AvailabilitySettings(Settings):
    """A predictor's quality in each quarter of the way from detection to failure, and what acts on it."""

    accuracy_q1: float = _accuracy(0.75, 1)
    accuracy_q2: float = _accuracy(0.80, 2)
    accuracy_q3: float = _accuracy(0.85, 3)
    accuracy_q4: float = _accuracy(0.90, 4)
    spread_q1: float = _spread(0.20, 1)
    spread_q2: float = _spread(0.15, 2)
    spread_q3: float = _spread(0.10, 3)
    spread_q4: float = _spread(0.05, 4)
    under_share_q1: float = _under_share(0.3, 1)
    under_share_q2: float = _under_share(0.4, 2)
    under_share_q3: float = _under_share(0.5, 3)
    under_share_q4: float = _under_share(0.6, 4)
    over_accuracy: float | None = setting(
        None,
        "Accuracy of over-estimates",
        "Near failure: 2 less the mean of predicted over true life. Empty: as for under-estimates.",
        ge=-1000,
        le=1,
        expert=True,
    )
    over_spread: float | None = setting(
        None,
        "Spread of over-estimates",
        "Near failure: standard deviation of predicted over true life. Empty: as for under-estimates.",
        ge=0,
        le=1000,
        expert=True,
    )

    prediction_interval: float = setting(
        10.0, "Prediction interval (dt)", "Time between predictions.", unit="time", ge=1e-12, le=1e15
    )
    alarm_steps: int = setting(
        5,
        "Alarm margin (h)",
        "The alarm sounds when the predicted life is this short.",
        unit="intervals",
        ge=1,
        le=100,
    )
    reaction_steps: int = setting(
        3, "Reaction time (j)", "From the alarm to the planned stop.", unit="intervals", ge=1, le=100
    )
    replacement_age: float = setting(
        650.0, "Fixed age", "When the fixed-age policy replaces.", unit="time", ge=1e-12, le=1e15
    )
    stop_duration: float = setting(
        100.0, "Planned stop", "Downtime of one.", unit="time", assumed=True, ge=0, le=1e15
    )
    repair_time_ratio: float = setting(
        2.0,
        "Repair-time ratio (chi)",
        "Downtime after a failure, over that of a planned stop.",
        unit="×",
        assumed=True,
        ge=1,
        le=100,
    )
    corrective_cost: float = setting(
        800.0, "Cost of a failure", "Besides its downtime.", unit="money", assumed=True, ge=0, le=1e15
    )
    preventive_cost: float = setting(
        500.0, "Cost of a planned stop", "Besides its downtime.", unit="money", assumed=True, ge=0, le=1e15
    )
    outage_cost: float = setting(
        50.0, "Cost of downtime", "While the unit is down.", unit="money/time", assumed=True, ge=0, le=1e24
    )
    period: float = setting(
        2900.0, "Period (T)", "Time that each history covers.", unit="time", ge=1e-12, le=1e16
    )
    detection_delay: float = setting(
        0.0,
        "Detection delay",
        "From the moment damage can be seen until it is seen.",
        unit="time",
        assumed=True,
        ge=0,
        le=1e15,
        expert=True,
    )

    early_growth_noise: float = setting(
        1.5, "Growth noise below 1 mm", "Standard deviation of a step's log.", ge=0, le=3, expert=True
    )
    late_growth_noise: float = setting(
        1.7,
        "Growth noise above 1 mm",
        "Standard deviation of a step's log. The paper prints 1, but its lives need 1.7.",
        assumed=True,
        ge=0,
        le=3,
        expert=True,
    )
    observed_lives: tuple[Annotated[float, Field(gt=0)], ...] = setting(
        (),
        "Observed lives",
        "Ages at failure to draw from. Empty: the paper's simulated crack.",
        max_length=MAX_OBSERVED_LIVES,
        expert=True,
    )
    observed_detections: tuple[Annotated[float, Field(ge=0)], ...] = setting(
        (),
        "Observed detections",
        "For each observed life, the age at which predictions began. Empty: from new.",
        expert=True,
    )
    origin_note: str = setting(
        "", "Origin", "Where the figures came from; shown with the result.", max_length=500, expert=True
    )
    histories: int = setting(
        15_000, "Histories", "Simulated for each policy.", ge=200, le=200_000, expert=True
    )
    with_sweeps: bool = setting(
        False, "Run the sweeps", "Adds the tables 'sweeps' and 'cost_map'.", expert=True
    )

    @model_validator(mode="after")
    def _detections_match_lives(self) -> Self:
        lives, detections = self.observed_lives, self.observed_detections
        if detections and len(detections) != len(lives):
            raise ValueError(
                f"observed_detections has {len(detections)} ages and observed_lives has {len(lives)}. "
                "Give one detection for each life, or none"
            )
        for row, (detection, life) in enumerate(zip(detections, lives, strict=False), start=1):
            if detection > life:
                raise ValueError(
                    f"Observed detection {row} comes after its failure. Make it {life:g} or less"
                )
        return self

    def by_quarter(self, figure: str) -> tuple[float, ...]:
        """The four values of "accuracy", "spread" or "under_share"."""
        return tuple(getattr(self, f"{figure}_q{quarter}") for quarter in QUARTERS)


def in_every_quarter(figure: str, value: float) -> dict[str, float]:
    """The changes that hold a quality figure constant."""
    return {f"{figure}_q{quarter}": value for quarter in QUARTERS}

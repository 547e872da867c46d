"""What counts as failure, and how remaining life is predicted."""

import math
import re
from typing import TYPE_CHECKING, Any, Literal

from pydantic import ValidationInfo, field_validator

from cbmdash.engine.data.fleet import OwnLimit, TrueLevel
from cbmdash.engine.prognostics.predictors.registry import MODEL_NAMES
from cbmdash.engine.settings import Settings, setting
from cbmdash.engine.signals.failure import Direction
from cbmdash.engine.signals.onset import OnsetSettings

if TYPE_CHECKING:
    ModelName = str
else:
    ModelName = Literal[MODEL_NAMES]

_LIMIT = re.compile(r"([^<>≤≥]*[^<>≤≥\s])\s*([<>]=?|[≤≥])\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)")


def _parse_limit(text: str) -> OwnLimit:
    found = _LIMIT.fullmatch(text.strip())
    if not found or not math.isfinite(float(found[3])):
        raise ValueError(
            f"'{text}' is no limit. Write a signal, > or <, and a number with a decimal point, "
            "such as 'vibration > 7.1'"
        )
    return OwnLimit(found[1], -1 if found[2][0] in "<≤" else 1, float(found[3]))


def _expert(default: Any, label: str, help: str, **more: Any) -> Any:
    return setting(default, label, help, expert=True, **more)


class TwoPhaseSettings(Settings):
    """The two-phase Bayesian model."""

    split_level: float | None = _expert(
        None, "Split level", "The signal at which the second phase starts. Empty: learned."
    )


class FuzzySettings(Settings):
    """Fuzzy similarity (Zio and Di Maio, 2013)."""

    alpha: float = _expert(0.2, "Membership (α)", "Of a segment at distance β.", gt=0, lt=1)  # noqa: RUF001
    beta: float = _expert(0.1, "Distance scale (β)", "Smaller trusts only close matches.", ge=1e-4, le=10)
    segment: float = _expert(
        0.15,
        "Segment length",
        "Of a typical life. A tenth of it is used once under two segments are left.",
        unit="share",
        ge=0.05,
        le=0.5,
    )
    distance: Literal["mean", "sum"] = _expert(
        "mean", "Segment distance", "sum is the printed form, which is stricter on long segments."
    )


class SlidingSettings(Settings):
    """Sliding similarity (Eker, 2015). A step is a hundredth of a typical life."""

    window: int = _expert(40, "Window (n)", "Steps of the unit's past that are matched.", ge=2, le=100)
    bandwidth: float | None = _expert(
        None, "Bandwidth (λ)", "Mean squared distance at which a weight falls to 1/e. Empty: learned.", gt=0
    )


class ParticleSettings(Settings):
    """The particle filter. What is left empty is learned from the history."""

    count: int = _expert(500, "Particles", "More are steadier and slower.", ge=20, le=5000)
    reading_noise: float | None = _expert(
        None, "Reading noise", "Standard deviation, in the signal's unit.", gt=0
    )
    growth_noise: float = _expert(
        0.2, "Growth noise (w)", "Standard deviation of the log growth in one step.", ge=0, le=2
    )
    rate_scatter: float | None = _expert(
        None, "Scatter of the rate", "Standard deviation of the log growth rate between units.", gt=0, le=3
    )
    rate_factor: float = _expert(
        1.0, "Prior rate factor", "Multiplies the prior growth rate.", unit="×", ge=0.01, le=100
    )
    paris_c: float | None = _expert(
        None, "Paris constant (C)", "Growth per unit of time, in the file's own units.", gt=0
    )
    paris_m: float | None = _expert(None, "Paris exponent (m)", "Power of the stress intensity.", ge=0, le=12)
    stress_range: float = _expert(1.0, "Stress range (Δσ)", "Used with C.", unit="MPa", gt=0)
    clogging_time: float | None = _expert(
        None, "Clogging time", "Time that the cake takes to fill the filter.", unit="time", gt=0
    )


class HybridSettings(Settings):
    """The hybrid (Eker, 2015), in the steps of sliding similarity."""

    past_steps: int = _expert(30, "Measured steps (n0)", "Matched from the unit's past.", ge=2, le=100)
    future_steps: int = _expert(15, "Forecast steps (n1)", "More trusts the physics more.", ge=1, le=100)


class PrognosisSettings(Settings):
    """All that a fit depends on, besides the history and the seed."""

    threshold: float | None = setting(
        None, "Failure threshold", "A unit fails when its signal first reaches this."
    )
    lower_limit: float | None = setting(
        None, "Lower limit", "A unit also fails when its signal falls to this."
    )
    upper_limit: float | None = setting(
        None, "Upper limit", "A unit also fails when its signal rises to this."
    )
    limits: tuple[str, ...] = setting(
        (), "Limits by signal", "Such as 'vibration > 7.1, oil pressure < 2'. The first to be reached counts."
    )
    true_level: TrueLevel = setting(
        "unknown", "True level", "Where the readings step, as when a gauge is changed: which side is right."
    )
    run_to_failure: bool = setting(False, "Run to failure", "Each history unit failed at its last reading.")
    model: ModelName = setting(
        "auto", "Model", "Auto tries each model on your history and uses what did best."
    )
    direction: Direction = _expert(
        "auto", "Direction of wear", "Auto: from where most units start, toward the threshold."
    )
    horizon: float = _expert(
        10.0, "Horizon", "How far ahead a crossing is looked for.", unit="typical lives", ge=2, le=1000
    )
    onset: OnsetSettings = OnsetSettings()
    two_phase: TwoPhaseSettings = TwoPhaseSettings()
    fuzzy: FuzzySettings = FuzzySettings()
    sliding: SlidingSettings = SlidingSettings()
    particles: ParticleSettings = ParticleSettings()
    hybrid: HybridSettings = HybridSettings()

    @field_validator("upper_limit")
    @classmethod
    def _lies_above_the_lower(cls, upper: float | None, info: ValidationInfo) -> float | None:
        lower = info.data.get("lower_limit")
        if upper is not None and lower is not None and upper <= lower:
            raise ValueError(f"it must lie above the lower limit, {lower:g}, but is {upper:g}")
        return upper

    @field_validator("limits")
    @classmethod
    def _leave_room_between_them(cls, texts: tuple[str, ...]) -> tuple[str, ...]:
        limits = [_parse_limit(text) for text in texts]
        for low in (limit for limit in limits if limit.side < 0):
            for high in (limit for limit in limits if limit.side > 0 and limit.channel == low.channel):
                if high.level <= low.level:
                    raise ValueError(
                        f"every reading of '{low.channel}' is below {low.level:g} or above {high.level:g}. "
                        "Give the levels at which a unit fails, and not those within which it is sound"
                    )
        return texts

    @property
    def limits_by_signal(self) -> tuple[OwnLimit, ...]:
        """What `limits` says."""
        return tuple(map(_parse_limit, self.limits))

    @property
    def has_limit(self) -> bool:
        """Whether any setting gives a level at which a unit fails."""
        return bool(self.limits) or (self.threshold, self.lower_limit, self.upper_limit) != (None,) * 3

    @property
    def limited_channels(self) -> tuple[str, ...]:
        """The signals that `limits` names."""
        return tuple(dict.fromkeys(limit.channel for limit in self.limits_by_signal))

"""What counts as failure, and how remaining life is predicted."""

import re
from typing import TYPE_CHECKING, Any, Literal

from cbmdash.engine.data.fleet import TrueLevel
from cbmdash.engine.prognostics.predictors.registry import MODEL_NAMES
from cbmdash.engine.settings import Settings, setting
from cbmdash.engine.signals.failure import Direction
from cbmdash.engine.signals.onset import OnsetSettings

if TYPE_CHECKING:
    ModelName = str
else:
    ModelName = Literal[MODEL_NAMES]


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

    @property
    def has_limit(self) -> bool:
        """Whether any setting gives a level at which a unit fails."""
        return bool(self.limits) or (self.threshold, self.lower_limit, self.upper_limit) != (None,) * 3

    @property
    def limited_channels(self) -> tuple[str, ...]:
        """The signals that `limits` names."""
        return tuple(dict.fromkeys(re.split("[<>]", limit)[0].strip() for limit in self.limits))

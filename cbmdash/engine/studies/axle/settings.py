"""Settings of the axle study (Vismara, 2011, chapter 4)."""

from typing import Literal

from cbmdash.engine.physics.axle_settings import AxleModel
from cbmdash.engine.settings import setting

PRESET_SCATTER = {"matched": 0.30, "printed": 0.857}
"""Standard deviation of the growth threshold: fitted to the source's lives, and as the source prints it."""


class AxleSettings(AxleModel):
    """The axle, how it is inspected, and how it is monitored."""

    scatter_preset: Literal["matched", "printed"] = setting(
        "matched",
        "Scatter between axles",
        "Printed is the source's threshold scatter, 0.857. Matched is 0.30, fitted to the source's lives.",
        assumed=True,
    )
    threshold_sd: float | None = setting(
        None,
        "Own scatter",
        "Standard deviation of the growth threshold. Empty: the preset's.",
        unit="MPa√m",
        ge=0,
        le=5,
        expert=True,
    )
    detection_target: float = setting(
        0.99, "Detection target", "Share of cracks to find before failure.", unit="share", ge=0.5, le=0.9999
    )
    inspection_interval: float = setting(
        33_663.0, "Interval to check", "The default is the source's.", unit="km", ge=250, le=1e8
    )
    detectable_depth: float = setting(
        5.492,
        "Detectable crack",
        "An inspection finds half of the cracks this deep.",
        unit="mm",
        ge=0.1,
        le=500,
    )
    size_error: float = setting(
        0.0579,
        "Size error (s)",
        "Standard deviation of the log10 of a measured depth. 0.0579 is about 14%.",
        ge=0,
        le=0.3,
    )
    axles: int = setting(3000, "Axles", "Simulated for each preset.", ge=100, le=20_000, expert=True)
    with_prognosis: bool = setting(
        False, "Run the prognosis", "Adds the tables 'prognosis', 'errors' and 'example'."
    )
    update_interval: float = setting(
        5000.0,
        "Update interval",
        "Between a monitored axle's readings.",
        unit="km",
        assumed=True,
        ge=1,
        le=1e7,
    )
    phase_depth: float = setting(
        5.1, "Second phase", "The depth at which growth speeds up.", unit="mm", gt=0, le=500, expert=True
    )
    history_axles: int = setting(
        60, "History axles", "The predictor learns from these.", assumed=True, ge=10, le=300, expert=True
    )
    monitored_axles: int = setting(
        200, "Monitored axles", "The predictor is tried on these.", ge=20, le=2000, expert=True
    )
    km_per_day: float = setting(
        1000.0,
        "Daily run",
        "Of the fleet that opens in the other tabs.",
        unit="km",
        assumed=True,
        gt=0,
        le=1e5,
        expert=True,
    )

    @property
    def scatter_name(self) -> str:
        """The preset in force, or "own"."""
        return self.scatter_preset if self.threshold_sd is None else "own"

    @property
    def scatter(self) -> float:
        """The standard deviation of the growth threshold that is in force."""
        return PRESET_SCATTER[self.scatter_preset] if self.threshold_sd is None else self.threshold_sd

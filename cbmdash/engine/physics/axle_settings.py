"""A railway axle's steel, shape and load. The defaults are the A1N axle of Vismara (2011, section 4.2)."""

from typing import Any, Self

from pydantic import model_validator

from cbmdash.engine.settings import Settings, setting

MAX_BLOCKS = 64


def _constant(default: float, label: str, help: str, **more: Any) -> Any:
    return setting(default, label, help, expert=True, **more)


class LoadBlock(Settings):
    """Cycles of one stress amplitude, which come together."""

    stress: float = setting(..., "Stress", "Bending stress amplitude.", unit="MPa", gt=0, le=2000)
    cycles: float = setting(..., "Cycles", "In one pass of the spectrum.", ge=1, le=1e12)


SPECTRUM = tuple(
    LoadBlock(stress=stress, cycles=cycles)
    for stress, cycles in zip(
        range(145, 25, -10),
        (1, 8, 75, 825, 15_000, 110_025, 357_675, 678_900, 1_621_725, 3_046_500, 8_165_775, 39_718_275),
        strict=True,
    )
)


class AxleModel(Settings):
    """All that the growth of a crack depends on, but the scatter between axles."""

    spectrum: tuple[LoadBlock, ...] = setting(
        SPECTRUM, "Load spectrum", "Each pass runs these blocks in a fresh random order."
    )
    load_factor: float = setting(1.0, "Load", "Multiplies every stress.", unit="×", ge=0.1, le=5)
    growth_constant: float = setting(
        2.9e-10,
        "Growth constant (C)",
        "Not published: fitted so that the median life is the source's 2.1 million km.",
        unit="m/cycle",
        assumed=True,
        ge=1e-16,
        le=1e-5,
    )
    growth_exponent: float = _constant(1.9966, "Growth exponent (n)", "Power of the intensity.", ge=1, le=6)
    threshold_exponent: float = _constant(
        1.3, "Threshold exponent (p)", "How gently growth starts above the threshold.", ge=0, le=3
    )
    base_threshold: float = _constant(
        5.96, "Growth threshold (dKth0)", "At a stress ratio of 0.", unit="MPa√m", ge=0.1, le=50
    )
    threshold_slope: float = _constant(
        -0.02, "Threshold constant (Cth)", "How it varies with the stress ratio.", ge=-0.5, le=0.5
    )
    stress_ratio: float = _constant(-1.0, "Stress ratio (R)", "Least over greatest stress.", ge=-2, le=0)
    constraint: float = _constant(2.5, "Constraint (v)", "1 is plane stress, 3 plane strain.", ge=1, le=3)
    flow_stress_share: float = _constant(0.2, "Stress level (S0)", "Peak over flow stress.", ge=0, le=0.9)
    stress_concentration: float = _constant(1.2, "Stress concentration (Kt)", "At the notch.", ge=1, le=5)
    stress_scatter: float = _constant(
        10.0, "Stress scatter", "A cycle's stress is within this of its block's.", unit="MPa", ge=0, le=100
    )
    diameter: float = _constant(160.0, "Diameter", "Of the axle.", unit="mm", ge=20, le=1000)
    initial_depth: float = _constant(2.0, "Initial crack", "Depth at km 0.", unit="mm", ge=0.1, le=100)
    failure_depth: float = _constant(60.0, "Failing crack", "Depth at failure.", unit="mm", ge=1, le=500)
    cycles_per_km: float = _constant(1000 / 3, "Cycles a km", "Turns of the wheel.", ge=50, le=5000)
    passes: int = _constant(150, "Passes", "An axle is followed for at most this many.", ge=1, le=100_000)

    @model_validator(mode="after")
    def _is_possible(self) -> Self:
        if not 1 <= len(self.spectrum) <= MAX_BLOCKS:
            raise ValueError(f"The load spectrum has {len(self.spectrum)} rows. Give from 1 to {MAX_BLOCKS}")
        if not self.initial_depth < self.failure_depth <= self.diameter / 2:
            raise ValueError(
                f"The failing crack is {self.failure_depth:g} mm. Make it deeper than the initial crack "
                f"({self.initial_depth:g} mm) and at most half the diameter ({self.diameter / 2:g} mm)"
            )
        return self

    @property
    def pass_km(self) -> float:
        """The distance that one pass of the spectrum covers."""
        return sum(block.cycles for block in self.spectrum) / self.cycles_per_km

    @property
    def followed_km(self) -> float:
        """The distance after which an axle that has not failed is given up."""
        return self.passes * self.pass_km

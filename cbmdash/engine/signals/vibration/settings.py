"""How vibration was sampled, and the frequencies at which a bearing's faults would show."""

import math
from typing import Self

from pydantic import model_validator

from cbmdash.engine.settings import Settings, setting


class VibrationSettings(Settings):
    """The sampling, and optionally the bearing. Both diameters are in the same unit."""

    sample_rate: float | None = setting(None, "Sample rate", "Samples a second.", unit="Hz", ge=1, le=1e9)
    rpm: float | None = setting(None, "Shaft speed", "Turns a minute.", unit="rpm", gt=0, le=1e7)
    balls: int | None = setting(None, "Balls", "Balls or rollers in one row.", ge=3, le=1000)
    ball_diameter: float | None = setting(None, "Ball diameter", "Of one ball or roller.", gt=0)
    pitch_diameter: float | None = setting(None, "Pitch diameter", "Between opposite balls' centres.", gt=0)
    contact_angle: float = setting(0.0, "Contact angle", "0 for a radial bearing.", unit="°", ge=0, le=90)

    @model_validator(mode="after")
    def _check_bearing(self) -> Self:
        geometry = (self.balls, self.ball_diameter, self.pitch_diameter)
        if any(geometry) and not (all(geometry) and self.rpm):
            raise ValueError("Fault frequencies need the shaft speed, the number of balls and both diameters")
        if self.ball_diameter and self.pitch_diameter and self.ball_diameter >= self.pitch_diameter:
            raise ValueError("The ball diameter must be less than the pitch diameter")
        return self

    def fault_frequencies(self) -> dict[str, float]:
        """Impacts a second from a defect on each part, for a fixed outer race and no slip."""
        if not (self.rpm and self.balls and self.ball_diameter and self.pitch_diameter):
            return {}
        shaft = self.rpm / 60
        ratio = self.ball_diameter / self.pitch_diameter * math.cos(math.radians(self.contact_angle))
        cage = shaft * (1 - ratio) / 2
        return {
            "outer_race": self.balls * cage,
            "inner_race": self.balls * (shaft - cage),
            # Twice the spin frequency: the defect strikes both races in each turn.
            "ball": shaft * self.pitch_diameter / self.ball_diameter * (1 - ratio**2),
            "cage": cage,
        }

"""A life whose readings were moved, so that its own limit meets the fleet's."""

from dataclasses import dataclass

from cbmdash.engine.data.fleet import Life


@dataclass(frozen=True, eq=False)
class ShiftedLife(Life):
    """It looks worn from the start, or newer than new. The wear process takes the shift back out."""

    new: float = 0.0
    """What it read when it was new, after the shift."""
    unusual: bool = False
    """Whether the history has too few lives with such a shift to calibrate a model on."""

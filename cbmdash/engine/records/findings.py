"""What the derivation has to say about single readings."""

from dataclasses import dataclass
from typing import Literal

FindingKind = Literal[
    "bad_quality",
    "fill",
    "time",
    "meter",
    "slip",
    "jump",
    "drop",
    "repair",
    "step",
    "fleet_step",
    "wrapped",
    "exchanged",
]
"""A slip is a reading that its neighbours or the fleet's range contradict; a jump is one toward the limit
that nothing has contradicted yet. A drop looks like a repair, but was not taken as one."""

HELD_BACK = ("bad_quality", "fill", "time", "meter", "slip")


@dataclass(frozen=True)
class Finding:
    """One reading of a unit, or for "meter", "wrapped" and "exchanged" one of an asset's meter."""

    kind: FindingKind
    name: str
    run: int
    clock: float
    value: float
    channel: int = 0
    file: str = ""
    row: int = 0
    amount: float | None = None
    """The likely value of a slip or a meter, the size of a step, or the capacity of a counter."""

    @property
    def is_held_back(self) -> bool:
        """Whether the forecast does without it."""
        return self.kind in HELD_BACK

"""What a policy decides."""

from dataclasses import dataclass

from cbmdash.engine.arrays import Floats


@dataclass(frozen=True, eq=False)
class Decisions:
    """Calendar hours from the fitting of the part, as (lead times, lives). Infinite means never.

    A part may fail before either.
    """

    order: Floats
    replace: Floats

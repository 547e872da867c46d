"""What a user can say about a file, where the reader's guess is wrong."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from cbmdash.engine.errors import InputError

if TYPE_CHECKING:
    from cbmdash.engine.data.fleet import Fleet

NONE = "none"
"""In place of a column, turns the reader's guess off."""
CHOICES = {
    "layout": ("long", "wide", "inverted", "lives"),
    "dates": ("day-first", "month-first", "year-first", "serial", "none"),
    "decimal": ("point", "comma"),
}


@dataclass(frozen=True)
class ReadOptions:
    """None leaves a matter to the reader. A column is given by its header or its number."""

    unit: str | None = None
    time: str | None = None
    values: tuple[str, ...] = ()
    all_channels: bool = False
    """Take every numeric column as a channel, unless `values` names some."""
    layout: str | None = None
    dates: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    split_lives: bool | None = None
    """Start a new life at each clock reset and repair. With None, a clear reset needs a choice."""
    event: str | None = None
    entry: str | None = None
    count: str | None = None
    covariates: tuple[str, ...] = ()
    conditions: tuple[str, ...] = ()
    has_threshold: bool = False
    """Without one, a file that records its failures has every numeric column as a channel."""
    known_conditions: tuple[str, ...] | None = None
    """The conditions of the fleet that the file joins: taken where it has them, and no others guessed."""
    known_covariates: tuple[str, ...] | None = None
    """Likewise, its `covariate_names`."""
    expects_lives: bool = False
    """Whether that fleet is a life table."""

    def joining(self, fleet: "Fleet") -> "ReadOptions":
        """These options, for a file that adds to `fleet` or is predicted by it."""
        return replace(
            self,
            known_conditions=fleet.conditions,
            known_covariates=fleet.covariate_names,
            expects_lives=not fleet.channels,
        )

    @property
    def is_joining(self) -> bool:
        """Whether the file adds to a fleet that is known."""
        return self.known_conditions is not None

    def __post_init__(self) -> None:
        for name, choices in CHOICES.items():
            if (given := getattr(self, name)) not in (None, *choices):
                raise InputError(f"{name} is '{given}', but it must be one of {', '.join(choices)}.", name)

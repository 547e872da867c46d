"""What a user can say about a file, where the reader's guess is wrong."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from cbmdash.engine.errors import InputError

if TYPE_CHECKING:
    from cbmdash.engine.data.records import Records
    from cbmdash.files.source import AnySource

NONE = "none"
"""In place of a column, turns the reader's guess off."""
CHOICES = {
    "layout": ("long", "wide", "inverted", "lives"),
    "dates": ("day-first", "month-first", "year-first", "serial", "none"),
    "decimal": ("point", "comma"),
}
LOG_ROLES = ("events", "failures", "replacements", "assets")
"""What a file may be said to hold besides readings."""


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
    asset: str | None = None
    component: str | None = None
    meter: str | None = None
    installed: str | None = None
    limits: tuple[str, ...] = ()
    tag: str | None = None
    where: tuple[str, ...] = ()
    """Each as COLUMN=VALUE. A row must have one of the values given for each of the columns."""
    logs: tuple[tuple[str, "AnySource"], ...] = ()
    """Further files, each with one of `LOG_ROLES`."""
    timezone: str = ""
    usual_dates: str | None = None
    """The order of day and month in the fleet's other tables, for one that does not show its own."""
    has_threshold: bool = False
    """Without one, a file that records its failures has every numeric column as a channel."""
    logs_failures: bool = False
    """Whether they are recorded beside the readings, in a log of their own."""
    limited_channels: tuple[str, ...] = ()
    """The signals for which a setting gives a limit, and which are therefore read."""
    besides_threshold: tuple[str, ...] = ()
    """Those of them that are limited beside a threshold, which is then likely meant for another."""
    known_components: tuple[str, ...] = ()
    has_company: bool = False
    """Whether other tables of the fleet are stored or will be, though `known` cannot say their kind."""
    known: "Records | None" = None
    """The kind and the rules of the fleet that the file joins, without its units."""

    def joining(self, known: "Records") -> "ReadOptions":
        """These options, for a file that adds to a fleet or is predicted by it."""
        return replace(self, known=known)

    @property
    def is_joining(self) -> bool:
        """Whether the file adds to a fleet that is known."""
        return self.known is not None

    @property
    def known_conditions(self) -> tuple[str, ...] | None:
        """That fleet's conditions: taken where the file has them, and no others guessed."""
        return self.known.kind.conditions if self.known else None

    @property
    def known_covariates(self) -> tuple[str, ...] | None:
        """Likewise, its `covariate_names`."""
        return self.known.kind.covariate_names if self.known else None

    @property
    def expects_lives(self) -> bool:
        """Whether that fleet is a life table."""
        return bool(self.known and not self.known.kind.channels)

    def __post_init__(self) -> None:
        for name, choices in CHOICES.items():
            if (given := getattr(self, name)) not in (None, *choices):
                raise InputError(f"{name} is '{given}', but it must be one of {', '.join(choices)}.", name)
        if faulty := [each for each in self.where if not each.partition("=")[0].strip() or "=" not in each]:
            raise InputError(f"where needs COLUMN=VALUE, such as site=North, not '{faulty[0]}'.", "where")

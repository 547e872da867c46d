"""What a user can say about a file, where the reader's guess is wrong."""

from dataclasses import dataclass

from cbmdash.engine.errors import InputError

CHOICES = {
    "layout": ("long", "wide", "inverted"),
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

    def __post_init__(self) -> None:
        for name, choices in CHOICES.items():
            if (given := getattr(self, name)) not in (None, *choices):
                raise InputError(f"{name} is '{given}', but it must be one of {', '.join(choices)}.", name)

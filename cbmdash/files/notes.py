"""What the reader has to say about a file, and the choices that it offers."""

from collections.abc import Sequence
from dataclasses import dataclass

from cbmdash.engine.arrays import Ints
from cbmdash.engine.errors import InputError

_SHOWN = 8


@dataclass(frozen=True)
class Note:
    """One remark. A warning is about something left out or guessed that can change a result."""

    text: str
    file: str = ""
    rows: tuple[int, ...] = ()
    """Row numbers as a spreadsheet shows them."""
    warning: bool = False
    option: str = ""
    """The field of `ReadOptions` that would change this."""
    choices: tuple[str, ...] = ()

    @property
    def sentence(self) -> str:
        """The remark with its file and first rows."""
        rows = f" {'Row' if len(self.rows) == 1 else 'Rows'} {listed(self.rows, 25)}." if self.rows else ""
        return f"{self.file}: {self.text}{rows}" if self.file else self.text + rows

    def __str__(self) -> str:
        if self.option == "split_lives":
            return f"{self.sentence} Use --split-lives to start a new life there."
        return f"{self.sentence} To change that, use {_flag(self.option)}." if self.option else self.sentence


class ChoiceNeeded(InputError):
    """The file can be read in several ways that give different numbers."""

    def __init__(self, question: str, option: str, choices: Sequence[str]) -> None:
        if option == "split_lives":
            fix = "--split-lives to start a new life there, or --no-split-lives to sort the rows into one"
        elif len(choices) <= 3:
            fix = " or ".join(f"{_flag(option)} {_typed(choice)}" for choice in choices)
        else:
            fix = f"{_flag(option)} with one of {listed(choices)}"
        super().__init__(f"{question} Use {fix}.", option)
        self.question = question
        self.choices = tuple(choices)


class NoRows(InputError):
    """The file has no data below its header, if it has one."""

    def __init__(self, name: str) -> None:
        super().__init__(
            f"{name} has no rows of numbers. It needs a time and a value for each reading.", "file"
        )


def warn_of_rows(text: str, file: str, rows: Ints, option: str = "") -> Note:
    """A warning about these rows."""
    return Note(text, file, tuple(sorted(set(rows.tolist()))), warning=True, option=option)


def unused_columns(names: Sequence[str], file: str, option: str = "") -> list[Note]:
    """A note that names every one of them, if there are any."""
    return [Note(f"Not used: {listed(names, len(names))}.", file, option=option)] if names else []


def listed(things: Sequence[object], most: int = _SHOWN) -> str:
    """The first few of `things`, with text in quotes, and a count of the rest."""
    shown = ", ".join(quoted(thing) if isinstance(thing, str) else str(thing) for thing in things[:most])
    return shown if len(things) <= most else f"{shown} and {len(things) - most:,} more"


def quoted(text: object) -> str:
    """A cell as a message shows it: short, and on one line."""
    shown = str(text)
    return repr(shown if len(shown) <= 50 else shown[:47] + "...")


def _flag(option: str) -> str:
    return f"--{option[:-1]}" if option in ("values", "covariates", "conditions", "limits") else f"--{option}"


def _typed(choice: str) -> str:
    return choice if choice.replace("-", "").replace("_", "").isalnum() else quoted(choice)

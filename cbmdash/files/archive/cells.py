"""How an archive spells its text, numbers and moments, so that each comes back as it was."""

import io
import json
import warnings
from collections.abc import Callable, Mapping, Sequence
from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from cbmdash.engine.arrays import Flags, Floats, Ints
from cbmdash.engine.errors import InputError
from cbmdash.files import limits
from cbmdash.files.depot.export import moment_texts
from cbmdash.files.exports import looks_like_formula
from cbmdash.files.notes import quoted
from cbmdash.files.source import Source

FORMAT = "1"
SETTINGS_FILE = "cbmdash-settings.toml"
"""The member by which a .zip is known as an export of ours."""
SCENARIOS_FILE = "cbmdash-scenarios.toml"
FLEET_FILE = "fleet.csv"
SIDES = {-1: "lower", 0: "by wear", 1: "upper"}
YES, NO = "yes", "no"

_FIRST_MOMENT, _LAST_MOMENT = -2e9, 9e9
"""Between these a float holds whole microseconds."""


def text_cell(text: str) -> str:
    """With an apostrophe before a formula, and so also before an apostrophe."""
    text = text.replace("\0", "\ufffd")
    return f"'{text}" if text.startswith("'") or looks_like_formula(text) else text


def plain_text(cell: str) -> str:
    """The inverse of `text_cell`."""
    return cell.removeprefix("'")


def yes_no(flag: bool | None) -> str:
    """Blank for None."""
    return "" if flag is None else YES if flag else NO


def clock_cells(clocks: Sequence[float | None] | Floats, dated: bool) -> np.ndarray:
    """A moment in ISO 8601 where that is exact, and else in seconds since 1970."""
    numbers = np.array(clocks, np.float64)
    if not dated:
        return numbers
    within = np.where((numbers > _FIRST_MOMENT) & (numbers < _LAST_MOMENT), numbers, np.nan)
    is_exact = np.round(within * 1e6) / 1e6 == numbers
    cells = moment_texts(np.where(is_exact, numbers, np.nan))
    inexact = ~is_exact & ~np.isnan(numbers)
    cells[inexact] = [repr(number) for number in numbers[inexact].tolist()]
    return cells


def fact_cell(name: str, value: Any) -> str:
    """A fact about a unit or an asset. What is no text or date is written as JSON."""
    if name in ("location", "note", "true_level"):
        return text_cell(value) or "'"
    return value.isoformat() if isinstance(value, date) else json.dumps(value, default=float)


def fact_of(name: str, cell: str) -> Any:
    """The inverse of `fact_cell`."""
    if name in ("location", "note", "true_level"):
        return plain_text(cell)
    if name == "received" and cell != "null":
        return date.fromisoformat(cell)
    value = json.loads(cell)
    if name == "noted_at" and value is not None:
        run, clock = value
        return int(run), float(clock)
    if name in ("usage_per_day", "corrected_usage") and value is not None and not 0 <= float(value) < np.inf:
        raise ValueError(name)
    return float(value) if name in ("usage_per_day", "corrected_usage") and value is not None else value


class Sheet:
    """One table of an archive. Nothing in it is guessed: a cell that is not as we write it is refused."""

    def __init__(self, source: Source | None) -> None:
        self.name, self._frame = source.name if source else "", pd.DataFrame()
        if source is None:
            return
        limits.check_count(self.name, source.data.count(b"\n"), limits.MAX_ROWS, "rows")
        limits.check_count(self.name, source.data.count(b","), limits.MAX_CELLS, "cells")
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("error", pd.errors.ParserWarning)
                self._frame = pd.read_csv(
                    io.BytesIO(source.data), dtype=object, na_filter=False, index_col=False
                )
        except (ValueError, pd.errors.ParserWarning):
            raise InputError(f"{self.name} is damaged. Export the fleet again.", "file") from None

    def __len__(self) -> int:
        return len(self._frame)

    @property
    def headers(self) -> list[str]:
        """As they are written."""
        return [str(header) for header in self._frame.columns]

    def cells(self, header: str) -> np.ndarray:
        """As they are written."""
        if len(self) and header not in self._frame:
            raise InputError(f"{self.name} has no column {quoted(header)}. Export the fleet again.", "file")
        return np.asarray(self._frame[header] if len(self) else (), dtype=object)

    def parsed(self, header: str, parse: Callable[[str], Any]) -> np.ndarray:
        """Each cell as `parse` reads it."""
        codes, cells = pd.factorize(self.cells(header))
        values = np.empty(len(cells), object)
        for at, cell in enumerate(cells):
            try:
                values[at] = parse(cell)
            except (ValueError, KeyError, TypeError, OverflowError, RecursionError):
                self.check(header, codes != at)
        return np.asarray(values[codes])

    def texts(self, header: str) -> np.ndarray:
        """Without the apostrophes that were added."""
        return self.parsed(header, plain_text)

    def choices(self, header: str, meanings: Mapping[str, Any]) -> np.ndarray:
        """What each cell means."""
        return self.parsed(header, meanings.__getitem__)

    def flags(self, header: str) -> Flags:
        """A blank is a no."""
        return self.choices(header, {YES: True, NO: False, "": False}).astype(np.bool_)

    def whole(self, header: str, least: int = 0) -> Ints:
        """Whole numbers from `least` up."""
        numbers = self.numbers(header)
        self.check(header, (numbers >= least) & (numbers < 2**31) & (numbers == np.round(numbers)))
        return numbers.astype(np.int64)

    def numbers(self, header: str) -> Floats:
        """NaN for a blank."""
        cells = self.cells(header)
        try:
            numbers = np.where(cells == "", "nan", cells).astype(np.float64)
        except ValueError:
            numbers = self.parsed(header, lambda cell: float(cell or "nan")).astype(np.float64)
        self.check(header, ~np.isinf(numbers))
        return numbers

    def clocks(self, header: str, dated: bool, required: bool = True) -> Floats:
        """The inverse of `clock_cells`."""
        clocks = self.parsed(header, _seconds).astype(np.float64) if dated else self.numbers(header)
        self.check(header, ~np.isnan(clocks) | (not required))
        return clocks

    def check(self, header: str, sound: Flags, fault: str = "is not as an export writes it") -> None:
        """Refuse the first cell that is not `sound`."""
        if not sound.all():
            at = int(np.argmin(sound))
            raise InputError(
                f"{self.name}, row {at + 2}: {quoted(self.cells(header)[at])} under {quoted(header)} "
                f"{fault}. Correct it, or export the fleet again.",
                "file",
            )


def _seconds(cell: str) -> float:
    if not cell:
        return np.nan
    is_iso = cell[4:5] == "-"
    seconds = int(np.datetime64(cell, "us").astype(np.int64)) / 1e6 if is_iso else float(cell)
    if not abs(seconds) < 10 * _LAST_MOMENT or seconds < 10 * _FIRST_MOMENT:
        raise ValueError(cell)
    return seconds

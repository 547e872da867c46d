"""Columns of cells, with the row numbers that messages cite."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd

from cbmdash.engine.arrays import Flags, Floats, Ints
from cbmdash.engine.data.records import Codes
from cbmdash.engine.errors import InputError
from cbmdash.files.notes import ChoiceNeeded, Note, listed, quoted
from cbmdash.files.tables import vocabulary
from cbmdash.files.tables.numbers import Cell, Numbers, parse_numbers
from cbmdash.files.tables.timestamps import is_timestamp

_SAMPLE = 200


@dataclass(frozen=True)
class Cells:
    """A column's distinct cells, and which of them each row holds. Work is done once a distinct cell."""

    codes: Ints
    labels: Sequence[Cell]

    @classmethod
    def of(cls, cells: Iterable[Cell]) -> "Cells":
        """Cells as they come, one a row."""
        codes, labels = pd.factorize(np.fromiter(cells, dtype=object), use_na_sentinel=False)
        return cls(codes, labels.tolist()).trimmed()

    def trimmed(self) -> "Cells":
        """The same, without spaces around a cell."""
        labels = [label.strip() if isinstance(label, str) else label for label in self.labels]
        if labels == self.labels:
            return self
        codes, distinct = pd.factorize(np.array(labels, dtype=object), use_na_sentinel=False)
        return Cells(codes[self.codes], distinct.tolist())

    @cached_property
    def texts(self) -> list[str]:
        """The distinct cells as a person would type them."""
        return [as_text(label) for label in self.labels]


@dataclass(frozen=True, eq=False)
class Column:
    """One column, parsed only as far as it is asked."""

    header: str
    position: int
    load: Callable[[], Cells]
    parsed: Floats | None = None
    """Its numbers, where the fast parser read them all. NaN is a blank."""
    chosen_mark: str | None = None
    usual_mark: str | None = None
    rows: Ints | None = None
    """The row of each cell, where it is not the table's."""
    quality: Codes | None = None
    """What a column beside it says of each cell."""

    @property
    def name(self) -> str:
        return self.header or f"column {self.position}"

    @cached_property
    def cells(self) -> Cells:
        return self.load()

    @cached_property
    def blank(self) -> Flags:
        if self.parsed is not None:
            return np.isnan(self.parsed)
        return np.array([label == "" for label in self.cells.labels], dtype=bool)[self.cells.codes]

    @cached_property
    def numbers(self) -> Numbers:
        if self.parsed is not None:
            infinite = np.isinf(self.parsed)
            return Numbers(np.where(infinite, np.nan, self.parsed) if infinite.any() else self.parsed)
        distinct = parse_numbers(self.cells.labels, self.header, self.chosen_mark, self.usual_mark)
        sides = None if distinct.sides is None else distinct.sides[self.cells.codes]
        return replace(distinct, values=distinct.values[self.cells.codes], sides=sides)

    @cached_property
    def sample(self) -> list[Cell]:
        """Filled cells from all along the column."""
        filled = self.cells.codes[~self.blank]
        return [self.cells.labels[code] for code in filled[:: len(filled) // _SAMPLE + 1]]

    @cached_property
    def is_numeric(self) -> bool:
        if self.parsed is not None:
            return not self.blank.all()
        known = [cell for cell in self.sample if not is_missing(cell)]
        found = parse_numbers(known, self.header, "point", None).values
        return bool(known) and bool(np.isnan(found).mean() <= 0.5)

    @cached_property
    def is_dates(self) -> bool:
        if self.is_numeric:
            return False
        return 2 * sum(is_timestamp(as_text(cell)) for cell in self.sample) >= max(len(self.sample), 1)

    def text_at(self, row: int) -> str:
        """The cell at this index, as typed."""
        return as_text(self.cells.labels[self.cells.codes[row]])

    def taking(self, keep: Flags | Ints) -> "Column":
        """This column in the rows to `keep`."""
        return replace(
            self,
            load=lambda: replace(self.cells, codes=self.cells.codes[keep]),
            parsed=None if self.parsed is None else self.parsed[keep],
            rows=None if self.rows is None else self.rows[keep],
            quality=None if self.quality is None else self.quality[keep],
        )

    @cached_property
    def codes(self) -> Ints:
        """A number for each row that is the same for equal cells, and -1 for a blank."""
        if self.parsed is not None:
            return np.asarray(pd.factorize(self.parsed)[0])
        return np.where(self.blank, -1, self.cells.codes)

    @cached_property
    def levels(self) -> list[str]:
        """The texts that some row holds, in the order of the rows."""
        return [self.cells.texts[code] for code in pd.unique(self.cells.codes[~self.blank])]


@dataclass(frozen=True, eq=False)
class Table:
    """The data of one file or sheet."""

    name: str
    title: str
    """The file's stem or the sheet's name, which names the unit if no column does."""
    columns: tuple[Column, ...]
    rows: Ints
    notes: list[Note] = field(default_factory=list)
    simulated: bool = False
    empty_headers: tuple[str, ...] = ()
    role: str = ""
    """What the user said that it holds: one of `options.LOG_ROLES`."""
    headers: tuple[str, ...] = ()
    """All that it had in its file, folded and sorted."""
    by_tag: bool = False
    """Whether its signals were rows of one column, each under a tag."""

    def taking(self, keep: Flags) -> "Table":
        """The rows to `keep`, without the columns that are then empty."""
        columns = (column.taking(keep) for column in self.columns)
        return replace(self, columns=tuple(c for c in columns if not c.blank.all()), rows=self.rows[keep])

    def without(self, *columns: Column | None) -> "Table":
        """The other columns."""
        return replace(self, columns=tuple(column for column in self.columns if column not in columns))

    def find(self, name: str) -> Column | None:
        """The column with this header, in any case or spacing, or with this number."""
        for same in (str.strip, vocabulary.fold, lambda text: "".join(vocabulary.words(text))):
            matches = [column for column in self.columns if same(column.name) == same(name)]
            if len(matches) == 1:
                return matches[0]
        return next((column for column in self.columns if str(column.position) == name.strip()), None)

    def require(self, name: str, option: str) -> Column:
        """As `find`, for a column that the user named with `option`."""
        if column := self.find(name):
            return column
        raise self.ask(f"has no column {quoted(name)}, or it is empty.", option)

    def ask(self, problem: str, option: str) -> ChoiceNeeded:
        """A request to choose one of the columns."""
        return ChoiceNeeded(f"{self.name} {problem}", option, [column.name for column in self.columns])

    def numbers(self, column: Column) -> Floats:
        """A column's numbers, for use in results. A bound such as '<5' is none."""
        values, sides = self.readings(column), column.numbers.sides
        return values if sides is None else np.where(sides == 0, values, np.nan)

    def readings(self, column: Column) -> Floats:
        """The same with its bounds. A decimal mark or a measure that is in doubt is put to the user."""
        if (measures := column.numbers.measures) and not column.numbers.converted:
            raise InputError(
                f"{self.name}, column {quoted(column.name)} mixes {listed(measures)}. Convert them to one, "
                f"or name the one that you want in the header, as in '{column.name} ({measures[-1]})'.",
                "values",
            )
        if doubt := column.numbers.doubt:
            place = f"{self.name}, column {quoted(column.name)}"
            question = f"{place}: the mark in {quoted(doubt)} could be for decimals or for thousands."
            raise ChoiceNeeded(question, "decimal", ("point", "comma"))
        return column.numbers.values

    def tidied(self) -> "Table":
        """Without empty rows, empty columns, and totals at the foot."""
        columns = [column for column in self.columns if not column.blank.all()]
        keep = np.zeros(len(self.rows), dtype=bool)
        for column in columns:
            keep |= ~column.blank
        notes = list(self.notes)
        if empty := [column.header for column in self.columns if column.header and column.blank.all()]:
            matters = any(vocabulary.UNIT.score(h) or vocabulary.TIME.score(h) for h in empty)
            notes.append(Note(f"Nothing is written under {listed(empty)}.", self.name, warning=matters))
        if columns and (totals := _total_rows(columns[0], keep)):
            keep[totals] = False
            notes.append(
                Note("Left out the totals below the data.", self.name, tuple(self.rows[totals].tolist()))
            )
        if not keep.all():
            columns = [column.taking(keep) for column in columns]
        return replace(
            self, columns=tuple(columns), rows=self.rows[keep], notes=notes, empty_headers=tuple(empty)
        )


def as_text(cell: Cell) -> str:
    """A cell as typed; a workbook's 7.0 was typed as 7."""
    return cell if isinstance(cell, str) else repr(cell).removesuffix(".0")


def is_missing(cell: Cell) -> bool:
    """Whether the cell is blank, or a usual way to say so."""
    return isinstance(cell, str) and cell.lower() in (
        "",
        "na",
        "n/a",
        "nan",
        "null",
        "none",
        "-",
        "#n/a",
        "?",
    )


def _total_rows(first: Column, filled: Flags) -> list[int]:
    if first.parsed is not None:
        return []
    codes = first.cells.codes
    return [
        int(row)
        for row in np.flatnonzero(filled)[1:][-3:]
        if vocabulary.SUMMARY.names(first.text_at(row)) and np.count_nonzero(codes == codes[row]) == 1
    ]

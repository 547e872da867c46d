"""Text tables, whatever separates their fields."""

import csv
import io
import re
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from cbmdash.engine.errors import InputError
from cbmdash.files import limits
from cbmdash.files.notes import NoRows
from cbmdash.files.options import ReadOptions
from cbmdash.files.source import Source, stem
from cbmdash.files.tables import vocabulary
from cbmdash.files.tables.decoding import to_utf8
from cbmdash.files.tables.heading import Heading, find_heading, heads_assets, is_datum
from cbmdash.files.tables.numbers import MARKS, marks_shown, spell
from cbmdash.files.tables.table import Cells, Column, Table

_HEAD_LINES = 200
_HEAD_BYTES = 1_000_000
_SPACES = " "
_LONE_COLUMN = "\x1f"


@dataclass(frozen=True)
class _Body:
    """The text below the heading."""

    name: str
    data: bytes
    start: int
    first_row: int
    separator: str
    width: int

    def parse(self, **options: Any) -> pd.DataFrame:
        stream = io.BytesIO(self.data)
        stream.seek(self.start)
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", pd.errors.DtypeWarning)
                return pd.read_csv(
                    stream,
                    sep=r"\s+" if self.separator == _SPACES else self.separator,
                    header=None,
                    names=range(self.width),
                    keep_default_na=False,
                    skip_blank_lines=False,
                    skipinitialspace=True,
                    **options,
                )
        except pd.errors.ParserError as error:
            if match := re.search(r"in line (\d+), saw", str(error)):
                raise _too_many_fields(self.name, self.first_row + int(match[1]) - 1) from None
            match = re.search(r"starting at row (\d+)", str(error))
            raise _open_quote(self.name, self.first_row + (int(match[1]) if match else 0)) from None

    def cells(self, index: int) -> Cells:
        return _cells(self.parse(usecols=[index], dtype=object, na_filter=False)[index])


def read_delimited(source: Source, options: ReadOptions) -> Table:
    """The table in a text file."""
    name = source.name
    data, notes = to_utf8(source, options.encoding)
    line_count = data.count(b"\n")
    limits.check_count(name, line_count, limits.MAX_ROWS, "rows")
    lines = data[:_HEAD_BYTES].split(b"\n", _HEAD_LINES)
    if len(lines) > _HEAD_LINES or (len(data) > _HEAD_BYTES and len(lines) > 1):
        lines.pop()
    texts = [line.decode(errors="ignore") for line in lines]
    if hint := re.fullmatch(r'"?sep=([,;|\t])"?', texts[0], re.I):
        texts[0] = ""
    separator = hint[1] if hint else _find_separator(texts, options.decimal)
    rows, line_ends = _split(name, texts, separator)
    width = max(map(len, rows), default=0)
    limits.check_count(name, width, limits.MAX_COLUMNS, "columns")
    heading = find_heading(name, rows)
    sample = rows[heading.first_data :]
    if not sample:
        raise NoRows(name)
    width = max(len(heading.headers), *map(len, sample))
    limits.check_count(name, line_count * width, limits.MAX_CELLS, "cells")
    start = sum(len(line) + 1 for line in lines[: line_ends[heading.first_data]])
    body = _Body(name, data, start, heading.first_data + 1, separator, width)
    columns = _read_columns(body, heading, sample, options)
    numbers = body.first_row + np.arange(len(columns[0].blank))
    _check_fields(body, heading, columns)
    return Table(name, stem(name), columns, numbers, notes + heading.notes, heading.simulated).tidied()


def _find_separator(lines: Sequence[str], decimal: str | None) -> str:
    filled = [line for line in lines if line.strip() and not line.startswith(("# ", "```"))] or lines
    lower = filled[len(filled) // 2 :]
    unquoted = [re.sub(r'"[^"]*"', "x", line) for line in lower]

    def separates(mark: str) -> bool:
        if 2 * sum(mark in line for line in unquoted) < len(lower):
            return False
        return 2 * sum(any(is_datum(cell.strip(' "')) for cell in line.split(mark)) for line in lower) >= len(
            lower
        )

    if found := next((mark for mark in ";|\t" if separates(mark)), None):
        return found
    if found := next(
        (mark for mark in ";|\t," for line in filled[:10] if heads_assets(line.split(mark))), None
    ):
        return found
    spaced = 2 * sum(len(line.split()) > 1 for line in unquoted) >= len(lower)
    if separates(","):
        tokens = [token for line in filled for token in line.split() if "," in token]
        only_decimals = all(re.fullmatch(r'"?[-+]?[\d.]+,\d+([eE][-+]?\d+)?"?', token) for token in tokens)
        if not only_decimals or not (spaced or decimal == "comma" or "," not in filled[0]):
            return ","
    return _SPACES if spaced else _LONE_COLUMN


def _split(name: str, lines: Sequence[str], separator: str) -> tuple[list[list[str]], list[int]]:
    """The rows, and how many lines stand above each: a quoted cell can span several."""
    if separator == _SPACES:
        lines = [line.replace("\t", " ").strip().removeprefix("# ") for line in lines]
    reader = csv.reader((line + "\n" for line in lines), delimiter=separator, skipinitialspace=True)
    rows: list[list[str]] = []
    ends = [0]
    try:
        for row in reader:
            rows.append([cell.strip() for cell in row])
            ends.append(reader.line_num)
    except csv.Error:
        raise InputError(
            f"{name}, row {len(rows) + 1}: a cell is far too long. Is this a table?", "file"
        ) from None
    return rows, ends


def _read_columns(
    body: _Body, heading: Heading, sample: Sequence[Sequence[str]], options: ReadOptions
) -> tuple[Column, ...]:
    """Plain numbers go through the fast parser; every other column is kept as text."""
    samples = [[row[at] for row in sample if at < len(row) and row[at]] for at in range(body.width)]
    ids = [vocabulary.UNIT.names(heading.header(at)) for at in range(body.width)]
    shown = [
        set() if is_id else marks_shown(map(spell, cells)) for cells, is_id in zip(samples, ids, strict=True)
    ]
    usual = _usual_mark(set().union(*shown), body.separator, samples)
    mark = options.decimal or usual
    plain = re.compile(rf"[-+]?\d+([{MARKS[mark or 'point']}]\d*)?([eE][-+]?\d+)?", re.A)
    fast = {
        at
        for at, cells in enumerate(samples)
        if mark and cells and not ids[at] and all(map(plain.fullmatch, cells))
    }
    # Not "category", under which pandas makes 007 and 7 one number.
    text_types = {at: object for at in range(body.width) if at not in fast}
    frame = body.parse(dtype=text_types, na_values={at: [""] for at in fast}, decimal=MARKS[mark or "point"])
    columns = []
    for at in range(body.width):
        load = partial(body.cells, at) if at in fast else partial(_cells, frame[at])
        parsed = frame[at].to_numpy(float) if at in fast and frame[at].dtype.kind in "iuf" else None
        columns.append(Column(heading.header(at), at + 1, load, parsed, options.decimal, usual))
    return tuple(columns)


def _usual_mark(shown: set[str], separator: str, samples: Sequence[Sequence[str]]) -> str | None:
    """The file's decimal mark, for columns that do not show their own."""
    if shown:
        return shown.pop() if len(shown) == 1 else None
    if separator == ";" or any("," in cell and spell(cell).is_number for cells in samples for cell in cells):
        return None
    # 750 beside 1.000 looks like thousands.
    mixed = any(
        any(re.fullmatch(r"\d{3}", cell) for cell in cells) and any("." in cell for cell in cells)
        for cells in samples
    )
    return None if mixed and separator != "," else "point"


def _cells(series: pd.Series) -> Cells:
    codes, labels = pd.factorize(series)
    # A short row has no cell here, which pandas codes as -1.
    texts = labels.tolist()
    if codes.min(initial=0) < 0:
        texts = texts if "" in texts else [*texts, ""]
        codes[codes < 0] = texts.index("")
    return Cells(codes, texts).trimmed()


def _check_fields(body: _Body, heading: Heading, columns: Sequence[Column]) -> None:
    for column in columns:
        if heading.headers and column.position > len(heading.headers) and not column.blank.all():
            raise _too_many_fields(body.name, body.first_row + int(np.argmin(column.blank)))
    if b'"' not in body.data:
        return
    # Two stray quotes would swallow the rows between them.
    for column in (column for column in columns if column.parsed is None):
        for code, text in enumerate(column.cells.texts):
            if (
                "\n" in text
                and text.count(body.separator) >= max(body.width - 1, 2)
                and _holds_row(text, body)
            ):
                raise _open_quote(body.name, body.first_row + int(np.argmax(column.cells.codes == code)))


def _holds_row(text: str, body: _Body) -> bool:
    return any(is_datum(cell.strip()) for line in text.split("\n")[1:] for cell in line.split(body.separator))


def _too_many_fields(name: str, row: int) -> InputError:
    return InputError(
        f"{name}, row {row}: more fields than the rows above. Give every column a header, and put quotes "
        "around any cell that holds the separator, such as a decimal comma.",
        "file",
    )


def _open_quote(name: str, row: int) -> InputError:
    return InputError(f"{name}, row {row}: a quote opens and does not close. Close or remove it.", "file")

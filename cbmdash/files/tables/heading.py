"""Where a table's data begin, below any title, header and row of units."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import median_low

from cbmdash.files.notes import Note
from cbmdash.files.tables import vocabulary
from cbmdash.files.tables.numbers import Cell, spell
from cbmdash.files.tables.table import as_text, is_missing
from cbmdash.files.tables.timestamps import is_timestamp, parse_hours

Row = Sequence[Cell]


@dataclass(frozen=True)
class Heading:
    """All that stands above the data."""

    headers: tuple[str, ...]
    """Empty if the table has no header."""
    first_data: int
    notes: list[Note]
    simulated: bool

    def header(self, index: int) -> str:
        return self.headers[index] if index < len(self.headers) else ""


def is_datum(cell: Cell) -> bool:
    """Whether a cell is a number, date or duration."""
    return not isinstance(cell, str) or spell(cell).is_number or is_timestamp(cell) or parse_hours(cell) >= 0


def find_heading(name: str, rows: Sequence[Row]) -> Heading:
    """Read the heading from a table's first rows, whose cells are trimmed."""
    data = [{at for at, cell in enumerate(row) if cell != "" and is_datum(cell)} for row in rows]
    body = [at for at, row in enumerate(rows) if data[at] and not _is_comment(row)]
    if not body:
        return _heading_of_words(name, rows)
    lower = body[len(body) // 2 :]
    usual_data = median_low(len(data[at]) for at in lower)
    usual_filled = median_low(_filled(rows[at]) for at in lower)
    counts = Counter(column for at in lower for column in data[at])
    data_columns = {column for column, count in counts.items() if 2 * count >= len(lower)}
    width = max(len(rows[at]) for at in lower)

    candidates, first_full = [], body[0]
    for at, row in enumerate(rows[: body[-1] + 1]):
        dates_above_numbers = at == body[0] and _has_dates(row, data[at]) and not _any_date(rows[lower[-1]])
        if at < body[-1] and (
            dates_above_numbers or _could_be_header(row, data[at], data_columns, usual_filled)
        ):
            candidates.append(at)
        elif at in body and len(data[at]) >= usual_data and _filled(row) >= usual_filled:
            first_full = at
            break
    if not candidates:
        first = next(at for at in body if at >= first_full or 2 * _filled(rows[at]) > usual_filled)
        return _heading(name, rows, (), first, first)
    best = max(candidates, key=lambda at: _header_score(rows[at], width))
    headers = [" ".join(as_text(cell).split()) for cell in rows[best]]
    headers[0] = headers[0].removeprefix("# ")
    below = best + 1
    names_asset = heads_assets(rows[best]) and _filled(rows[below]) == _filled(rows[best])
    if not (data[below] or names_asset) and _is_units_row(rows[below], data_columns):
        units = [as_text(cell).strip("()[]") for cell in rows[below]] + [""] * len(headers)
        headers = [
            h if is_missing(unit) else f"{h} ({unit})" for h, unit in zip(headers, units, strict=False)
        ]
        below += 1
    return _heading(name, rows, _distinct(headers), best, below)


def heads_assets(row: Row) -> bool:
    """Whether it is the header of a list of assets, which needs no number: a unit, and its place."""
    headers = [as_text(cell).strip(' "') for cell in row]
    return any(map(vocabulary.LOCATION.names, headers)) and any(map(vocabulary.UNIT.score, headers))


def _heading_of_words(name: str, rows: Sequence[Row]) -> Heading:
    top = next((at for at, row in enumerate(rows) if heads_assets(row)), None)
    if top is None:
        return Heading((), len(rows), [], False)
    return _heading(name, rows, _distinct([as_text(cell) for cell in rows[top]]), top, top + 1)


def _heading(name: str, rows: Sequence[Row], headers: tuple[str, ...], top: int, first_data: int) -> Heading:
    above = [at for at in range(top) if _filled(rows[at])]
    simulated = any(as_text(rows[at][0]).lower().startswith("# simulated") for at in above)
    skipped = tuple(at + 1 for at in above if not _is_comment(rows[at]))
    notes = [Note("Skipped the text above the table.", name, skipped)] if skipped else []
    if simulated:
        notes.append(Note("Marked as simulated by the line above its header.", name))
    return Heading(headers, first_data, notes, simulated)


def _filled(row: Row) -> int:
    return sum(cell != "" for cell in row)


def _is_comment(row: Row) -> bool:
    """'#7,10,0.5' is a reading of unit #7."""
    first = as_text(row[0]) if row else ""
    return first.startswith("#") and (
        _filled(row) == 1 or (first[1:2] in " " and not first[2:3].isdigit() and first != "#")
    )


def _has_dates(row: Row, places: set[int]) -> bool:
    """Whether there are several of these places, and each holds a date."""
    cells = [row[at] for at in places if at < len(row)]
    return len(cells) > 1 and all(isinstance(cell, str) and is_timestamp(cell) for cell in cells)


def _any_date(row: Row) -> bool:
    return any(isinstance(cell, str) and is_timestamp(cell) for cell in row)


def _could_be_header(row: Row, data: set[int], data_columns: set[int], usual_filled: int) -> bool:
    if 2 * _filled(row) < usual_filled or (_filled(row) < 2 <= usual_filled and len(row) < 2):
        return False
    if not data:
        return any(not is_missing(row[at]) for at in data_columns if at < len(row))
    # Headers can be numbers too: unit ids beside 'time', or times beside 'unit'.
    if _filled(row) < usual_filled - 1 or _is_comment(row):
        return False
    corner = min(data_columns, default=0)
    if corner < len(row) and corner not in data and all(cell == "" for cell in row[:corner]):
        return len(data) > 1 or vocabulary.TIME.score(as_text(row[corner])) > 0
    named = [as_text(cell) for at, cell in enumerate(row) if cell != "" and at not in data]
    return (
        bool(named) and len(data) > 1 and (vocabulary.UNIT.names(named[0]) or vocabulary.TIME.names(named[0]))
    )


def _header_score(row: Row, width: int) -> int:
    texts = {as_text(cell) for cell in row[:width] if not is_missing(cell)}
    meanings = (vocabulary.UNIT, vocabulary.TIME, vocabulary.VALUE)
    known = sum(any(meaning.score(text) for text in texts) for meaning in meanings)
    measures = sum(vocabulary.is_measure(text.strip("()[]")) for text in texts)
    return 2 * (len(texts) + known) - measures - 4 * _filled(row[width:])


def _is_units_row(row: Row, data_columns: set[int]) -> bool:
    cells = [as_text(row[at]) for at in data_columns if at < len(row)]
    return any(not is_missing(cell) for cell in cells) or (_filled(row) > 0 and set(row) <= {"", "-"})


def _distinct(headers: Sequence[str]) -> tuple[str, ...]:
    counts = Counter(headers)
    return tuple(
        f"{header} in column {at}" if header and counts[header] > 1 else header
        for at, header in enumerate(headers, 1)
    )

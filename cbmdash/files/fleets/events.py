"""The column that says which rows end in a failure or a removal."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from cbmdash.engine.arrays import Flags, Floats, Ints
from cbmdash.engine.errors import InputError
from cbmdash.files.notes import Note, listed, quoted, warn_of_rows
from cbmdash.files.options import NONE, ReadOptions
from cbmdash.files.tables import event_words as known
from cbmdash.files.tables import vocabulary
from cbmdash.files.tables.table import Column, Table, is_missing

_WEAR_LEFT = 0.4
"""A signal has started afresh when at most this share of its wear is left, as after a repair."""


class RowEvent(IntEnum):
    """What a row says of its part. Of two marks at one time, the higher counts."""

    UNKNOWN = -1
    UNSAID = 0
    RUNNING = 1
    CENSORED = 2
    FITTED = 3
    REMOVED = 4
    REPLACED = 5
    FAILED = 6


_BY_WORD = (
    (known.REPLACED, RowEvent.REPLACED),
    (known.REMOVED, RowEvent.REMOVED),
    (known.FITTED, RowEvent.FITTED),
    (known.CENSORED, RowEvent.CENSORED),
    (known.RUNNING, RowEvent.RUNNING),
)


@dataclass(frozen=True)
class EventColumn:
    """A column of marks, and the `RowEvent` of each row."""

    column: Column
    events: Ints
    plain: bool
    """Whether the user, the header or the words say what a mark means. A 1 under 'status' does not."""

    @property
    def unknown(self) -> Flags:
        """The rows whose cell is no mark that we know."""
        return np.asarray(self.events == RowEvent.UNKNOWN)

    def unknown_cells(self, table: Table) -> Note:
        """The warning about those rows."""
        cells = list(dict.fromkeys(map(self.column.text_at, np.flatnonzero(self.unknown)[:1000])))
        text = f"Took {listed(cells, 4)} under {quoted(self.column.name)} to be no failure."
        return warn_of_rows(f"{text} Write 'failed' where it is one.", table.name, table.rows[self.unknown])


def find_events(table: Table, options: ReadOptions) -> EventColumn | None:
    """The column that the user named, or the likeliest by its header and its cells."""
    if options.event == NONE and not table.find(NONE):
        return None
    if options.event:
        return _read(table.require(options.event, "event"), chosen=True)
    named = (options.unit, options.time, options.entry, options.count, *options.values, *options.covariates)
    taken = [table.find(name) for name in (*named, *options.conditions) if name]
    found = [
        _read(column, chosen=False)
        for column in table.columns
        if column not in taken and _header_event(column.header) is not None
    ]

    def fitness(each: EventColumn) -> tuple[bool, bool, bool]:
        return not each.unknown.all(), each.plain, bool((each.events == RowEvent.FAILED).any())

    return max(found, key=fitness, default=None)


def marks_in_notes(note: Column | None) -> EventColumn | None:
    """The notes that are nothing but a word such as 'Replaced'. A longer one may be about anything."""
    if note is None or note.is_numeric:
        return None
    words = [_as_word(text).rstrip(".!") for text in note.cells.texts]
    events = [
        _word_event(word) if len(vocabulary.words(word)) == 1 and len(word) > 1 else 0 for word in words
    ]
    by_row = np.array([event if event >= RowEvent.FITTED else 0 for event in events], np.int64)[
        note.cells.codes
    ]
    return EventColumn(note, by_row, True) if by_row.any() else None


def confirm_events(
    table: Table, found: EventColumn, units: Ints, time: Floats, signals: Sequence[Column], notes: list[Note]
) -> bool:
    """Whether the marks beside readings are to be believed. Says why not, and which cells are unknown."""
    name, events = quoted(found.column.name), found.events
    numbers_unknown = found.unknown.any() and found.column.is_numeric
    if found.plain or (not numbers_unknown and _marks_end_lives(events, units, time, signals)):
        if found.unknown.any():
            notes.append(found.unknown_cells(table))
        return True
    if (events == RowEvent.FAILED).any() or _header_event(found.column.header) != RowEvent.UNSAID:
        why = "it holds other things than marks" if found.unknown.any() else "its marks do not end lives"
        text = f"Did not take {name} to mark failures, as {why}."
        notes.append(Note(text, table.name, warning=True, option="event", choices=(found.column.name,)))
    return False


def unknown_mark(table: Table, found: EventColumn) -> InputError:
    """The refusal of the first cell that is no mark."""
    row = int(np.argmax(found.unknown))
    return InputError(
        f"{table.name}, row {table.rows[row]}: {quoted(found.column.text_at(row))} under "
        f"{quoted(found.column.name)} does not say whether the part failed. Write 1 or 'failed', "
        "0 or 'censored', or 'removed'.",
        "event",
    )


def _header_event(header: str) -> RowEvent | None:
    """What a yes under this header means; UNSAID where the header only suggests marks, None for others."""
    words = set(vocabulary.words(header))
    telling = words - known.FILLERS - known.STATUS
    if not telling:
        return RowEvent.UNSAID if words & known.STATUS else None
    meanings = ((known.FAILED, RowEvent.FAILED), *_BY_WORD[:2], (known.CENSORED, RowEvent.CENSORED))
    return next((event for group, event in meanings if len(min(telling)) > 1 and telling <= group), None)


def _read(column: Column, chosen: bool) -> EventColumn:
    if column.parsed is not None:
        numbers, codes = np.unique(column.parsed, return_inverse=True)
        cells = [f"{number:g}" for number in numbers]
    else:
        cells, codes = column.cells.texts, column.cells.codes
    texts = [_as_word(cell) for cell in cells]
    header = _header_event(column.header)
    yes = header or RowEvent.FAILED
    no = RowEvent.UNSAID if header == RowEvent.CENSORED else RowEvent.RUNNING
    # Beside a T, an F is false and no failure.
    nos = known.NO | {"f"} if "t" in texts else known.NO
    by_word = [RowEvent.UNSAID if text in nos else _word_event(text) for text in texts]
    events = [
        yes if text in known.YES else no if text in nos else event
        for text, event in zip(texts, by_word, strict=True)
    ]
    says_failed = RowEvent.FAILED in events
    if chosen and not says_failed and RowEvent.CENSORED in by_word:
        # Beside 'censored', the other words of such a column are modes of failure.
        events = [RowEvent.FAILED if event == RowEvent.UNKNOWN else event for event in events]
    in_words = any(event >= RowEvent.CENSORED for event in by_word)
    by_header = bool(header) and not (RowEvent.UNKNOWN in events and (column.is_numeric or not says_failed))
    return EventColumn(column, np.array(events, dtype=np.int64)[codes], chosen or in_words or by_header)


def _as_word(cell: str) -> str:
    text = vocabulary.fold(cell).strip()
    return text[0] if text[:2] in ("0.", "0,", "1.", "1,") and not text[2:].strip("0") else text


def _word_event(text: str) -> RowEvent:
    words = set(vocabulary.words(text))
    if is_missing(text):
        return RowEvent.UNSAID
    if words & known.FAILED and (len(words) == 1 or "f" not in words):
        if words & known.NEGATIONS:
            return RowEvent.RUNNING
        return RowEvent.UNKNOWN if words & known.FOREBODINGS else RowEvent.FAILED
    if words - known.FILLERS - frozenset().union(*(group for group, _ in _BY_WORD)):
        return RowEvent.UNKNOWN
    return next((event for group, event in _BY_WORD if words & group), RowEvent.UNKNOWN)


def _marks_end_lives(events: Ints, units: Ints, time: Floats, signals: Sequence[Column]) -> bool:
    """Whether each mark stands alone, and after it the record stops, the clock resets or a signal renews."""
    rows = np.flatnonzero((units >= 0) & ~np.isnan(time))
    rows = rows[np.argsort(units[rows], kind="stable")]
    return any(
        _end_lives_in_order(events, units, time, signals, order)
        for order in (rows, rows[np.lexsort((time[rows], units[rows]))])
    )


def _end_lives_in_order(
    events: Ints, units: Ints, time: Floats, signals: Sequence[Column], rows: Ints
) -> bool:
    marked, same_unit = events[rows] == RowEvent.FAILED, np.diff(units[rows]) == 0
    goes_on = np.append(same_unit & (np.diff(time[rows]) >= 0), False)
    if not marked.any() or 2 * goes_on.sum() < same_unit.sum() or (marked & goes_on)[:-1][marked[1:]].any():
        return False
    if not len(within := np.flatnonzero(marked & goes_on)):
        return bool(goes_on.any())
    starts = np.flatnonzero(np.append(True, ~goes_on[:-1]))
    first = starts[np.searchsorted(starts, within, side="right") - 1]
    for column in signals:
        values = column.numbers.values[rows]
        before, after = (values[at] - values[first] for at in (np.maximum(within - 1, first), within + 1))
        if (np.abs(after) < _WEAR_LEFT * np.abs(before)).all():
            return True
    return False

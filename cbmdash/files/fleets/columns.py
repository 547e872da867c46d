"""Which column holds the unit, the time and the signal, where a row is one reading."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from cbmdash.engine.arrays import Floats, Ints
from cbmdash.engine.errors import InputError
from cbmdash.files.fleets.clock import is_time_like
from cbmdash.files.fleets.covariates import likely_conditions
from cbmdash.files.notes import Note, listed, quoted
from cbmdash.files.options import ReadOptions
from cbmdash.files.tables import vocabulary
from cbmdash.files.tables.table import Column, Table
from cbmdash.files.tables.vocabulary import (
    ELEMENTS,
    LIFE,
    LOCATION,
    NOTE,
    OUTCOME,
    PAPERWORK,
    TIME,
    UNIT,
    USAGE,
    VALUE,
    WEAK,
)

_SAMPLE_ROWS = 50_000


@dataclass(frozen=True)
class Facts:
    """Columns that describe a unit, not a reading."""

    usage: Column | None
    location: Column | None
    note: Column | None
    life: Column | None

    @property
    def columns(self) -> list[Column]:
        return [column for column in (self.usage, self.location, self.note, self.life) if column]


def find_facts(columns: Sequence[Column]) -> Facts:
    """The fact columns among those that the user gave no other role."""
    life = next((c for c in columns if LIFE.names(c.header) and c.is_numeric), None)
    if life and not np.isin(life.numbers.values, np.arange(1, 100)).all():
        life = None
    return Facts(
        usage=next((c for c in columns if USAGE.score(c.header)), None),
        location=next((c for c in columns if LOCATION.names(c.header)), None),
        note=next((c for c in columns if NOTE.names(c.header)), None),
        life=life,
    )


def guess_unit(table: Table, free: Sequence[Column], time: Column | None, notes: list[Note]) -> Column | None:
    """The column that names units: by its header, or else by ids that repeat."""
    named = [column for column in free if is_named_unit(column, free)]
    # A row number is often headed 'id', and a column of 'mm' is often headed 'unit'.
    repeating = [column for column in named if not is_row_number(column) and not holds_measures(column)]
    named = repeating or [
        column for column in named if UNIT.score(column.header) > WEAK and not holds_measures(column)
    ]
    if named:
        named.sort(
            key=lambda column: (_repeats(column, time) if len(named) > 1 else 0, -UNIT.score(column.header))
        )
        if len(named) > 1:
            text = f"The unit is {quoted(named[0].name)}, not {listed([c.name for c in named[1:]])}."
            notes.append(Note(text, table.name, option="unit", choices=tuple(c.name for c in named)))
        return named[0]
    for column in filter(is_row_number, (c for c in free if UNIT.names(c.header))):
        text = f"Took {quoted(column.name)} to number the rows, not to name units."
        notes.append(Note(text, table.name, warning=True, option="unit", choices=(column.name,)))
    unnamed = [c for c in free if not (VALUE.score(c.header) or TIME.score(c.header) or c.is_dates)]
    ids = [column for column in unnamed if _looks_like_ids(column, table, time)]
    if not ids or sum(is_time_like(column) for column in table.columns if column is not ids[0]) < 2:
        return None
    best = min(ids, key=lambda column: _repeats(column, time))
    notes.append(_guessed(table, "unit", best, "unit"))
    return best


def named_time(free: Sequence[Column], unit: Column | None = None) -> Column | None:
    """The column whose header or dates show it to be the time."""
    timed = [column for column in free if TIME.score(column.header) and not OUTCOME.score(column.header)]
    timed = [c for c in free if c.is_dates or (c in timed and is_time_like(c))]

    def fitness(column: Column) -> tuple[bool, bool, bool, int]:
        """A date of fitting stands still, and a signal such as 'stroke time' goes up and down."""
        steps = pd.Series(_key(column)).groupby(_key(unit) if unit else lambda _: 0).diff().dropna()
        in_order = not column.is_numeric or min((steps > 0).mean(), (steps < 0).mean()) < 0.15
        score = TIME.score(column.header)
        return bool((steps != 0).mean() > 0.2), score == TIME.top, bool(in_order), score

    return max(timed, key=fitness) if len(timed) > 1 else next(iter(timed), None)


def guess_time(table: Table, free: Sequence[Column], unit: Column | None, notes: list[Note]) -> Column:
    """With no header to go by, the first numeric column that does not repeat within a unit."""
    if len(table.columns) == 1:
        raise InputError(f"{table.name} has only one column. Each reading needs a time and a value.", "file")
    numeric = [column for column in free if is_time_like(column) and not VALUE.score(column.header)]
    if unit:
        numeric = [column for column in numeric if not is_row_number(column) or column.header] or numeric
    if not numeric or sum(is_time_like(column) for column in free) < 2:
        raise table.ask("needs a column of times and one of values, and no time was found.", "time")
    best = next(
        (c for c in numeric if _repeats(unit, c) <= 0.2 * min(len(table.rows), _SAMPLE_ROWS)), numeric[0]
    )
    notes.append(_guessed(table, "time", best, "time"))
    return best


def signal_columns(free: Sequence[Column]) -> list[Column]:
    """The numeric columns that could be signals: not a second clock, an id, or the outcome itself."""
    numeric = [column for column in free if column.is_numeric]
    signals = [
        column
        for column in numeric
        if VALUE.score(column.header) > WEAK
        or not (
            OUTCOME.score(column.header)
            or (TIME.score(column.header) and not VALUE.score(column.header))
            or UNIT.names(column.header)
            or (not column.header and is_row_number(column))
        )
    ]
    return signals or [column for column in numeric if not OUTCOME.score(column.header)]


def guess_values(
    table: Table,
    free: Sequence[Column],
    units: Ints,
    time: Floats,
    options: ReadOptions,
    notes: list[Note],
    has_events: bool,
    is_log: bool = False,
) -> list[Column]:
    """Every signal if all are wanted; else the one that its header names, or that trends most.

    With tags, or with recorded failures and no threshold, the other signals follow that one. Likely
    conditions are left.
    """
    signals = signal_columns(free)
    if is_log:
        signals = [c for c in signals if VALUE.score(c.header) or not PAPERWORK.score(c.header)] or signals
    named = [column for column in free if VALUE.score(column.header) == VALUE.top]
    if (
        named
        and not any(column.is_numeric for column in named)
        and not (options.all_channels or table.by_tag)
    ):
        return named[:1]
    if not signals:
        raise table.ask("has no column of numbers for the signal.", "values")
    top = max(VALUE.score(column.header) for column in signals)
    if empty := [header for header in table.empty_headers if VALUE.score(header) > max(top, WEAK)]:
        raise table.ask(f"has nothing under {quoted(empty[0])}. Is another column the signal?", "values")
    conditions = likely_conditions(signals, options)
    if len(signals) == 1 or options.all_channels:
        return signals if signals[0] in conditions else [c for c in signals if c not in conditions]
    likely = [column for column in signals if VALUE.score(column.header) == top] if top > WEAK else signals
    if is_log:
        likely = [c for c in likely if VALUE.score(c.header) or vocabulary.measure(c.header)] or likely
    likely = [c for c in likely if c not in map(table.find, options.besides_threshold)] or likely
    best = max(likely, key=lambda column: (_steadiness if is_log else _trend)(column, units, time))
    rest = [column for column in signals if column is not best and column not in conditions]
    if table.by_tag and options.has_threshold:
        text = f"The threshold is on {quoted(best.name)}" + (
            ", which trends most." if len(likely) > 1 else "."
        )
        notes.append(Note(text, table.name, (), len(likely) > 1, "values", tuple(c.name for c in signals)))
    if table.by_tag or (has_events and not options.has_threshold):
        return [best, *rest]
    if len(likely) == 1 and not rest:
        return [best]
    others = listed([column.name for column in (likely if is_log else signals) if column is not best])
    text = (
        f"The signal is {quoted(best.name)}."
        if len(likely) == 1
        else f"The signal is in doubt. Took {quoted(best.name)}, which trends most, over {others}."
    )
    notes.append(
        Note(text, table.name, (), len(likely) > 1, "values", tuple(column.name for column in signals))
    )
    return [best]


def finer_unit(free: Sequence[Column], units: Ints, time: Floats) -> Column | None:
    """A column of labels that tells apart rows with the same unit and time, where many are."""
    keys = pd.DataFrame({"unit": units[:_SAMPLE_ROWS], "time": time[:_SAMPLE_ROWS]}).dropna()
    labels = [c for c in free if not c.is_dates and (not c.is_numeric or UNIT.score(c.header))]
    repeats = keys.duplicated().sum() if labels else 0
    if repeats <= max(len(keys) / 4, 1):
        return None
    for column in labels:
        apart = keys.assign(label=_key(column)[keys.index])
        if _variety(column) <= len(keys) / 2 and apart.duplicated().sum() <= repeats / 10:
            return column
    return None


def _guessed(table: Table, role: str, column: Column, option: str) -> Note:
    text = f"No header names the {role}; took {quoted(column.name)}."
    return Note(text, table.name, warning=True, option=option, choices=tuple(c.name for c in table.columns))


def is_named_unit(column: Column, free: Sequence[Column]) -> bool:
    """'unit' or 'Engine no.', but not 'engine_speed', or 'unit1' beside 'unit2'."""
    header = column.header
    if not UNIT.score(header) or column.is_dates:
        return False
    elements = [c for c in free if c.is_numeric and "".join(vocabulary.words(c.header)[:1]) in ELEMENTS]
    if column in elements and len(elements) > 1:
        return False  # In an oil analysis, Sn is tin.
    if UNIT.names(header) or not column.is_numeric:
        return True
    if VALUE.score(header) or TIME.score(header):
        return False
    plain = all(UNIT.names(word) for word in vocabulary.words(header))
    return plain or (_is_whole(column) and not any(c is not column and UNIT.score(c.header) for c in free))


def _looks_like_ids(column: Column, table: Table, time: Column | None) -> bool:
    """Labels that repeat while the time does not. Whole numbers must come first, or be needed."""
    rows = min(len(table.rows), _SAMPLE_ROWS)
    if holds_measures(column) or (column.is_numeric and not _is_whole(column)):
        return False
    needed = time is not None and _repeats(column, time) < _repeats(None, time) / 2
    first = all(is_row_number(earlier) for earlier in table.columns[: table.columns.index(column)])
    if _variety(column) == rows:
        return first and rows < 3 and not column.is_numeric
    if column.is_numeric and time is None:
        return first and _variety(column) <= 0.75 * rows
    return needed or (first and not column.is_numeric) or (time is None and not column.is_numeric)


def _key(column: Column) -> Floats | Ints:
    """The first rows, in a form that is quick to compare."""
    if column.parsed is None and not (column.is_numeric and TIME.score(column.header)):
        return column.cells.codes[:_SAMPLE_ROWS]
    return column.numbers.values[:_SAMPLE_ROWS]


def _variety(column: Column) -> int:
    return len(pd.unique(_key(column)))


def _repeats(unit: Column | None, time: Column | None) -> int:
    """How many rows have the unit and time of an earlier one."""
    if time is None:
        return 0
    return int(pd.DataFrame({"unit": _key(unit) if unit else 0, "time": _key(time)}).duplicated().sum())


def _is_whole(column: Column) -> bool:
    return not (column.numbers.values[:_SAMPLE_ROWS] % 1 > 0).any()


def is_row_number(column: Column) -> bool:
    """Whether the column counts the rows."""
    if not column.is_numeric:
        return not column.header and not column.is_dates and _variety(column) == len(_key(column)) > 2
    steps = np.diff(column.numbers.values[:_SAMPLE_ROWS])
    return len(steps) > 1 and bool((steps == 1).all())


def holds_measures(column: Column) -> bool:
    """One letter may well be a unit's name."""
    if column.is_numeric:
        return False
    texts = {str(cell) for cell in column.sample}
    return all(vocabulary.fold(text) in vocabulary.MEASURES for text in texts) and any(
        len(text) > 1 or text == "%" for text in texts
    )


def _trend(column: Column, units: Ints, time: Floats) -> float:
    """The size of the mean rank correlation with time, within units."""
    rows = slice(_SAMPLE_ROWS)
    frame = pd.DataFrame({"time": time[rows], "value": column.numbers.values[rows]})
    ranks = frame.groupby(units[rows]).rank(pct=True) - 0.5
    return abs(float(np.nan_to_num((ranks["time"] * ranks["value"]).mean())))


def _steadiness(column: Column, units: Ints, time: Floats) -> float:
    """How far its steps go one way, which a replacement now and then hardly changes."""
    order = np.lexsort((time[:_SAMPLE_ROWS], units[:_SAMPLE_ROWS]))
    steps = np.diff(column.numbers.values[order])[np.diff(units[order]) == 0]
    return abs(float(np.nansum(np.sign(steps)))) / max(len(steps), 1)

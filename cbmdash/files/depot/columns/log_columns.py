"""What each column of a log, or of a list of assets, says."""

from dataclasses import dataclass, field, replace

import numpy as np

from cbmdash.files.depot.columns.clocks import counts_use, holds_dates, names_meter
from cbmdash.files.depot.columns.keys import Keys, chosen, find_keys
from cbmdash.files.fleets import columns as guess
from cbmdash.files.fleets.clock import partner_of
from cbmdash.files.fleets.events import find_events
from cbmdash.files.notes import listed, quoted, warn_of_rows
from cbmdash.files.options import ReadOptions
from cbmdash.files.tables import event_words as known
from cbmdash.files.tables import vocabulary
from cbmdash.files.tables.table import Column, Table
from cbmdash.files.tables.vocabulary import (
    ASSET,
    COUNT,
    INSTALLED,
    NOTE,
    UNIT,
    Meaning,
)

_BY_WORD = (
    ("failed", known.FAILED - {"f"}),
    ("replaced", known.REPLACED),
    ("removed", known.REMOVED),
    ("fitted", known.FITTED),
    ("ordered", known.ORDERED),
    ("arrived", known.ARRIVED),
    ("running", known.CENSORED - {"s", "c"}),
)
KIND_OF_ROLE = {
    "failures": "failed",
    "replacements": "replaced",
    "removals": "removed",
    "fittings": "fitted",
}
_EFFORT = Meaning(
    "downtime down duration labour labor man repair outage delay dauer ausfallzeit durée duración"
)
"""How long the work took, which is no clock."""
_DETAILS = {
    "due": Meaning("due duedate expected eta"),
    "quantity": COUNT,
    "person": Meaning("person by recordedby fitter mechanic technician"),
    "note": NOTE,
    "key": Meaning("eventid key"),
}


@dataclass(frozen=True)
class LogColumns:
    """The columns of a table without a signal."""

    keys: Keys
    dated: list[tuple[Column | None, np.ndarray]] = field(default_factory=list)
    """Each column of dates, or None for a log by the counter alone, with each row's kinds joined by '+'."""
    counter: Column | None = None
    details: dict[str, Column] = field(default_factory=dict)
    has_facts: bool = False
    others: tuple[Column | None, ...] = ()

    @property
    def used(self) -> list[Column | None]:
        """All but those of facts."""
        return [
            *self.keys.columns,
            *(date for date, _ in self.dated),
            self.counter,
            *self.details.values(),
            *self.others,
        ]


def find_log_columns(table: Table, options: ReadOptions) -> LogColumns:
    """For a table that has a role."""
    marks = kind_column(table, options) if table.role not in ("assets", "meters") else None
    dates = [column for column in table.columns if holds_dates(column)]
    details = {} if table.role == "assets" else _details(table, dates)
    dates = [column for column in dates if column not in details.values()]
    keys = log_keys(table, options, [marks, *details.values(), *dates])
    free = [column for column in table.columns if column not in (*keys.columns, marks, *details.values())]
    every = np.full(len(table.rows), KIND_OF_ROLE.get(table.role, ""), dtype=object)
    if table.role == "assets":
        fitted = [date for date in dates if INSTALLED.score(date.header)][:1]
        return LogColumns(
            keys, [(date, np.where(date.blank, "", "fitted")) for date in fitted], has_facts=True
        )
    counters = [chosen(table, name, "time", required=False) for name in (options.meter, options.time)]
    counting = [column for column in free if counts_use(column) and not _EFFORT.score(column.header)]
    counters += sorted(counting, key=lambda column: not names_meter(column))
    counter = next(
        (column for column in counters if column and column.is_numeric and column not in dates), None
    )
    said = kinds_in(marks) if marks else np.full(len(table.rows), "", dtype=object)
    if dates and all(map(dated_kind, dates)) and (len(dates) > 1 or table.role == "events"):
        # A row is a part's stay, and its mark says why that ended.
        dated: list[tuple[Column | None, np.ndarray]] = []
        for each in dates:
            kind, failed = dated_kind(each), np.char.startswith(said.astype(str), "failed")
            kinds = np.where(failed & (kind in ("removed", "replaced")), f"failed+{kind}", kind)
            dated.append((each, np.where(each.blank, "", kinds)))
        return LogColumns(keys, dated, counter if len(dates) == 1 else None, details, others=(marks,))
    named = chosen(table, options.time, "time", required=False)
    date = named if named in dates else guess.named_time(dates)
    if not (date or counter):
        raise table.ask("needs a column of dates, or of the units' clock.", "time")
    if table.role == "replacements":
        said = np.where(said == "failed", "failed+replaced", said)
    kinds = np.where(said == "", every, said)
    if table.role == "events":
        if marks is None:
            raise table.ask(
                "needs a column that says what happened: fitted, removed, replaced or failed.", "event"
            )
        if (unknown := (said == "") & ~marks.blank).any():
            words = listed(marks.taking(unknown).levels, 5)
            text = f"Left out {words} under {quoted(marks.name)}: no fitting, removal, failure or order."
            table.notes.append(warn_of_rows(text, table.name, table.rows[unknown]))
    return LogColumns(
        keys, [(date, kinds)], counter, details, others=(marks, date and partner_of(table, date))
    )


def names_failures(table: Table, options: ReadOptions) -> bool:
    """Whether it is a log in which some row is a failure."""
    if table.role in ("", "assets", "meters", "failures"):
        return table.role == "failures"
    dated = find_log_columns(replace(table, notes=[]), options).dated
    return any("failed" in kinds for _, by_row in dated for kinds in set(by_row.tolist()))


def log_keys(table: Table, options: ReadOptions, taken: list[Column | None]) -> Keys:
    """The columns that name the unit of each row."""
    keys = find_keys(table, options, taken, required=False, is_log=True)
    if keys.unit:
        return keys
    free = [column for column in table.columns if column not in taken and not column.is_dates]
    named = sorted(
        (c for c in free if guess.is_named_unit(c, free)),
        key=lambda c: (c.header != "unit", -ASSET.score(c.header), -UNIT.score(c.header)),
    )
    labels = [column for column in free[:1] if not column.is_numeric]
    return Keys(tuple((named or labels)[:1]))


def _details(table: Table, dates: list[Column]) -> dict[str, Column]:
    found = {
        name: next((c for c in table.columns if meaning.names(c.header)), None)
        for name, meaning in _DETAILS.items()
    }
    due, quantity = found["due"], found["quantity"]
    found |= {
        "due": due if due in dates and len(dates) > 1 else None,
        "quantity": quantity if quantity and quantity.is_numeric else None,
    }
    return {name: column for name, column in found.items() if column}


def dated_kind(column: Column) -> str:
    """What happened on the dates under a header such as 'Removal date'."""
    words = set(vocabulary.words(column.header))
    return (
        "fitted"
        if INSTALLED.score(column.header)
        else next((kind for kind, said in _BY_WORD[:3] if words & said), "")
    )


def kind_column(table: Table, options: ReadOptions) -> Column | None:
    """The one that the user named, or else the one in which most rows say what happened."""
    if named := chosen(table, options.event, "event", required=False):
        return named
    flags = find_events(table, ReadOptions())
    texts = [
        c
        for c in table.columns
        if not (c.is_numeric or c.is_dates or UNIT.names(c.header) or NOTE.names(c.header))
    ]
    texts += [flags.column] if flags and flags.plain else []
    best = max(texts, key=lambda column: int((kinds_in(column) != "").sum()), default=None)
    return best if best and (kinds_in(best) != "").any() else None


def kinds_in(column: Column) -> np.ndarray:
    """Each row's kinds, joined by '+'; "" where it names none."""
    header = set(vocabulary.words(column.header))
    yes = next((kind for kind, said in _BY_WORD if header & said), "")

    def kinds(text: str) -> str:
        words = set(vocabulary.words(text))
        if vocabulary.fold(text) in known.YES:
            return yes
        if words & (known.NEGATIONS | known.FOREBODINGS):
            return ""
        found = [kind for kind, said in _BY_WORD if words & said]
        # 'Work order' and 'delivered' beside a fitting are no supply.
        found = [kind for kind in found if kind not in ("ordered", "arrived", "running") or len(words) == 1]
        return "+".join(found)

    return np.array([kinds(text) for text in column.cells.texts], dtype=object)[column.cells.codes]

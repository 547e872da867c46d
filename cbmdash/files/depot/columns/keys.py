"""The columns that say whose a row is: its asset, its position on it, and its kind of part."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from cbmdash.engine.arrays import Ints
from cbmdash.files.fleets import columns as guess
from cbmdash.files.fleets.rows import as_seen
from cbmdash.files.options import NONE, ReadOptions
from cbmdash.files.tables import event_words, vocabulary
from cbmdash.files.tables.table import Column, Table
from cbmdash.files.tables.vocabulary import ASSET, COMPONENT, LOCATION, NOTE, POSITION, TAG, UNIT, VALUE, WEAK

_MAX_POSITIONS = 200
_CORNER = re.compile(
    r"\d?\s?(?:[frvh][lr]|[lr][frhio]|a[vr][gd]|[no]s[fr]|[lr]|left|right|front|rear|inner|outer|links|rechts|"
    r"vorne?|hinten|gauche|droite?|[\s/_-])+\s?\d?"
)
"""How fitters name a position, such as FL, 2R, VL, AVG or 'front left'."""


@dataclass(frozen=True)
class Keys:
    """Together `unit` names a unit. It is empty where that is left to the reader of plain tables."""

    unit: tuple[Column, ...] = ()
    asset: Column | None = None
    position: tuple[Column, ...] = ()

    @property
    def columns(self) -> list[Column]:
        """Each once."""
        return list(dict.fromkeys((*self.unit, *filter(None, [self.asset]), *self.position)))

    @property
    def option(self) -> str | None:
        """The unit as a user would name it."""
        if len(self.unit) == 1:
            return self.unit[0].name
        return "+".join(str(c.position) if "+" in c.name else c.name for c in self.unit) or None

    def carriers(self, units: Ints, names: Sequence[str]) -> dict[str, tuple[str, str]]:
        """The asset and the position of each unit, by its last row."""
        if self.asset is None:
            return {}
        rows = np.flatnonzero((units >= 0) & ~self.asset.blank)
        last = pd.Series(rows).groupby(units[rows]).last()
        return {
            names[unit]: (
                as_seen(self.asset.text_at(row)),
                as_seen(" ".join(column.text_at(row) for column in self.position).strip()),
            )
            for unit, row in zip(last.index.tolist(), last.tolist(), strict=True)
        }


def chosen(table: Table, name: str | None, option: str, required: bool = True) -> Column | None:
    """The column that the user named, unless that was 'none'. In a log it need not be there."""
    if not name or (name == NONE and not table.find(NONE)):
        return None
    return table.require(name, option) if required else table.find(name)


def groups(*columns: Column) -> Ints:
    """A number for each row that is the same where all these cells are."""
    codes = np.zeros(len(columns[0].codes), np.int64)
    for column in columns:
        codes = pd.factorize(codes * (int(column.codes.max()) + 2) + column.codes)[0]
    return codes


def variety(*columns: Column) -> int:
    """How many different rows these columns have."""
    return int(groups(*columns).max()) + 1


def find_keys(
    table: Table,
    options: ReadOptions,
    taken: Collection[Column | None],
    required: bool = True,
    is_log: bool = False,
) -> Keys:
    """`required` says that the columns which the options name must be in this table."""
    asset = chosen(table, options.asset, "asset", required)
    parts = [options.unit] if options.unit and table.find(options.unit) else (options.unit or "").split("+")
    unit = [chosen(table, part, "unit", required) for part in parts]
    free = [
        column for column in table.columns if column not in (*taken, asset, *unit) and not column.is_dates
    ]
    if all(unit):
        return _as_named([column for column in unit if column], asset, options.asset != NONE)
    if options.asset == NONE and not asset:
        return Keys()
    named = [
        c for c in free if guess.is_named_unit(c, free) and not guess.is_row_number(c) and not is_position(c)
    ]
    named = [column for column in named if not guess.holds_measures(column)]
    assets = sorted(
        (c for c in named if ASSET.score(c.header)), key=lambda column: -ASSET.score(column.header)
    )
    labels = [c for c in free if not (c.is_numeric or is_position(c) or _is_fact(c))]
    carrier = asset or next(
        iter((*assets, *sorted(named, key=lambda c: -UNIT.score(c.header)), *labels)), None
    )
    if carrier is None:
        return Keys()
    position = tuple(
        c for c in free if c is not carrier and is_position(c) and (is_log or _recurs(c, carrier, options))
    )
    position = position or _unnamed_position(table, carrier, [c for c in labels if c is not carrier])
    finer = [c for c in named if c is not carrier and variety(c) == variety(c, carrier) > variety(carrier)]
    if position:
        # An id of each position names it. One of each part would leave the old parts running for ever.
        own = [
            c for c in finer if variety(c) == variety(c, carrier, *position) == variety(carrier, *position)
        ]
        own += [c for c in named if c.header == "unit" and c is not carrier]
        return Keys(tuple(own[:1]) or (carrier, *position), carrier, position)
    if asset or carrier in assets:
        finer += [c for c in named if c.header == "unit" and c is not carrier and carrier.header == "asset"]
        return Keys((finer[0],), carrier) if finer else Keys((carrier,), carrier) if asset else Keys()
    return Keys()


def find_component(table: Table, options: ReadOptions, known: Collection[str] = ()) -> Column | None:
    """The column of kinds of part. In a log of failures it may be headed so, and hold `known` kinds."""
    is_log = bool(table.role)
    if options.component and (column := chosen(table, options.component, "component", required=False)):
        return column
    if options.component == NONE:
        return None
    said = [
        table.find(part)
        for name in (options.unit, options.asset)
        if name
        for part in (name, *name.split("+"))
    ]
    for column in (c for c in table.columns if c not in said and not c.is_dates):
        is_kind = COMPONENT.names(column.header) or (
            vocabulary.fold(column.header) == "part" and not column.is_numeric
        )
        if not (is_kind or column.is_numeric) and (
            is_log or set(vocabulary.words(column.header)) & event_words.FAILED
        ):
            levels = column.levels
            is_kind = any(level in known for level in levels) or all(
                COMPONENT.score(level) for level in levels
            )
        if not is_kind:
            continue
        others = [c for c in table.columns if c is not column]
        owners = [
            c for c in others if c in said or (guess.is_named_unit(c, others) and not guess.is_row_number(c))
        ]
        # Ids of single parts are no kinds: a kind is found on several assets, or an asset has several kinds.
        for owner in (c for c in owners if not guess.holds_measures(c)):
            is_small = variety(owner) == 1 and (is_log or options.is_joining or ASSET.score(owner.header))
            if variety(owner, column) > variety(column) or is_log or options.is_joining or is_small:
                return column
    return None


def _as_named(unit: list[Column], asset: Column | None, guesses: bool) -> Keys:
    if asset is None:
        return Keys(tuple(unit), unit[0], tuple(unit[1:])) if unit[1:] and guesses else Keys(tuple(unit))
    if asset in unit:
        return Keys(tuple(unit), asset, tuple(column for column in unit if column is not asset))
    if variety(asset, *unit) > 1.5 * variety(*unit):
        return Keys((asset, *unit), asset, tuple(unit))
    return Keys(tuple(unit), asset)


def _is_fact(column: Column) -> bool:
    return bool(NOTE.names(column.header) or LOCATION.names(column.header) or TAG.names(column.header))


def names_corner(text: str) -> bool:
    """Whether it is how fitters name a position."""
    return bool(_CORNER.fullmatch(vocabulary.fold(text))) and any(map(str.isalpha, text))


def is_position(column: Column) -> bool:
    """Whether its header or its cells say that it holds positions."""
    if column.is_numeric:
        named = POSITION.names(column.header) or (
            POSITION.score(column.header)
            and UNIT.score(column.header) <= WEAK
            and "no" in vocabulary.words(column.header)
        )
        return bool(named) and not (column.numbers.values % 1 > 0).any() and variety(column) <= _MAX_POSITIONS
    if len(column.levels) > _MAX_POSITIONS or VALUE.score(column.header) > WEAK:
        return False
    return bool(POSITION.score(column.header)) or (
        len(column.levels) > 1 and all(map(names_corner, column.levels))
    )


def _recurs(column: Column, carrier: Column, options: ReadOptions) -> bool:
    """Whether assets have several of these, and share their names, unlike serial numbers."""
    if options.known and options.known.rules.by_position:
        return True
    pairs = variety(carrier, column)
    return (pairs > variety(carrier) and (pairs > variety(column) or variety(carrier) == 1)) or bool(
        options.asset and POSITION.names(column.header)
    )


def _unnamed_position(table: Table, carrier: Column, labels: Sequence[Column]) -> tuple[Column, ...]:
    """In a language that we do not know: labels that part the rows of a visit, which share another number."""
    dates = [column for column in table.columns if column.is_dates]
    for date in dates:
        visits = variety(carrier, date)
        shared = any(
            c.is_numeric and variety(carrier, date, c) <= 1.05 * visits < 3 * variety(c)
            for c in table.columns
        )
        for label in labels if shared or len(dates) > 1 else ():
            apart = variety(carrier, date, label) >= 0.9 * len(table.rows) >= 1.5 * visits
            if apart and variety(label) <= _MAX_POSITIONS and variety(carrier, label) > variety(label):
                return (label,)
    return ()

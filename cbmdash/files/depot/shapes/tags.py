"""A historian's long export, in which each row names its signal, as a table with a column for each."""

from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from cbmdash.engine.arrays import Ints
from cbmdash.engine.errors import InputError
from cbmdash.files import limits
from cbmdash.files.depot.columns.keys import chosen, groups, variety
from cbmdash.files.fleets import columns as guess
from cbmdash.files.fleets.clock import is_time_like
from cbmdash.files.fleets.rows import as_seen
from cbmdash.files.notes import Note, listed, quoted
from cbmdash.files.options import NONE, ReadOptions
from cbmdash.files.tables import vocabulary
from cbmdash.files.tables.table import Cells, Column, Table
from cbmdash.files.tables.vocabulary import LIMIT, POSITION, TAG, TIME, VALUE


def with_tags_as_columns(table: Table, options: ReadOptions) -> Table:
    """`table` itself, unless it has a column of tags beside one of values."""
    tag, value = _find_tag(table, options)
    if tag is None or value is None:
        return table
    others = [column for column in table.columns if column not in (tag, value)]
    measure = next((column for column in others if guess.holds_measures(column)), None)
    bounds = [column for column in others if column.is_numeric and LIMIT.score(column.header)]
    others = [column for column in others if column is not measure and column not in bounds]
    named = [
        table.find(name) for name in (options.asset, options.time, *(options.unit or "").split("+")) if name
    ]
    owners = [c for c in others if c in named or POSITION.names(c.header) or _names_units(c, others)]
    clocks = [c for c in others if c.is_dates or (TIME.score(c.header) and is_time_like(c))]
    if not (owners or clocks):
        raise table.ask("needs a column of times beside its tags.", "time")
    tags, names = _tags(tag, next((column for column in owners if not is_time_like(column)), None))
    moment = groups(*owners, *clocks)
    # A tag that is given twice for one time gets a second row, which the reader then points out.
    again = pd.Series(moment).groupby([moment, tags]).cumcount().to_numpy()
    row = pd.factorize(moment * (again.max() + 1) + again)[0]
    firsts = np.unique(row, return_index=True)[1]
    limits.check_count(table.name, len(names), limits.MAX_COLUMNS, "tags")
    limits.check_count(
        table.name, len(names) * len(firsts), limits.MAX_CELLS, "cells with a column for each tag"
    )
    columns = [replace(_first_filled(column, row, firsts), quality=None) for column in others]
    for number, own in sorted(pd.Series(np.arange(len(tags))).groupby(tags).indices.items()):
        if name := names[number]:
            header = _with_measure(table, name, measure.taking(own) if measure else None)
            sources = [(value, header), *((bound, f"{name} {bound.header}") for bound in bounds)]
            for source, title in sources:
                columns.append(
                    _spread(
                        source,
                        title,
                        len(table.columns) + len(columns) + 1,
                        own,
                        row[own],
                        len(firsts),
                        table.rows,
                    )
                )
    notes = [
        *table.notes,
        Note(f"Took each tag under {quoted(tag.name)} as a channel.", table.name, option="tag"),
    ]
    if tag.blank.any():
        notes.append(
            Note(
                "Left out the rows that have no tag.", table.name, tuple(table.rows[tag.blank].tolist()), True
            )
        )
    kept = tuple(column for column in columns if not column.blank.all())
    return replace(table, columns=kept, rows=table.rows[firsts], notes=notes, by_tag=True)


def _names_units(column: Column, others: list[Column]) -> bool:
    is_named = guess.is_named_unit(column, others) or bool(vocabulary.COMPONENT.names(column.header))
    return is_named and not guess.is_row_number(column) and not guess.holds_measures(column)


def _find_tag(table: Table, options: ReadOptions) -> tuple[Column | None, Column | None]:
    tag = chosen(table, options.tag, "tag", required=False)
    if options.tag == NONE and not tag:
        return None, None
    numeric = [column for column in table.columns if column is not tag and column.is_numeric]
    value = next((column for column in numeric if VALUE.score(column.header) == VALUE.top), None)
    if tag:
        return tag, value or next(reversed(guess.signal_columns(numeric)), None)
    said = [table.find(part) for part in (*(options.unit or "").split("+"), options.asset) if part]
    for column in table.columns if value else ():
        if TAG.names(column.header) and column not in said and not (column.is_numeric or column.is_dates):
            others = [c for c in table.columns if c is not column]
            owners = [c for c in others if c in said or _names_units(c, others)]
            # One tag for each asset may be just another name for it.
            if any(variety(owner, column) > min(variety(owner), variety(column)) for owner in owners) or (
                owners and any(level in options.values for level in column.levels)
            ):
                return column, value
    return None, None


def _tags(tag: Column, owner: Column | None) -> tuple[Ints, list[str]]:
    """Each row's tag, without the name of its asset, as in 'P101.VIB'."""
    pairs = groups(tag, owner) if owner else groups(tag)
    names = []
    for row in np.unique(pairs, return_index=True)[1].tolist():
        text, asset = as_seen(tag.text_at(row)), as_seen(owner.text_at(row)) if owner else ""
        rest = text.removeprefix(asset)
        names.append(rest[1:] if asset and rest != text and rest[1:] and not rest[0].isalnum() else text)
    # A tag in another letter case is the same tag.
    spelled = {name.casefold(): name for name in reversed(names)}
    codes, distinct = pd.factorize(np.array([spelled[name.casefold()] for name in names], dtype=object))
    return codes[pairs], distinct.tolist()


def _first_filled(column: Column, row: Ints, firsts: Ints) -> Column:
    filled = np.flatnonzero(~column.blank)[::-1]
    source = firsts.copy()
    source[row[filled]] = filled
    return column.taking(source)


def _with_measure(table: Table, name: str, measures: Column | None) -> str:
    said = list({vocabulary.fold(level): level for level in measures.levels}.values()) if measures else []
    if len(said) > 1:
        raise InputError(
            f"{table.name} mixes readings of {quoted(name)} in {listed(said)}. Convert them to one.", "values"
        )
    return f"{name} ({said[0]})" if said and not vocabulary.measure(name) else name


def _spread(source: Column, header: str, position: int, own: Ints, to: Ints, size: int, rows: Ints) -> Column:
    """The cells of the rows `own`, put in the rows `to` of a column that is otherwise blank."""

    def spread(cells: np.ndarray, blank: float) -> np.ndarray:
        column = np.full(size, blank, cells.dtype)
        column[to] = cells[own]
        return column

    return replace(
        source,
        header=header,
        position=position,
        load=partial(_cells, source, own, to, size),
        parsed=None if source.parsed is None else spread(source.parsed, np.nan),
        rows=spread(rows, 0),
        quality=None if source.quality is None else spread(source.quality, 0),
    )


def _cells(source: Column, own: Ints, to: Ints, size: int) -> Cells:
    """Only this tag's own cells, since another's may be in another measure."""
    used, codes = np.unique(source.cells.codes[own], return_inverse=True)
    spread = np.full(size, len(used))
    spread[to] = codes
    return Cells(spread, [*(source.cells.labels[code] for code in used.tolist()), ""])

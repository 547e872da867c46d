"""Columns that explain wear and failure but are no signal: operating conditions and covariates."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from cbmdash.engine.arrays import Floats
from cbmdash.engine.errors import InputError
from cbmdash.files.fleets.rows import as_seen
from cbmdash.files.notes import Note, listed, quoted, warn_of_rows
from cbmdash.files.options import NONE, ReadOptions
from cbmdash.files.tables import vocabulary
from cbmdash.files.tables.table import Column, Table, is_missing

CONDITION, COVARIATE = "condition:", "covariate:"
"""A header that begins so gives its column that role, and the rest is its name. Exports write them."""
MAX_CATEGORIES = 30
"""More would be ids or free text, and each would need failures of its own."""


def name_of(column: Column) -> str:
    """A column's name without the role in front of it."""
    return column.name.removeprefix(CONDITION).removeprefix(COVARIATE).strip()


def chosen_conditions(table: Table, options: ReadOptions) -> list[Column]:
    """The conditions that the user, the fleet so far, or a role in the header names."""
    if options.conditions:
        columns = [table.require(name, "conditions") for name in options.conditions if name != NONE]
    elif options.known_conditions is not None:
        found = (table.find(CONDITION + name) or table.find(name) for name in options.known_conditions)
        return [column for column in found if column]
    else:
        columns = [column for column in table.columns if column.header.startswith(CONDITION)]
    if text := [column.name for column in columns if not column.is_numeric]:
        raise InputError(
            f"{table.name}: the condition {quoted(text[0])} does not hold numbers. Give each of its values a "
            "number.",
            "conditions",
        )
    return list(dict.fromkeys(columns))


def likely_conditions(columns: Sequence[Column], options: ReadOptions) -> list[Column]:
    """The numeric columns whose header plainly names a condition, unless the conditions are settled."""
    if options.conditions or options.known_conditions is not None:
        return []
    return [column for column in columns if vocabulary.names_condition(column.header) and column.is_numeric]


def covariate_columns(table: Table, options: ReadOptions) -> list[Column]:
    """The covariates that the user, the fleet so far, or a role in the header names."""
    if options.covariates:
        return list(dict.fromkeys(table.require(name, "covariates") for name in options.covariates))
    if options.known_covariates is not None:
        known = {part for name in options.known_covariates for part in (name, name.partition("=")[0])}
        found = (table.find(COVARIATE + name) or table.find(name) for name in sorted(known))
        return list(dict.fromkeys(column for column in found if column))
    return [column for column in table.columns if column.header.startswith(COVARIATE)]


def read_covariates(
    table: Table, columns: Sequence[Column], known: Sequence[str] | None, notes: list[Note]
) -> dict[str, Floats]:
    """Each covariate's value in each row, NaN where not known. With `known` names, exactly those.

    A category gives a column of 0 and 1 for each of its values but the commonest, which is the reference.
    """
    found: dict[str, Floats] = {}
    for column in columns:
        name = name_of(column)
        name = next((k for k in _headers(known or ()) if vocabulary.fold(k) == vocabulary.fold(name)), name)
        levels = [each.removeprefix(f"{name}=") for each in known or () if each.startswith(f"{name}=")]
        if levels or (not column.is_numeric and name not in (known or ())):
            found |= _indicators(table, column, name, levels, notes)
            continue
        found[name] = table.numbers(column)
        if (gaps := np.isnan(found[name])).any():
            text = f"Took {quoted(name)} as not known where it is no number."
            notes.append(warn_of_rows(text, table.name, table.rows[gaps]))
    if known is None:
        return found
    if missing := [name for name in known if name not in found]:
        notes.append(Note(f"Took {listed(missing)} as not known: there is no such column.", table.name))
    if extra := [name for name in found if name not in known]:
        text = f"Left out {listed(extra)}, which the fleet does not have as a covariate."
        notes.append(Note(text, table.name, warning=True))
    return {name: found.get(name, np.full(len(table.rows), np.nan)) for name in known}


def _headers(names: Sequence[str]) -> list[str]:
    return [*names, *(name.partition("=")[0] for name in names)]


def _indicators(
    table: Table, column: Column, name: str, levels: Sequence[str], notes: list[Note]
) -> dict[str, Floats]:
    cells = np.array(["" if is_missing(text) else as_seen(text) for text in column.cells.texts], dtype=object)
    cells = cells[column.cells.codes]
    counts = Counter(cells[cells != ""])
    if len(counts) > MAX_CATEGORIES:
        raise InputError(
            f"{table.name}: the covariate {quoted(name)} has {len(counts):,} different values; the limit is "
            f"{MAX_CATEGORIES}. Group them, or leave it out.",
            "covariates",
        )
    if not levels:
        levels = sorted(sorted(counts, key=lambda level: (-counts[level], level))[1:])
    reference = sorted(set(counts) - set(levels))
    if len(reference) > 1:
        text = f"Took {listed(reference)} under {quoted(name)} as alike: the fleet does not tell them apart."
        notes.append(Note(text, table.name, warning=True))
    elif not levels:
        notes.append(Note(f"Left out the covariate {quoted(name)}, which has one value only.", table.name))
    elif reference:
        notes.append(Note(f"The reference for {quoted(name)} is {quoted(reference[0])}.", table.name))
    return {f"{name}={level}": np.where(cells == "", np.nan, cells == level) for level in levels}

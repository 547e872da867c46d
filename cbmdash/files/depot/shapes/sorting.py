"""All the tables in some files, each with its role, sorted by the kind of part that its rows are about."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from cbmdash.engine.errors import InputError
from cbmdash.engine.wording import count
from cbmdash.files import limits
from cbmdash.files.depot.columns.keys import chosen, find_component, find_keys
from cbmdash.files.depot.shapes import reshaping
from cbmdash.files.depot.shapes.roles import role_of, titled_role
from cbmdash.files.depot.shapes.tags import with_tags_as_columns
from cbmdash.files.fleets.quality import with_quality
from cbmdash.files.fleets.rows import as_seen
from cbmdash.files.notes import ChoiceNeeded, NoRows, Note, listed, quoted, warn_of_rows
from cbmdash.files.options import NONE, ReadOptions
from cbmdash.files.source import Packed, stem, unpack
from cbmdash.files.tables import vocabulary
from cbmdash.files.tables.opening import open_tables
from cbmdash.files.tables.table import Column, Table


@dataclass
class SortedTables:
    """`by_component` has the one key "" where no table names a kind of part."""

    by_component: dict[str, list[Table]] = field(default_factory=dict)
    notes: list[Note] = field(default_factory=list)
    shares_readings: bool = False
    """Whether the readings are of whole assets, so that every kind of part has them all."""
    component_column: str = ""
    shapes: Counter[tuple[str, ...]] = field(default_factory=Counter)
    """How many tables have each set of headers."""


def shape_of(table: Table) -> tuple[str, ...]:
    """Its headers, in a form that the same report has every week."""
    return tuple(sorted(vocabulary.fold(column.name) for column in table.columns))


def sort_tables(sources: Sequence[Packed], options: ReadOptions) -> SortedTables:
    """Open `sources`, and the logs that the options name."""
    if not (sources or options.logs):
        raise InputError("Give at least one file of readings.", "file")
    result, logs = SortedTables(), [(role, unpack(source)) for role, source in options.logs]
    return sort_opened(
        _open([*(("", source) for source in sources), *logs], options, result.notes), options, result
    )


def sort_opened(files: list[dict[str, Table]], options: ReadOptions, result: SortedTables) -> SortedTables:
    """Fill `result` from each file's tables, by the name of their sheet."""
    has_company = options.is_joining or options.has_company or sum(map(len, files)) > 1
    files = [
        {name: _prepared(table, name, options, has_company) for name, table in sheets.items()}
        for sheets in files
    ]
    tables = [table for sheets in files for table in _data_sheets(sheets, result.notes)]
    tables = reshaping.with_assets_from_titles(_with_numbers(tables, result.notes), options)
    result.shapes.update(map(shape_of, tables))
    _split(_kept(tables, options, result.notes), options, result)
    return result


def _open(
    sources: Sequence[tuple[str, Packed]], options: ReadOptions, notes: list[Note]
) -> list[dict[str, Table]]:
    files: list[dict[str, Table]] = []
    rows, passed_over = 0, list[InputError]()
    for role, (source, packed) in sources:
        before, unread = len(files) + len(passed_over), dict[str, InputError]()
        for member in packed or [source]:
            try:
                sheets = open_tables(member, replace(options, sheet=None) if role else options)
            except InputError as fault:
                if isinstance(fault, NoRows) and (role or titled_role(stem(member.name))):
                    # A fleet may have had no failure yet.
                    notes.append(Note("Passed over, as it has no entries.", member.name, warning=True))
                    passed_over.append(fault)
                elif packed and not member.name.lower().endswith((".csv", ".xlsx", ".xls", ".ods", ".tsv")):
                    unread[member.name.removeprefix(f"{source.name}/")] = fault
                else:
                    raise
                continue
            files.append({name: replace(table, role=role) for name, table in sheets.items()})
            rows += sum(len(table.rows) for table in sheets.values())
            limits.check_count("This set of files", rows, limits.MAX_ROWS, "rows")
        if len(files) + len(passed_over) == before:
            raise next(iter(unread.values()))
        if unread:
            notes.append(
                Note(f"Passed over what is no table: {listed([*unread])}.", source.name, warning=True)
            )
    if not files:
        raise passed_over[0]
    return files


def _prepared(table: Table, sheet: str, options: ReadOptions, has_company: bool) -> Table:
    table = replace(
        table, headers=tuple(sorted({*shape_of(table), *map(vocabulary.fold, table.empty_headers)}))
    )
    if table.role or not table.columns:
        return table
    table = reshaping.with_merged_cells_filled(table)
    table = reshaping.with_assets_out_of_tags(reshaping.with_positions_as_rows(table, options), options)
    named = (*options.values, *options.covariates, *options.conditions, options.event, options.unit)
    table, verdicts = with_quality(table, [table.find(name) for name in named if name])
    if verdicts:
        table.notes.append(Note(f"Took {quoted(verdicts.name)} to say which readings are good.", table.name))
    table = with_tags_as_columns(table, options)
    return replace(table, role=role_of(table, sheet, options, has_company))


def _data_sheets(sheets: dict[str, Table], notes: list[Note]) -> list[Table]:
    """A workbook's logs, and the sheets that share the headers under which most of its readings stand."""
    sizes: Counter[tuple[str, ...]] = Counter()
    for table in sheets.values():
        sizes[table.headers] += len(table.rows) * (len(table.columns) > 1 and not table.role)
    shape = max(sizes, key=lambda shape: (sizes[shape], len(shape)))
    filled = {shape_of(table) for table in sheets.values() if table.headers == shape}
    kept = {
        name: table
        for name, table in sheets.items()
        if table.columns and (table.role or table.headers == shape or shape_of(table) in filled)
    }
    if others := [name for name in sheets if name not in kept]:
        doubt = any(len(sheets[name].columns) > 1 for name in others)
        text = f"Read sheet {listed(list(kept))}, and not {listed(others)}."
        notes.append(Note(text, warning=doubt, option="sheet", choices=tuple(sheets)))
    return list(kept.values())


def _with_numbers(tables: list[Table], notes: list[Note]) -> list[Table]:
    """A table of dates and words that is no log, such as one of error codes, is passed over beside others."""

    def is_idle(table: Table) -> bool:
        numbers = [c for c in table.columns if c.is_numeric and not vocabulary.UNIT.score(c.header)]
        is_awaited = any(
            vocabulary.VALUE.score(h) for h in (*table.empty_headers, *(c.header for c in table.columns))
        )
        return not (table.role or numbers or is_awaited) and any(column.is_dates for column in table.columns)

    useful = [table for table in tables if not is_idle(table)] or tables
    text = "Passed over, as it has no readings and names no fitting, removal or failure."
    notes += [Note(text, table.name, warning=True) for table in tables if table not in useful]
    return useful


def _kept(tables: list[Table], options: ReadOptions, notes: list[Note]) -> list[Table]:
    """The rows that the options' `where` keeps. A table without such a column keeps all."""
    wanted: dict[str, set[str]] = {}
    for name, _, value in (each.partition("=") for each in options.where):
        wanted.setdefault(name.strip(), set()).add(vocabulary.fold(value.strip()))
    for name, values in wanted.items():
        columns = [table.find(name) or _column_in_role(table, name, options) for table in tables]
        if not any(columns):
            raise tables[0].ask(f"has no column {quoted(name)} to keep rows by.", "where")
        keeps = [
            np.array([vocabulary.fold(text) in values for text in c.cells.texts])[c.cells.codes]
            if c
            else None
            for c in columns
        ]
        if not any(keep.any() for keep in keeps if keep is not None):
            levels = next(column.levels for column in columns if column)
            raise ChoiceNeeded(
                f"No row has {listed(sorted(values))} under {quoted(name)}.",
                "where",
                [f"{name}={each}" for each in levels],
            )
        for table, keep in zip(tables, keeps, strict=True):
            if keep is not None:
                notes.append(
                    Note(
                        f"Kept {count(int(keep.sum()), 'row')} of {len(keep):,} by {quoted(name)}.",
                        table.name,
                    )
                )
        tables = [
            t if keep is None else t.taking(keep)
            for t, keep in zip(tables, keeps, strict=True)
            if keep is None or keep.any()
        ]
    return tables


def _column_in_role(table: Table, name: str, options: ReadOptions) -> Column | None:
    """Logs head the same thing differently, so 'component' and 'asset' find it under any header."""
    if vocabulary.COMPONENT.names(name):
        return find_component(table, options)
    return find_keys(table, options, (), required=False).asset if name.lower() == "asset" else None


def _split(tables: list[Table], options: ReadOptions, result: SortedTables) -> None:
    if options.component not in (None, NONE) and not any(
        chosen(t, options.component, "", False) for t in tables
    ):
        tables[0].require(options.component or "", "component")
    known = {
        level for table in tables if (column := find_component(table, options)) for level in column.levels
    }
    known |= set(options.known_components)
    columns = [find_component(table, options, known) for table in tables]
    names = list(dict.fromkeys(as_seen(level) for column in columns if column for level in column.levels))
    limits.check_count(tables[0].name, len(names), limits.MAX_COMPONENTS, "kinds of part")
    result.by_component = {name: [] for name in sorted(names) or [""]}
    result.component_column = next((column.name for column in columns if column), "")
    for table, column in zip(tables, columns, strict=True):
        if column is None and len(names) > 1 and table.role not in ("", "assets", "meters"):
            raise table.ask(f"does not say which of {listed(sorted(names))} each row is about.", "component")
        if column is None:
            result.shares_readings |= bool(names) and not table.role
            for own in result.by_component.values():
                own.append(table)
            continue
        if column.blank.any():
            text = (
                f"Left out {count(int(column.blank.sum()), 'row')} with nothing under {quoted(column.name)}."
            )
            result.notes.append(warn_of_rows(text, table.name, table.rows[column.blank]))
        kinds = np.array([as_seen(text) for text in column.cells.texts], dtype=object)[column.cells.codes]
        for name in dict.fromkeys(map(as_seen, column.levels)):
            own_rows = table.without(column).taking(kinds == name)
            result.by_component[name].append(replace(own_rows, notes=list(table.notes), empty_headers=()))
            result.shapes[shape_of(own_rows)] = result.shapes[shape_of(table)]

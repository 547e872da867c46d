"""The one reader of records, for uploads, the command line, the API and Python."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from cbmdash.engine.data.records import Records
from cbmdash.engine.errors import InputError
from cbmdash.engine.records.derivation import Derivation, derive
from cbmdash.files.archive.reading import Archive, is_archive
from cbmdash.files.depot.alignment import aligned, check_alike, following
from cbmdash.files.depot.assembly import assemble
from cbmdash.files.depot.columns.log_columns import find_log_columns, names_failures
from cbmdash.files.depot.logs import read_log
from cbmdash.files.depot.readings import read_readings
from cbmdash.files.depot.remarks import notes_on, notes_on_spikes, notes_on_units
from cbmdash.files.depot.shapes.sorting import SortedTables, shape_of, sort_opened, sort_tables
from cbmdash.files.depot.spellings import respelled
from cbmdash.files.fleets.rows import Rows
from cbmdash.files.notes import ChoiceNeeded, Note
from cbmdash.files.options import ReadOptions
from cbmdash.files.reading import Depot, Reading
from cbmdash.files.source import AnySource, Packed, Source, unpack
from cbmdash.files.tables.table import Table
from cbmdash.files.tables.typed import records_table

_GUESS = ReadOptions()


def read_depot(sources: Sequence[AnySource] | AnySource, options: ReadOptions = _GUESS) -> Depot:
    """Read files as a fleet for each kind of part. Raises `ChoiceNeeded` where a guess could mislead."""
    files = _unpacked(sources)
    return _exported(files, options) or _read(sort_tables(files, options), options)[0]


def read_fleet(sources: Sequence[AnySource] | AnySource, options: ReadOptions = _GUESS) -> Reading:
    """The same, for files of one kind of part."""
    return read_depot(sources, options).only()


def read_objects(
    objects: object, name: str = "request", options: ReadOptions = _GUESS, role: str = ""
) -> Depot:
    """Read a list of objects, as parsed from JSON. `role` is one of `LOG_ROLES`, if they are no readings."""
    table = replace(records_table(name, objects, options), role=role)
    if not table.columns:
        raise InputError(f"{name} holds no readings.", "file")
    depot = _read(sort_opened([{"": table}], options, SortedTables()), options)[0]
    if any(reading.layout == "long" and reading.unit_column is None for reading in depot.fleets):
        raise InputError(f"{name} does not say which unit each reading is of. Add a 'unit' to each.", "unit")
    return depot


def read_pair(
    live: Sequence[AnySource], history: Sequence[AnySource], options: ReadOptions = _GUESS
) -> tuple[Depot, Depot]:
    """Read running units and their history on the same channels and clock. Each has its own units' logs."""
    live_files, past_files = _unpacked(live), _unpacked(history)
    now, past = _exported(live_files, options), _exported(past_files, options)
    if now or past:
        return _beside_export(now, past, past_files if now else live_files, options)
    past, models = _read(sort_tables(past_files, options), options, only_read=True)
    # That the history ran to failure says nothing of the running units.
    running = replace(options, all_channels=False) if past.fleets[0].layout == "lives" else options
    return _read(sort_tables(live_files, options), running, models, only_read=True)[0], past


def _unpacked(sources: Sequence[AnySource] | AnySource) -> list[Packed]:
    return list(map(unpack, [sources] if isinstance(sources, str | Path | Source) else sources))


def _exported(files: Sequence[Packed], options: ReadOptions) -> Depot | None:
    """What an export of ours holds, if that is what `files` are."""
    export = next((file for file in files if is_archive(file.members)), None)
    if export is None:
        return None
    name = export.source.name
    if len(files) > 1 or options.logs:
        raise InputError(f"{name} is a whole export. Import it alone, and add the other files after.", "file")
    held = Archive(name, export.members)
    wanted = {f"component={records.kind.component}": records for records in held.fleets}
    if not wanted.keys() >= set(options.where):
        raise ChoiceNeeded(
            f"{name} is an export, of which only whole fleets can be kept.", "where", [*wanted]
        )
    derived = [derive(records) for records in [wanted[each] for each in options.where] or held.fleets]
    fleets = tuple(Reading(each, (*held.notes, *_remarks(each)), "archive") for each in derived)
    return Depot(fleets, settings=held.settings, scenarios=held.scenarios)


def _beside_export(
    live: Depot | None, past: Depot | None, others: Sequence[Packed], options: ReadOptions
) -> tuple[Depot, Depot]:
    """Running units and their history, where one is an export and `others` are read to match it."""
    known = next(depot for depot in (past, live) if depot).fleets[0].records
    if not (live and past):
        signals = known.kind.signals if len(known.kind.signals) > 1 else ()
        options = replace(options.joining(known), values=options.values or signals)
        read = _read(sort_tables(others, options), options, only_read=True)[0]
        live, past = live or read, past or read
    ours, theirs = live.fleets[0].fleet, past.fleets[0].fleet
    clocks = {ours.time_unit, theirs.time_unit} - {""}
    if len(ours.channels) != len(theirs.channels) or ours.calendar != theirs.calendar or len(clocks) > 1:
        raise InputError(
            "The running units and the history differ in signals or time. Make them alike.", "file"
        )
    return live, past


def _remarks(derivation: Derivation) -> list[Note]:
    return [*notes_on(derivation), *notes_on_spikes(derivation), *notes_on_units(derivation)]


def _read(
    tables: SortedTables,
    options: ReadOptions,
    history: dict[str, Rows] | None = None,
    only_read: bool = False,
) -> tuple[Depot, dict[str, Rows]]:
    """The fleets, and the first table of each."""
    fleets, models, shared = [], dict[str, Rows](), dict[Table, Rows]()
    every = [table for own in tables.by_component.values() for table in own]
    options = replace(
        options, logs_failures=options.logs_failures or any(names_failures(table, options) for table in every)
    )
    for component, own in tables.by_component.items():
        past = history and (
            history.get(component) or (next(iter(history.values())) if len(history) == 1 else None)
        )
        readings: list[Rows] = []
        listed = {
            name
            for name in options.covariates
            for table in own
            if table.role == "assets" and table.find(name)
        }
        for table in (table for table in own if not table.role):
            model = past or next(iter(readings), None)
            chosen = replace(
                options, covariates=tuple(n for n in options.covariates if n not in listed or table.find(n))
            )
            if table not in shared:
                shared[table] = read_readings(
                    table, following(model, table, chosen), tables.shapes[shape_of(table)] > 1
                )
            rows = shared[table]
            check_alike(model or rows, rows, one_fleet=not past)
            if readings and past:
                check_alike(readings[0], rows, one_fleet=True)
            readings.append(aligned(model or rows, rows))
            models.setdefault(component, readings[0])
        fleets.append(
            _reading(component, readings, [table for table in own if table.role], tables, options, only_read)
        )
    return Depot(tuple(fleets), tables.shares_readings), models


def _reading(
    component: str,
    readings: list[Rows],
    others: list[Table],
    tables: SortedTables,
    options: ReadOptions,
    only_read: bool,
) -> Reading:
    order = next(((rows.dates or rows.clock).order for rows in readings), "")
    for_logs = replace(options, usual_dates=order or options.usual_dates)
    logs = [read_log(table, find_log_columns(table, for_logs), for_logs, readings) for table in others]
    logs = [respelled(log, readings) for log in logs]
    notes = [note for rows in readings for note in rows.notes]
    notes += [*(note for log in logs for note in log.notes), *tables.notes]
    records = assemble(readings, logs, options, notes)
    records = replace(records, kind=replace(records.kind, component=component))
    if only_read and readings:
        records = replace(
            records, units={name: u for name, u in records.units.items() if u.runs or u.stated_lives}
        )
    _check_says_something(records, others, notes)
    derivation = derive(records)
    notes += _remarks(derivation)
    named = {"component": (tables.component_column,)} if component else {}
    if not readings:
        return Reading(derivation, tuple(notes), "log", tuple(c.name for c in others[0].columns), roles=named)
    first = readings[0]
    keys = (first.unit_column, first.time_column, first.value_columns)
    columns = tuple(column.name for column in first.table.columns)
    return Reading(derivation, tuple(notes), first.layout, columns, *keys, first.roles | named, order)


def _check_says_something(records: Records, logs: Sequence[Table], notes: Sequence[Note]) -> None:
    if not (records.units or records.assets or records.stock_events):
        reasons = " ".join(note.sentence for note in notes if note.warning)
        raise InputError(
            f"No row of {logs[0].name} gives an event or a fact that can be used. {reasons}", "file"
        )

"""Reading tables for a fleet that is stored already, as its earlier ones were read."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import fields, replace
from typing import Any

from cbmdash.engine.data.records import Records
from cbmdash.engine.errors import InputError
from cbmdash.files.limits import MAX_UPLOAD_BYTES
from cbmdash.files.notes import ChoiceNeeded
from cbmdash.files.options import ReadOptions
from cbmdash.files.reading import Depot
from cbmdash.files.source import Source, members
from cbmdash.files.tables import vocabulary
from cbmdash.files.tables.opening import open_tables
from cbmdash.service.fleet_service import FleetService
from cbmdash.service.imports.inputs import for_scenario

_REMEMBERED = (
    *("unit", "time", "values", "layout", "dates", "decimal", "encoding", "sheet", "event", "entry", "count"),
    *("covariates", "conditions", "asset", "component", "meter", "installed", "limits", "tag", "where"),
)
"""The options that a user may have had to give for a report. They are stored under these names."""
_GUESS = ReadOptions()


def main_file(source: Source) -> Source:
    """The largest file in a .zip; any other is its own."""
    return max(members(source, MAX_UPLOAD_BYTES) or [source], key=lambda member: len(member.data))


def report_key(source: Source) -> str:
    """The headers of its main table, by which next week's report is known; "" if it has none."""
    with suppress(InputError, ValueError):
        table = max(open_tables(main_file(source), _GUESS).values(), key=lambda table: len(table.rows))
        headers = (*(column.header for column in table.columns), *table.empty_headers)
        return "|".join(sorted({vocabulary.fold(header) for header in headers} - {""}))
    return ""


def mapping_of(options: ReadOptions, depot: Depot) -> dict[str, Any]:
    """What is worth remembering of how a report was read."""
    said = {name: value for name in _REMEMBERED if (value := getattr(options, name))}
    order = options.usual_dates or depot.fleets[0].date_order
    return said | ({"usual_dates": order} if order else {})


def joining(service: FleetService, name: str, options: ReadOptions) -> ReadOptions:
    """`options`, with all that the fleet of this name and its family say about how to read."""
    family = service.workspace.fleets.relatives(name) or [service.workspace.fleets.get(name)]
    records = service.derivation(family[0].name).records
    options = replace(
        for_scenario(options, service.scenario(family[0].name)),
        known_components=tuple(each.component for each in family if each.component),
    )
    options = replace(
        options,
        has_threshold=options.has_threshold or any(x.facts.get("limits") for x in records.units.values()),
    )
    if not records.has_readings:
        events = (event for unit in records.units.values() for event in unit.events)
        logs_failures = any(event.kind == "failed" for event in events)
        return replace(
            options, has_company=bool(records.units or records.assets), logs_failures=logs_failures
        )
    return options.joining(Records(records.kind, rules=records.rules))


def read_for(read: Callable[[ReadOptions], Depot], options: ReadOptions, mapping: Mapping[str, Any]) -> Depot:
    """A guess could pick other columns than last week's, so `mapping` and the fleet's own come first."""
    *preferred, last = _attempts(options, mapping)
    for attempt in preferred:
        with suppress(InputError):
            return read(attempt)
    try:
        return read(last)
    except ChoiceNeeded:
        raise
    except InputError:
        # A list of assets that comes before any readings.
        with suppress(InputError):
            if (
                not last.is_joining
                and (depot := read(replace(last, has_company=True))).fleets[0].layout == "log"
            ):
                return depot
        raise


def _attempts(options: ReadOptions, mapping: Mapping[str, Any]) -> Iterator[ReadOptions]:
    names = {field.name for field in fields(options)}
    unsaid = {name: value for name, value in mapping.items() if name in names and not getattr(options, name)}
    remembered: dict[str, Any] = {k: tuple(v) if isinstance(v, list) else v for k, v in unsaid.items()}
    signals: Sequence[str] = options.known.kind.signals if options.known else ()
    for each in [replace(options, **remembered)] * bool(remembered) + [options]:
        if signals and not each.values and each.layout in (None, "long"):
            # An export calls the first signal 'value'.
            for first in dict.fromkeys((signals[0], "value")):
                yield replace(each, values=(first, *signals[1:]))
        # A fleet of one signal takes one, whatever else the table holds.
        yield replace(each, has_threshold=each.has_threshold or len(signals) == 1)

"""Whether a table holds readings, or is a log or a list of assets."""

from dataclasses import replace

from cbmdash.files.depot.columns.clocks import counts_use, holds_dates, names_meter
from cbmdash.files.depot.columns.keys import variety
from cbmdash.files.depot.columns.log_columns import KIND_OF_ROLE, dated_kind, kind_column, kinds_in, log_keys
from cbmdash.files.fleets import columns as guess
from cbmdash.files.fleets import wide
from cbmdash.files.fleets.covariates import COVARIATE
from cbmdash.files.fleets.events import EventColumn, find_events
from cbmdash.files.fleets.life_table import is_life_table
from cbmdash.files.options import ReadOptions
from cbmdash.files.tables import event_words as known
from cbmdash.files.tables import vocabulary
from cbmdash.files.tables.table import Column, Table
from cbmdash.files.tables.vocabulary import (
    COUNT,
    LIMIT,
    TIME,
    UNIT,
    USAGE,
    VALUE,
    WEAK,
    Meaning,
)

_TITLES = {
    "failures": Meaning("failure failures breakdowns ausfall ausfälle pannes fallos averías guasti отказы"),
    "replacements": Meaning(
        "replacement replacements maint renewals changes wechsel austausch remplacements cambios "
        "sustituciones sostituzioni замены"
    ),
    "removals": Meaning("removal removals ausbauten déposes desmontajes"),
    "fittings": Meaning("fittings fitments installs installations einbauten poses montajes"),
    "assets": Meaning("assets vehicles machines trucks buses aircraft fahrzeuge anlagen véhicules vehículos"),
}


def titled_role(title: str) -> str:
    """The role that the name of a file or a sheet suggests, or ""."""
    return next((role for role, meaning in _TITLES.items() if meaning.score(title)), "")


def role_of(table: Table, sheet: str, options: ReadOptions, has_company: bool) -> str:
    """One of `LOG_ROLES`, "fittings", "removals", "meters", or "" for readings.

    `has_company` says that it adds to other tables.
    """
    if table.role or options.layout or table.by_tag or len(table.columns) < 2:
        return table.role
    table = replace(table, title=sheet) if titled_role(sheet) else table
    if any(map(table.find, options.values)):
        return ""
    if any(VALUE.score(column.header) and column.is_numeric for column in table.columns):
        # A vehicle's 'capacity' is no signal, in a table that has no time.
        is_timeless = not any(holds_dates(column) or TIME.score(column.header) for column in table.columns)
        return (
            "assets"
            if is_timeless and has_company and _lists_assets(table, options, True, False, True)
            else ""
        )
    dates, marks = [column for column in table.columns if holds_dates(column)], kind_column(table, options)
    numbers = [
        c for c in table.columns if c.is_numeric and c not in dates and not _is_known_number(c, options)
    ]
    # On a numeric clock, marks alone are a life table, or the marks of the fleet that they join.
    is_timed = bool(dates) or (has_company and not options.is_joining and any(map(counts_use, table.columns)))
    if is_timed and marks and (kinds_in(marks) != "").mean() > (0.9 if numbers else 0):
        return "events"
    titled = titled_role(table.title)
    if dates and (all(map(dated_kind, dates)) and (len(dates) > 1 or not numbers)):
        return "events"
    if is_timed and titled in KIND_OF_ROLE and (has_company or not numbers):
        return titled
    if dates and not numbers and any(set(vocabulary.words(c.header)) & known.FAILED for c in table.columns):
        return (
            "failures"
            if not find_events(table, options) or _all_unknown(find_events(table, options))
            else "events"
        )
    if dates and not numbers and has_company and any(counts_use(c) and names_meter(c) for c in table.columns):
        return "meters"
    return (
        "assets"
        if not marks and _lists_assets(table, options, has_company, bool(dates), bool(numbers))
        else ""
    )


def _lists_assets(table: Table, options: ReadOptions, has_company: bool, dates: bool, numbers: bool) -> bool:
    """Whether it has a row for each asset, and nothing that could be a reading at some time."""
    titled = bool(_TITLES["assets"].score(table.title))
    if (not titled and is_life_table(table, options)) or options.expects_lives:
        return False
    keys = log_keys(table, options, [])
    is_list = bool(keys.unit) and variety(*keys.unit) == len(table.rows)
    is_titled = titled and (has_company or not (numbers or options.entry or options.count))
    is_plain = not (numbers or dates) and (has_company or any(guess.find_facts(table.columns).columns))
    is_described = (
        has_company and any(guess.find_facts(table.columns).columns) and not wide.has_times_across(table)
    )
    is_described &= not (dates or any(TIME.score(c.header) > WEAK and counts_use(c) for c in table.columns))
    return is_list and (is_titled or is_plain or is_described)


def _all_unknown(marks: EventColumn | None) -> bool:
    return bool(marks and marks.unknown.all())


def _is_known_number(column: Column, options: ReadOptions) -> bool:
    """An id, a clock, a limit or the like: no signal."""
    header = column.header
    named = column.header.startswith(COVARIATE) or header in (*options.covariates, *options.limits)
    is_flag = bool(set(vocabulary.words(header)) & (known.FAILED | known.STATUS))
    is_key = (
        UNIT.score(header)
        or vocabulary.POSITION.names(header)
        or (guess.is_row_number(column) and not header)
    )
    return bool(
        named
        or is_flag
        or is_key
        or TIME.score(header)
        or USAGE.score(header)
        or LIMIT.score(header)
        or COUNT.names(header)
    )

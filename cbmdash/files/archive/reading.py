"""The tables of an archive, as the very records that they were written from."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date
from functools import partial
from typing import Any, get_args
from zoneinfo import available_timezones

import numpy as np
import pandas as pd

from cbmdash.engine.arrays import Floats, Ints
from cbmdash.engine.data.fleet import Ending, Fleet, Life, OwnLimit
from cbmdash.engine.data.records import (
    CUTS,
    ROW_BITS,
    AssetRecords,
    Event,
    EventKind,
    Mark,
    Records,
    Rules,
    Run,
    UnitRecords,
)
from cbmdash.engine.errors import InputError
from cbmdash.files import limits
from cbmdash.files.archive import cells
from cbmdash.files.archive.cells import Sheet, fact_of
from cbmdash.files.archive.writing import channel_header, covariate_header
from cbmdash.files.fleets.covariates import COVARIATE
from cbmdash.files.fleets.quality import QUALITY_WORDS
from cbmdash.files.notes import Note, listed
from cbmdash.files.scenario_file import named_scenarios, scenario_changes
from cbmdash.files.source import Source

_TABLES = ("units", "assets", "limits", "readings", "marks", "covariates", "meters", "events", "lives")


class Archive:
    """What an export holds."""

    def __init__(self, name: str, members: Sequence[Source]) -> None:
        self._unread = {member.name: member for member in members}
        settings = next(member for member in members if _is_named(member, cells.SETTINGS_FILE))
        self.settings = scenario_changes(self._unread.pop(settings.name))
        scenarios = self._unread.pop(settings.name.replace(cells.SETTINGS_FILE, cells.SCENARIOS_FILE), None)
        self.scenarios = named_scenarios(scenarios) if scenarios else {}
        folders = [m.name.removesuffix(cells.FLEET_FILE) for m in members if _is_named(m, cells.FLEET_FILE)]
        if not folders:
            raise InputError(f"{name} has no {cells.FLEET_FILE}. Export the fleet again.", "file")
        limits.check_count(name, len(folders), limits.MAX_COMPONENTS, "kinds of part")
        self.fleets = [self._records(folder) for folder in folders]
        text = f"Passed over what is no part of an export: {listed(list(self._unread))}."
        self.notes = [Note(text, name, warning=True)] if self._unread else []

    def _records(self, folder: str) -> Records:
        kind, rules = _kind(Sheet(self._unread.pop(folder + cells.FLEET_FILE)))
        sheets = {name: Sheet(self._unread.pop(f"{folder}{name}.csv", None)) for name in _TABLES}
        listing = sheets["units"]
        limits.check_count(listing.name, len(listing), limits.MAX_UNITS, "units")
        names = listing.texts("unit")
        listing.check("unit", ~pd.Series(names).duplicated().to_numpy() & (names != ""), "names no new unit")
        for sheet in (sheets[name] for name in ("readings", "marks", "covariates", "events", "lives")):
            known = {*names, ""} if sheet is sheets["events"] else set(names)
            sheet.check("unit", pd.Series(sheet.texts("unit")).isin(known).to_numpy(), "is not in units.csv")
        own, runs = _limits(sheets["limits"]), _runs(kind, sheets)
        events, lives = _events(sheets["events"]), _lives(kind, sheets["lives"])
        units = {
            name: UnitRecords(
                name,
                dict(sorted(runs[name].items())),
                tuple(events[name]),
                facts | own.get(("unit", name), {}),
                asset,
                position,
                tuple(lives[name]),
            )
            for name, asset, position, facts in zip(
                names, listing.texts("asset"), listing.texts("position"), _facts(listing), strict=True
            )
        }
        return Records(
            kind, units, _assets(sheets["assets"], sheets["meters"], own), rules, tuple(events[""])
        )


def is_archive(members: Sequence[Source]) -> bool:
    """Whether these files of a .zip are an export of ours."""
    return any(_is_named(member, cells.SETTINGS_FILE) for member in members)


def _is_named(member: Source, name: str) -> bool:
    return member.name.endswith(f"/{name}")


def _kind(sheet: Sheet) -> tuple[Fleet, Rules]:
    said: dict[str, tuple[str, ...]] = defaultdict(tuple)
    for name, value in zip(sheet.texts("property"), sheet.texts("value"), strict=True):
        said[name] += (value,)
    if said["format"] != (cells.FORMAT,):
        raise InputError(f"{sheet.name} was not written by this version of cbmdash. Update cbmdash.", "file")
    texts: dict[str, Any] = {name: "".join(said[name]) for name in ("component", "time_unit", "timezone")}
    if texts["timezone"] and texts["timezone"] not in available_timezones():
        sheet.check("value", sheet.texts("property") != "timezone", "is no time zone")

    def flags(*names: str) -> dict[str, Any]:
        return {name: said[name] == (cells.YES,) for name in names if any(said[name])}

    kind = Fleet(
        (),
        (*said["signal"], *said["condition"]),
        conditions=said["condition"],
        covariate_names=said["covariate"],
        **texts,
        **flags("calendar", "metered", "simulated"),
    )
    return kind, Rules(**flags(*vars(Rules())))


def _facts(sheet: Sheet) -> list[dict[str, Any]]:
    """Of each unit or asset."""
    rows: list[dict[str, Any]] = [{} for _ in range(len(sheet))]
    for header in (name for name in sheet.headers if name not in ("unit", "asset", "position")):
        is_covariate = header.startswith(COVARIATE)
        values = (
            sheet.numbers(header).tolist() if is_covariate else sheet.parsed(header, partial(_fact, header))
        )
        for at in np.flatnonzero(sheet.cells(header) != "").tolist():
            facts = rows[at].setdefault("covariates", {}) if is_covariate else rows[at]
            facts[header.removeprefix(COVARIATE)] = values[at]
    return rows


def _fact(name: str, cell: str) -> Any:
    return fact_of(name, cell) if cell else None


def _limits(sheet: Sheet) -> dict[tuple[str, str], dict[str, Any]]:
    found: dict[tuple[str, str], dict[str, Any]] = {}
    owners = zip(sheet.choices("of", _same("unit", "asset")), sheet.texts("name"), strict=True)
    sides = sheet.choices("side", {word: side for side, word in cells.SIDES.items()})
    levels = sheet.clocks("level", dated=False).tolist()
    for owner, *limit in zip(owners, sheet.texts("channel"), sides, levels, strict=True):
        found.setdefault(owner, {"limits": ()})["limits"] += (OwnLimit(*limit),)
    return found


def _same(*words: str) -> dict[str, str]:
    return {word: word for word in words}


def _series(sheet: Sheet, header: str, clocks: Floats, *keys: np.ndarray) -> dict[Any, Ints]:
    """The rows of each series, whose `clocks` under `header` must rise."""
    if not len(sheet):
        return {}
    grouped = pd.Series(clocks).groupby(list(keys) if keys[1:] else keys[0], sort=False)
    sheet.check(header, ~(grouped.diff() <= 0).to_numpy(), "is not later than the row before")
    return dict(grouped.indices)


def _places(sheet: Sheet) -> tuple[Ints, tuple[str, ...]]:
    codes, files = pd.factorize(sheet.texts("file"))
    rows = sheet.whole("row")
    return np.where(rows > 0, codes.astype(np.int64) << ROW_BITS | rows, 0), tuple(files)


def _runs(kind: Fleet, sheets: Mapping[str, Sheet]) -> dict[str, dict[int, Run]]:
    runs = _readings(kind, sheets["readings"])
    empty = Run(np.empty(0), np.empty((0, len(kind.channels))))

    def add(field: str, sheet: Sheet, entries: Sequence[Any]) -> None:
        for name, number, entry in zip(
            sheet.texts("unit"), sheet.whole("run").tolist(), entries, strict=True
        ):
            run = runs[name].get(number, empty)
            more: dict[str, Any] = {field: (*getattr(run, field), entry)}
            runs[name][number] = replace(run, **more)

    sheet = sheets["marks"]
    clocks = (sheet.clocks(header, kind.dated).tolist() for header in ("readings_through", "time"))
    kinds = sheet.choices("mark", _same(*CUTS, "failed", "running"))
    add("marks", sheet, list(map(Mark, kinds, *clocks, sheet.flags("implied").tolist())))
    sheet = sheets["covariates"]
    throughs = sheet.clocks("readings_through", kind.dated).tolist()
    add("covariates", sheet, list(zip(throughs, _covariates(kind, sheet), strict=True)))
    return runs


def _readings(kind: Fleet, sheet: Sheet) -> dict[str, dict[int, Run]]:
    times, (places, files) = sheet.clocks("time", kind.dated), _places(sheet)
    dates = sheet.clocks("date", True, required=False) if "date" in sheet.headers else None
    values = np.empty((len(sheet), len(kind.channels)))
    quality = np.zeros(values.shape, np.int8)
    for at in range(len(kind.channels)):
        values[:, at] = sheet.numbers(channel_header(kind, at))
        if (header := f"quality {at + 1}") in sheet.headers:
            quality[:, at] = sheet.choices(header, {word: int(code) for code, word in QUALITY_WORDS.items()})
    runs: dict[str, dict[int, Run]] = defaultdict(dict)
    for (name, number), rows in _series(
        sheet, "time", times, sheet.texts("unit"), sheet.whole("run")
    ).items():
        runs[name][int(number)] = Run(
            times[rows],
            values[rows],
            quality=quality[rows] if quality[rows].any() else None,
            dates=None if dates is None else dates[rows],
            places=places[rows],
            files=files,
        )
    return runs


def _covariates(kind: Fleet, sheet: Sheet) -> list[tuple[float, ...]]:
    columns = [sheet.numbers(covariate_header(name)) for name in kind.covariate_names]
    return list(map(tuple, np.column_stack([np.empty((len(sheet), 0)), *columns]).tolist()))


def _assets(
    listing: Sheet, sheet: Sheet, own: Mapping[tuple[str, str], dict[str, Any]]
) -> dict[str, AssetRecords]:
    moments, meters = sheet.clocks("date", True), sheet.clocks("meter", dated=False)
    confirmed, (places, files) = sheet.flags("confirmed"), _places(sheet)
    assets = {
        name: AssetRecords(facts=facts | own.get(("asset", name), {}))
        for name, facts in zip(listing.texts("asset"), _facts(listing), strict=True)
    }
    for name, rows in _series(sheet, "date", moments, sheet.texts("asset")).items():
        facts, vouched = assets.get(name, AssetRecords()).facts, moments[rows][confirmed[rows]]
        assets[name] = AssetRecords(
            moments[rows], meters[rows], facts, frozenset(vouched.tolist()), places[rows], files
        )
    return assets


def _optional(numbers: Floats) -> list[float | None]:
    return [None if np.isnan(number) else number for number in numbers.tolist()]


def _events(sheet: Sheet) -> dict[str, list[Event]]:
    found: dict[str, list[Event]] = defaultdict(list)
    for name, *fields in zip(
        sheet.texts("unit"),
        sheet.choices("event", _same(*get_args(EventKind))),
        _optional(sheet.clocks("date", True, required=False)),
        sheet.flags("whole_day").tolist(),
        _optional(sheet.numbers("clock")),
        sheet.parsed("due", lambda cell: date.fromisoformat(cell) if cell else None),
        sheet.whole("quantity").tolist(),
        *map(sheet.texts, ("person", "note", "key")),
        sheet.flags("placed").tolist(),
        strict=True,
    ):
        found[name].append(Event(*fields))
    return found


def _lives(kind: Fleet, sheet: Sheet) -> dict[str, list[Life]]:
    ages, entries = sheet.numbers("age"), sheet.clocks("entry", dated=False)
    sheet.check("age", ~(ages < 0))
    sheet.check("entry", (entries >= 0) & ~(entries > ages))
    columns = {
        "unit": sheet.texts("unit"),
        "number": sheet.whole("life", 1).tolist(),
        "ending": sheet.choices("ending", _same(*get_args(Ending))),
        "end_age": _optional(ages),
        "entry_age": entries.tolist(),
        "count": sheet.whole("count", 1).tolist(),
        "fitted": sheet.flags("fitted").tolist(),
        "note": sheet.texts("note"),
        "covariates": _covariates(kind, sheet),
    }
    found: dict[str, list[Life]] = defaultdict(list)
    for row in zip(*columns.values(), strict=True):
        fields = dict(zip(columns, row, strict=True))
        found[fields["unit"]].append(Life(time=np.empty(0), values=np.empty((0, 0)), **fields))
    return found

"""Records as the tables of an archive."""

import io
import re
import zipfile
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from cbmdash.engine.arrays import Ints
from cbmdash.engine.data.fleet import Fleet
from cbmdash.engine.data.records import ROW_BITS, AssetRecords, Records, Run, UnitRecords
from cbmdash.files.archive import cells
from cbmdash.files.archive.cells import clock_cells, fact_cell, text_cell, yes_no
from cbmdash.files.fleets.covariates import COVARIATE
from cbmdash.files.fleets.quality import QUALITY_WORDS
from cbmdash.files.scenario_file import scenarios_toml, settings_toml

_WORDS = {int(code): word for code, word in QUALITY_WORDS.items()}
_TABLED_FACTS = ("limits", "covariates")


def archive(
    fleets: Sequence[Records], settings: Mapping[str, Any], scenarios: Mapping[str, Mapping[str, Any]]
) -> bytes:
    """A .zip that `read_depot` reads back. Settings are by dotted key; several fleets get a folder each."""
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as packed:
        packed.writestr(cells.SETTINGS_FILE, settings_toml(settings))
        if scenarios:
            packed.writestr(cells.SCENARIOS_FILE, scenarios_toml(scenarios))
        for number, records in enumerate(fleets, 1):
            label = re.sub(r"[\W_]+", "-", f"{number:03} {records.kind.component[:40]}").strip("-")
            for name, table in _tables(records):
                if len(table):
                    text = table.to_csv(index=False, lineterminator="\r\n")
                    packed.writestr(f"{label}/" * (len(fleets) > 1) + name, text.encode("utf-8-sig"))
    return stream.getvalue()


def channel_header(kind: Fleet, channel: int) -> str:
    """No header of ours begins so, and no two channels share one."""
    return f"value {channel + 1}: {' '.join(kind.channels[channel].split())}"


def covariate_header(name: str) -> str:
    """Likewise."""
    return COVARIATE + name


def _tables(records: Records) -> Iterator[tuple[str, pd.DataFrame]]:
    units, assets, kind = records.units.values(), records.assets, records.kind
    runs = [(text_cell(unit.name), number, run) for unit in units for number, run in unit.runs.items()]
    yield cells.FLEET_FILE, _fleet(records)
    yield "units.csv", pd.DataFrame([_unit(unit) for unit in units])
    yield "assets.csv", pd.DataFrame([_asset(name, asset) for name, asset in assets.items()])
    yield "limits.csv", _limits(records)
    yield "readings.csv", _readings(kind, runs)
    yield "marks.csv", _marks(kind, runs)
    yield "covariates.csv", _covariates(kind, runs)
    yield "meters.csv", _meters(assets)
    yield "events.csv", _events(records)
    yield "lives.csv", _lives(records)


def _fleet(records: Records) -> pd.DataFrame:
    kind, rules = records.kind, records.rules
    rows = [
        ("format", cells.FORMAT),
        *((name, getattr(kind, name)) for name in ("component", "time_unit", "timezone")),
        *((name, yes_no(getattr(kind, name))) for name in ("calendar", "metered", "simulated")),
        *((name, yes_no(flag)) for name, flag in vars(rules).items()),
        *(("signal", name) for name in kind.signals),
        *(("condition", name) for name in kind.conditions),
        *(("covariate", name) for name in kind.covariate_names),
    ]
    return pd.DataFrame([(name, text_cell(said)) for name, said in rows], columns=["property", "value"])


def _facts(facts: Mapping[str, Any]) -> dict[str, str]:
    return {name: fact_cell(name, value) for name, value in facts.items() if name not in _TABLED_FACTS}


def _unit(unit: UnitRecords) -> dict[str, str]:
    names = {"unit": unit.name, "asset": unit.asset, "position": unit.position}
    return {header: text_cell(name) for header, name in names.items()} | _facts(unit.facts)


def _asset(name: str, asset: AssetRecords) -> dict[str, Any]:
    covariates = {covariate_header(each): x for each, x in asset.facts.get("covariates", {}).items()}
    return {"asset": text_cell(name), **_facts(asset.facts), **covariates}


def _limits(records: Records) -> pd.DataFrame:
    owners = [("unit", name, unit.facts) for name, unit in records.units.items()]
    owners += [("asset", name, asset.facts) for name, asset in records.assets.items()]
    rows = [
        (owner, text_cell(name), text_cell(channel), cells.SIDES[side], level)
        for owner, name, facts in owners
        for channel, side, level in facts.get("limits") or ()
    ]
    return pd.DataFrame(rows, columns=["of", "name", "channel", "side", "level"])


def _origins(parts: Sequence[tuple[int, Ints | None, tuple[str, ...]]]) -> dict[str, np.ndarray]:
    """The file and the row of each entry, from the size, the places and the files of each series."""
    names, rows = [], []
    for size, given, files in parts:
        places = np.zeros(size, np.int64) if given is None else given
        known = np.array([*map(text_cell, files), ""], dtype=object)
        names.append(known[np.where(places == 0, -1, places >> ROW_BITS)])
        rows.append(places % (1 << ROW_BITS))
    return {"file": np.concatenate(names), "row": np.concatenate(rows)}


def _readings(kind: Fleet, named: Sequence[tuple[str, int, Run]]) -> pd.DataFrame:
    if not named:
        return pd.DataFrame()
    names, numbers, runs = zip(*named, strict=True)
    sizes = [len(run.times) for run in runs]
    table = {
        "unit": np.repeat(np.array(names, dtype=object), sizes),
        "run": np.repeat(numbers, sizes),
        "time": clock_cells(np.concatenate([run.times for run in runs]), kind.dated),
    }
    if any(run.dates is not None for run in runs):
        dates = [np.full(len(run.times), np.nan) if run.dates is None else run.dates for run in runs]
        table["date"] = clock_cells(np.concatenate(dates), True)
    values = np.concatenate([run.values for run in runs])
    quality = np.concatenate(
        [np.zeros(run.values.shape, np.int8) if run.quality is None else run.quality for run in runs]
    )
    for at in range(len(kind.channels)):
        table[channel_header(kind, at)] = values[:, at]
        if quality[:, at].any():
            table[f"quality {at + 1}"] = pd.Series(quality[:, at]).map(_WORDS).to_numpy(object)
    return pd.DataFrame(table | _origins([(len(run.times), run.places, run.files) for run in runs]))


def _marks(kind: Fleet, runs: Sequence[tuple[str, int, Run]]) -> pd.DataFrame:
    rows = [
        (name, number, mark.kind, mark.clock, mark.through, yes_no(mark.implied))
        for name, number, run in runs
        for mark in run.marks
    ]
    table = pd.DataFrame(rows, columns=["unit", "run", "mark", "time", "readings_through", "implied"])
    return _with_clocks(table, kind.dated, "time", "readings_through")


def _covariates(kind: Fleet, runs: Sequence[tuple[str, int, Run]]) -> pd.DataFrame:
    rows = [
        {"unit": name, "run": number, "readings_through": through} | _named_covariates(kind, known)
        for name, number, run in runs
        for through, known in run.covariates
    ]
    return _with_clocks(pd.DataFrame(rows), kind.dated, "readings_through")


def _named_covariates(kind: Fleet, known: Sequence[float]) -> dict[str, Any]:
    padded = [*known, *[np.nan] * (len(kind.covariate_names) - len(known))]
    return dict(zip(map(covariate_header, kind.covariate_names), padded, strict=True))


def _meters(assets: Mapping[str, AssetRecords]) -> pd.DataFrame:
    if not assets:
        return pd.DataFrame()
    every = list(assets.values())
    confirmed = np.concatenate([np.isin(asset.moments, [*asset.confirmed]) for asset in every])
    table = {
        "asset": np.repeat(
            np.array([*map(text_cell, assets)], object), [len(each.moments) for each in every]
        ),
        "date": clock_cells(np.concatenate([asset.moments for asset in every]), True),
        "meter": np.concatenate([asset.meters for asset in every]),
        "confirmed": np.where(confirmed, cells.YES, ""),
    }
    return pd.DataFrame(table | _origins([(len(each.moments), each.places, each.files) for each in every]))


def _events(records: Records) -> pd.DataFrame:
    """An order or arrival for stock names no unit."""
    events = [(unit.name, event) for unit in records.units.values() for event in unit.events]
    rows = [
        {
            "unit": text_cell(name),
            "event": event.kind,
            "date": event.moment,
            "whole_day": yes_no(event.whole_day),
            "clock": event.clock,
            "due": event.due,
            "quantity": event.quantity,
            **{field: text_cell(getattr(event, field)) for field in ("person", "note", "key")},
            "placed": yes_no(event.placed),
        }
        for name, event in (*events, *(("", event) for event in records.stock_events))
    ]
    return _with_clocks(pd.DataFrame(rows), True, "date")


def _lives(records: Records) -> pd.DataFrame:
    rows = [
        {
            "unit": text_cell(unit.name),
            "life": life.number,
            "ending": life.ending,
            "age": life.end_age,
            "entry": life.entry_age,
            "count": life.count,
            "fitted": yes_no(life.fitted),
            "note": text_cell(life.note),
            **_named_covariates(records.kind, life.covariates),
        }
        for unit in records.units.values()
        for life in unit.stated_lives
    ]
    return pd.DataFrame(rows)


def _with_clocks(table: pd.DataFrame, dated: bool, *headers: str) -> pd.DataFrame:
    return table.assign(**{name: clock_cells(table[name].tolist(), dated) for name in headers if len(table)})

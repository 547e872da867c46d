"""An export reads back as the records that it was written from."""

import csv
import io
import zipfile
from dataclasses import fields, replace
from datetime import date

import numpy as np
import pytest

from cbmdash.engine.data.fleet import Life, OwnLimit
from cbmdash.engine.data.records import Event, Quality
from cbmdash.engine.errors import InputError
from cbmdash.engine.records.derivation import derive
from cbmdash.engine.studies.scenario import Scenario
from cbmdash.files.archive import archive
from cbmdash.files.exports import looks_like_formula
from cbmdash.files.options import ReadOptions
from cbmdash.files.reader import read_depot, read_fleet, read_pair
from cbmdash.files.source import Source
from tests.files.depots import csv_file, log_rows, random_depot, zip_file
from tests.files.reading import read, source

TEXTS = [
    "=1+1",
    "'=1+1",
    "'quoted",
    "-x",
    "@a",
    "\tb",
    " c ",
    "007",
    "NA",
    'say "a,b"',
    "two\r\nlines",
    "机组\xa0",
]
FILES = {
    "resets": "unit,h,wear,event,rpm,covariate:kv\nA,0,1,,5,1\nA,7.1,2,failed,,1\n"
    "A,0,1,,6,\nA,3,-9999,,6,2\nB,2,,failed,,3\n",
    "moments": "unit,time,value\nA,2025-01-01T06:00:00.123456Z,<1\nA,2025-01-02T06:00:00Z,2\n",
    "own dates": "unit,hours,date,wear,limit\nA,0,2025-01-01,1,9\nA,50,2025-01-09,2,9\nA,90,2025-01-20,3,9\n",
    "life table": "hours,status,entry,count,covariate:maker\n820,failed,0,1,a\n400,suspended,30,25,b\n",
    "log alone": "unit,date,event\nA,2025-01-01,fitted\nA,2025-06-01,failed\n,2025-06-02,ordered\n",
}


def packed(*fleets, settings=None, scenarios=None):
    return Source("export.zip", archive(fleets, settings or {}, scenarios or {}))


def members(export):
    with zipfile.ZipFile(io.BytesIO(export.data)) as opened:
        return {name: opened.read(name) for name in opened.namelist()}


def assert_restored(records, back):
    assert (vars(back.kind), back.rules) == (vars(records.kind), records.rules)
    assert back.stock_events == records.stock_events
    for ours, theirs in zip(records.units.values(), back.units.values(), strict=True):
        assert (ours.name, ours.position, ours.events, ours.facts) == (
            theirs.name,
            theirs.position,
            theirs.events,
            theirs.facts,
        )
    assert {n: (a.facts, a.confirmed) for n, a in back.assets.items()} == {
        n: (a.facts, a.confirmed) for n, a in records.assets.items()
    }
    before, after = derive(records), derive(back)
    assert after.findings == before.findings
    for life, other in zip(before.fleet.lives, after.fleet.lives, strict=True):
        for field in fields(Life):
            np.testing.assert_equal(getattr(other, field.name), getattr(life, field.name), field.name)


@pytest.fixture(scope="module")
def brakes():
    """With a slip that is held back, and another that is confirmed, as is a meter reading."""
    rows = log_rows(random_depot(1, assets=3))
    rows[40]["Thickness (mm)"] = rows[51]["Thickness (mm)"] = 150
    records = read_fleet(csv_file("log.csv", rows)).records
    name, asset = f"{rows[40]['Vehicle']} {rows[40]['Position']}", records.assets["TRK-101"]
    unit = records.units[name]
    run = replace(unit.runs[1], quality=Quality.CONFIRMED * (unit.runs[1].values == 150))
    facts = {"received": date(2026, 1, 2), "true_level": "later", "limits": (OwnLimit("", -1, 2.5),)}
    order = Event("ordered", 1.7e9, True, due=date(2026, 3, 1), quantity=4, key="k1")
    unit = replace(
        unit,
        runs={1: run},
        facts=unit.facts | facts,
        events=(*unit.events, Event("failed", 1.75e9 + 1 / 3, placed=True)),
    )
    asset = replace(asset, facts={"corrected_usage": 123.4}, confirmed=frozenset({float(asset.moments[2])}))
    return replace(
        records,
        units=records.units | {name: unit},
        assets=records.assets | {"TRK-101": asset},
        stock_events=(order,),
    )


def test_a_depot_comes_back_with_what_was_held_back_confirmed_and_corrected(brakes):
    reading = read_fleet(packed(brakes))

    assert_restored(brakes, reading.records)
    assert [(each.file, each.row) for each in reading.derivation.findings if each.is_held_back] == [
        ("log.csv", 53)
    ]


@pytest.mark.parametrize("kind", FILES)
def test_every_kind_of_fleet_comes_back(kind):
    records = read(FILES[kind], timezone="Asia/Tokyo").records

    assert_restored(records, read_fleet(packed(records)).records)


def test_fleets_settings_and_scenarios_come_back(brakes):
    fleets = [replace(brakes, kind=replace(brakes.kind, component=name)) for name in ("pad/../x", "tyre")]
    settings = Scenario().changed({"prognosis.threshold": 3, "planning.lead_time": 9}).differences(Scenario())
    scenarios = {name: {"planning.lead_time": at} for at, name in enumerate(TEXTS)} | {"a.b": {}}
    export = packed(*fleets, settings=settings, scenarios=scenarios)

    depot = read_depot(export)

    assert (depot.settings, depot.scenarios) == (settings, scenarios)
    assert [each.fleet.component for each in depot.fleets] == ["pad/../x", "tyre"]
    assert not any(".." in name for name in members(export))
    assert read_fleet(export, ReadOptions(where=("component=tyre",))).fleet.component == "tyre"


def test_text_stays_text_and_comes_back_unchanged():
    records = read("unit,time,value\nA,0,1\nA,1,2\n").records
    units = {
        text: replace(
            records.units["A"],
            name=text,
            asset=text,
            position=text,
            facts={"note": text, "location": ""},
            events=(Event("ordered", 1.7e9, person=text, note=text, key=text),),
        )
        for text in TEXTS
    }
    records = replace(records, units=units, kind=replace(records.kind, channels=("=a,\nb",), time_unit="@h"))
    export = packed(records)

    assert_restored(records, read_fleet(export).records)
    tables = [data.decode("utf-8-sig") for name, data in members(export).items() if name.endswith(".csv")]
    cells = {cell for text in tables for row in csv.reader(io.StringIO(text, newline="")) for cell in row}
    assert "'=1+1" in cells
    assert not any(map(looks_like_formula, cells))


@pytest.mark.parametrize("seed", range(40))
def test_a_damaged_table_gives_lives_or_a_message_that_names_it(brakes, seed):
    rng, files = np.random.default_rng(seed), members(packed(brakes))
    name = str(rng.choice([name for name in files if name.endswith(".csv")]))
    rows = [line.split(b",") for line in files[name].splitlines()]
    row = rows[rng.integers(len(rows))]
    row[rng.integers(len(row))] = [b"", b"x", b"-1", b"1e300", b"[]", b"a,b", b'"', b"\xff"][rng.integers(8)]
    files[name] = b"\n".join(map(b",".join, rows))

    try:
        lives = read_fleet(zip_file("export.zip", [Source(*each) for each in files.items()])).fleet.lives
    except InputError as fault:
        assert "export.zip/" in str(fault)
    else:
        assert all((np.diff(life.time) > 0).all() for life in lives)


def test_an_export_is_read_alone_or_as_a_history():
    export, week = packed(read("unit,h,wear\nA,0,1\nA,1,2\n").records), source("unit,h,wear\nB,0,1\n")

    assert [depot.only().fleet.lives[0].unit for depot in read_pair([week], [export])] == ["B", "A"]
    with pytest.raises(InputError, match="Import it alone"):
        read_depot([export, week])

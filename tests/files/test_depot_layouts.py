"""The ways in which depots lay out their readings, logs and lists."""

from datetime import timedelta

import pytest

from cbmdash.engine.errors import InputError
from cbmdash.files.notes import ChoiceNeeded
from cbmdash.files.options import ReadOptions
from cbmdash.files.reader import read_depot, read_fleet
from cbmdash.files.source import Source
from tests.files.depots import (
    book_file,
    csv_file,
    log_rows,
    random_depot,
    same_lives,
    tables,
    without,
)
from tests.files.reading import note_on

DEPOT = random_depot(1, assets=4)
LOG, TABLES = log_rows(DEPOT), tables(DEPOT)
FITTINGS, FAILURES, INSPECTIONS = TABLES["fittings"], TABLES["failures"], TABLES["inspections"]
VEHICLES = csv_file("list.csv", TABLES["vehicles"])


def read(*files, **options):
    return read_fleet(files, ReadOptions(**{"has_threshold": True} | options))


def renamed(rows, **headers):
    return [{headers.get(header, header): cell for header, cell in row.items()} for row in rows]


def added(rows, **cells):
    return [row | cells for row in rows]


def once_a_visit(*headers):
    rows, seen = [], set()
    for row in sorted(LOG, key=lambda row: (row["Date"], row["Vehicle"])):
        rows.append(without([row], *headers)[0] if (row["Date"], row["Vehicle"]) in seen else row)
        seen.add((row["Date"], row["Vehicle"]))
    return rows


def by_unit_name(rows):
    return without(
        [{"unit": f"{row['Vehicle']} {row['Position']}"} | row for row in rows], "Vehicle", "Position"
    )


@pytest.fixture(scope="module")
def expected():
    return read(csv_file("log.csv", LOG)).fleet


STAYS = [
    {"Vehicle": part.asset, "Position": part.position, "Fitted on": part.fitted, "Removed on": part.ended}
    | {"Reason": {"failed": "Failed", "replaced": "Worn out", "running": ""}[part.ending]}
    for part in DEPOT.parts
]
WORK_ORDERS = added(FITTINGS, Job="Pads replaced", Cost=81.5) + added(
    FAILURES, Job="Brake failure", Cost=940.0
)
LOGS = {
    "a row a part": {"history": STAYS},
    "work orders": {"jobs": renamed(WORK_ORDERS, Vehicle="Truck", Position="Wheel", Date="Completed")},
    "told by header": {
        "a": renamed(FITTINGS, Date="Replacement date"),
        "b": renamed(FAILURES, Date="Failure date"),
    },
    "with downtime": {"replacements": FITTINGS, "failures": added(FAILURES, **{"Downtime (h)": 3.5})},
    "in German": {"Wechsel": renamed(FITTINGS, Date="Datum", Vehicle="Fahrzeug"), "Ausfälle": FAILURES},
    "by unit name": {"replacements": by_unit_name(FITTINGS), "failures": by_unit_name(FAILURES)},
    "other spelling": {
        "replacements": [row | {"Vehicle": row["Vehicle"].lower().replace("-", " ")} for row in FITTINGS],
        "failures": FAILURES,
    },
    "told twice": {"replacements": FITTINGS, "fittings": FITTINGS, "failures": FAILURES + FAILURES},
}


@pytest.mark.parametrize("logs", LOGS)
def test_logs_come_as_files_or_sheets_in_any_order(expected, logs):
    sheets = LOGS[logs] | {"readings": INSPECTIONS, "list": TABLES["vehicles"]}
    files = [csv_file(f"{name}.csv", rows) for name, rows in sheets.items()]

    for given in (files, files[::-1], [book_file("all.xlsx", sheets)]):
        assert same_lives(read(*given).fleet, expected)


def test_a_log_that_does_not_say_what_it_is_of_is_named_until_the_user_does(expected):
    readings, one, other = (
        csv_file("r.csv", INSPECTIONS),
        csv_file("a.csv", FITTINGS),
        csv_file("b.csv", FAILURES),
    )

    assert note_on(read(readings, other), "Passed over").file == "b.csv"
    roles = (("replacements", one), ("failures", other), ("assets", VEHICLES))
    assert same_lives(read(readings, logs=roles).fleet, expected)


def test_a_unit_that_only_a_log_names_is_pointed_out():
    failures = csv_file("failures.csv", [*FAILURES, FAILURES[0] | {"Vehicle": "TRK-110"}])

    assert "TRK-110" in note_on(read(csv_file("r.csv", INSPECTIONS), failures), "no readings of").text


LAYOUTS = {
    "newest first": [csv_file("log.csv", LOG[::-1])],
    "meter once a visit": [csv_file("log.csv", once_a_visit("Odometer (km)"))],
    "merged cells": [csv_file("log.csv", once_a_visit("Odometer (km)", "Vehicle", "Date"))],
    "a file a year": [
        csv_file(f"{n}.csv", [r for r in LOG if r["Date"].year == n]) for n in (2026, 2024, 2025)
    ],
    "a sheet a vehicle": [
        book_file(
            "log.xlsx", {v: without([r for r in LOG if r["Vehicle"] == v], "Vehicle") for v in DEPOT.sites}
        )
    ],
    "meter apart": [
        csv_file("log.csv", without(LOG, "Odometer (km)")),
        csv_file("km.csv", without(INSPECTIONS, "Position", "Thickness (mm)")),
    ],
    **{
        f"{text} for no install date": [
            csv_file("log.csv", [r | {"Install date": r["Install date"] or text} for r in LOG])
        ]
        for text in ("1970-01-01", "1900-01-01", "unknown")
    },
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_log_may_be_laid_out_in_other_ways(expected, layout):
    assert same_lives(read(*LAYOUTS[layout]).fleet, expected)


def test_a_column_for_each_position_is_read_as_rows():
    visits = {}
    for row in INSPECTIONS:
        visit = visits.setdefault(
            (row["Vehicle"], row["Date"]), without([row], "Position", "Thickness (mm)")[0]
        )
        visit[f"Pad {row['Position']} (mm)"] = row["Thickness (mm)"]

    reading = read(csv_file("log.csv", list(visits.values())))

    assert reading.fleet.channels == ("Pad (mm)",)
    assert same_lives(reading.fleet, read(csv_file("log.csv", INSPECTIONS)).fleet)


def test_every_column_that_is_not_used_is_listed(expected):
    paperwork = [f"Box {letter}" for letter in "ABCDEFGHIJKL"]
    rows = [
        row | {"Job no": 1000 + at, "Tyre pressure": 8 + at % 3 / 10} | dict.fromkeys(paperwork, "seen")
        for at, row in enumerate(LOG)
    ]
    assets = csv_file("list.csv", added(TABLES["vehicles"], Model="A", **{"Capacity (t)": 18}))

    reading = read(csv_file("log.csv", rows), assets)

    assert same_lives(reading.fleet, expected)
    unused = " ".join(note.text for note in reading.notes if note.text.startswith("Not used"))
    assert all(
        repr(name) in unused for name in ("Job no", "Tyre pressure", *paperwork, "Model", "Capacity (t)")
    )


def test_a_table_of_assets_gives_their_facts():
    assets = [
        row | {"Limit": 3 + at, "Km per day": 300, "Year": 2020 + at}
        for at, row in enumerate(TABLES["vehicles"])
    ]

    fleet = read(csv_file("vehicles.csv", assets), csv_file("r.csv", INSPECTIONS), covariates=("Year",)).fleet

    found = {(life.asset, life.limits[0].level, life.usage_per_day, life.covariates) for life in fleet.lives}
    assert found == {(row["Vehicle"], row["Limit"], 300, (row["Year"],)) for row in assets}


def test_a_component_column_makes_a_fleet_for_each_kind_on_the_same_assets(expected):
    tyres = [row for row in LOG if not row["Event"]]
    file = csv_file("log.csv", added(LOG, Component="pad") + added(tyres, Component="tyre"))

    pads, others = (each.fleet for each in read_depot(file, ReadOptions(has_threshold=True)).fleets)

    assert (pads.component, others.component, others.parts("failed")) == ("pad", "tyre", 0)
    assert same_lives(pads, expected)
    assert {life.asset for life in others.lives} == set(DEPOT.sites)
    with pytest.raises(ChoiceNeeded, match="component=pad"):
        read(file)
    assert same_lives(read(file, where=("component=pad",)).fleet, expected)


def test_the_sensors_of_whole_machines_serve_each_component_that_a_log_names():
    days = [f"2025-01-{day:02} 06:00:00" for day in range(1, 29)]
    sensors = [
        {"datetime": day, "machineID": machine, "volt": 170 + at % 3, "vibration": 40 + at * machine % 5}
        for machine in (1, 2)
        for at, day in enumerate(days)
    ]
    failures = [{"datetime": days[9], "machineID": 1, "failure": "comp2"}]
    changes = [
        {"datetime": days[at], "machineID": m, "comp": comp}
        for at, m, comp in ((9, 1, "comp2"), (4, 2, "comp1"))
    ]
    logs = (("failures", csv_file("f.csv", failures)), ("replacements", csv_file("m.csv", changes)))

    depot = read_depot(csv_file("telemetry.csv", sensors), ReadOptions(logs=logs))

    assert depot.shares_readings
    assert [set(each.fleet.channels) for each in depot.fleets] == [{"volt", "vibration"}] * 2
    lives = [[(life.unit, life.ending, life.age) for life in each.fleet.lives] for each in depot.fleets]
    assert lives == [
        [("1", "running", 27), ("2", "replaced", 4), ("2", "running", 23)],
        [("1", "failed", 9), ("1", "running", 18), ("2", "running", 27)],
    ]


@pytest.mark.parametrize("tag", ["{signal}", "{asset}.{signal}"])
@pytest.mark.parametrize("names_asset", [True, False])
def test_each_tag_is_a_channel(tag, names_asset):
    if not names_asset and tag == "{signal}":
        tag = "Plant/{asset}:{signal}"
    rows = [
        {
            "time": f"2025-03-{day:02}",
            "asset": asset,
            "tag": tag.format(asset=asset, signal=signal),
            "value": value,
        }
        for asset in ("P1", "P2")
        for day in range(1, 6)
        for signal, value in (("temp", 50 + day % 2), ("wear", day / 10))
    ]

    fleet = read(csv_file("tags.csv", rows if names_asset else without(rows, "asset"))).fleet

    assert (fleet.channels, fleet.units) == (("wear", "temp"), 2)
    assert fleet.lives[1].values.tolist() == [[day / 10, 50 + day % 2] for day in range(1, 6)]


def test_a_log_without_entries_is_passed_over_beside_readings():
    failures = Source("failures.csv", b"Date,Vehicle,Position\n")

    assert note_on(read(csv_file("r.csv", INSPECTIONS), failures), "no entries").file == "failures.csv"
    with pytest.raises(InputError, match="no rows"):
        read(failures)


def test_a_list_of_assets_loses_no_row_in_silence():
    first, second, *rest = added(TABLES["vehicles"], Limit=3.5)
    assets = csv_file("vehicles.csv", [first | {"Limit": "#REF!"}, second | {"Vehicle": "TKR-102"}, *rest])

    reading = read(csv_file("r.csv", INSPECTIONS), assets)

    assert note_on(reading, "no number").rows == (2,)
    assert "'TKR-102' without readings, but not 'TRK-102'" in note_on(reading, "It lists").text


def test_a_tag_is_the_same_in_another_case_or_with_a_no_break_space():
    tags = ["Pad wear", "pad WEAR", "Pad\xa0wear"]
    rows = [
        {"time": at, "asset": asset, "tag": tag, "value": at} for asset in "AB" for at, tag in enumerate(tags)
    ]

    fleet = read(csv_file("tags.csv", rows)).fleet

    assert (fleet.channels, fleet.readings) == (("Pad wear",), 6)


@pytest.mark.parametrize(("days", "is_wrong"), [(100, False), (350, True), (13_000, True)])
def test_an_event_a_year_after_all_readings_is_named_and_left_out(days, is_wrong):
    failure = FAILURES[0] | {"Date": INSPECTIONS[-1]["Date"] + timedelta(days)}

    reading = read(csv_file("r.csv", INSPECTIONS), book_file("book.xlsx", {"failures": [failure]}))

    assert reading.fleet.parts("failed") == (not is_wrong)
    assert [note.rows for note in reading.notes if "far from" in note.text] == [(2,)] * is_wrong

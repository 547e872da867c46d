"""What is held back can be corrected or restored, and days are cut where the depot is."""

from datetime import date, datetime, timedelta
from zoneinfo import ZoneInfo

import pytest

from cbmdash.engine.errors import InputError
from cbmdash.files.reader import read_fleet
from cbmdash.files.source import Source
from cbmdash.service.workspace.decisions import Entry
from cbmdash.service.workspace.readings.merging import Conflicts
from tests.files.depots import csv_file, log_rows, random_depot, same_lives, without
from tests.service.imports.uploading import upload

THICKNESS, ODOMETER = "Thickness (mm)", "Odometer (km)"


def _with_fault(seed, change, at=None):
    """A sound log, and the same with one row of a well-worn pad changed; and that row."""
    rows = log_rows(random_depot(seed, metered=True))
    fitted = {(row["Vehicle"], row["Position"], row["Install date"]) for row in rows}
    worn = [
        place
        for place, row in enumerate(rows)
        if 6.5 < (row[THICKNESS] or 0) < 9 and (row["Vehicle"], row["Position"], row["Date"]) not in fitted
    ]
    place = worn[len(worn) // 2 if at is None else at]
    faulty = [row | change(row) if number == place else row for number, row in enumerate(rows)]
    return rows, faulty, place


def _undo_last_edit(service):
    edit = service.workspace.imports.latest("pads", ["correction", "left_out", "facts"], 1)[0]
    service.workspace.imports.undo("pads", edit.id)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("at", [None, -1], ids=["in the past", "lately"])
@pytest.mark.parametrize("dropped", [(), ("Install date",)], ids=["install dates", "none"])
def test_a_slip_is_named_by_its_row_and_correcting_it_gives_the_sound_log(service, seed, at, dropped):
    rows, faulty, place = _with_fault(seed, lambda row: {THICKNESS: round(10 * row[THICKNESS], 1)}, at)
    sound, file = read_fleet(csv_file("log.csv", without(rows, *dropped))).fleet, without(faulty, *dropped)
    upload(service, "pads", csv_file("log.csv", file))
    (slip,) = (each for each in service.derivation("pads").findings if each.is_held_back)
    assert (slip.kind, slip.file, slip.row, slip.amount) == (
        "slip",
        "log.csv",
        place + 2,
        rows[place][THICKNESS],
    )
    assert len(service.fleet("pads").lives) == len(sound.lives)
    service.workspace.edits.correct("pads", slip.name, slip.run, slip.clock, slip.amount)
    assert same_lives(service.fleet("pads"), sound)
    assert upload(service, "pads", csv_file("log.csv", file)).id is None
    _undo_last_edit(service)
    assert slip in service.derivation("pads").findings


def test_a_last_reading_that_passed_for_a_repair_joins_its_life_again_once_corrected(service):
    rows = without(log_rows(random_depot(1)), "Install date", "Event")
    rows = [row for row in rows if row[THICKNESS]]
    last = min(
        {(row["Vehicle"], row["Position"]): row for row in rows}.values(), key=lambda row: row[THICKNESS]
    )
    sound = read_fleet(csv_file("log.csv", rows)).fleet
    upload(
        service,
        "pads",
        csv_file("log.csv", [row | {THICKNESS: 17.5} if row is last else row for row in rows]),
    )
    assert len(service.fleet("pads").lives) == len(sound.lives) + 1
    unit = f"{last['Vehicle']} {last['Position']}"
    newest = service.workspace.edits.readings("pads", unit)[0]
    service.workspace.edits.correct("pads", unit, newest.run, newest.clock, last[THICKNESS])
    assert same_lives(service.fleet("pads"), sound)


@pytest.mark.parametrize("year", [1970, 2035])
def test_a_reading_in_a_wrong_year_can_be_moved(service, year):
    rows, faulty, place = _with_fault(1, lambda row: {"Date": row["Date"].replace(year=year, day=9)})
    upload(service, "pads", csv_file("log.csv", faulty))
    (held,) = (each for each in service.derivation("pads").findings if each.is_held_back)
    assert (held.kind, held.row) == ("time", place + 2)
    service.workspace.edits.correct_time("pads", held.name, held.run, held.clock, str(rows[place]["Date"]))
    assert same_lives(service.fleet("pads"), read_fleet(csv_file("log.csv", rows)).fleet)
    assert not any(each.is_held_back for each in service.derivation("pads").findings)
    _undo_last_edit(service)
    assert held in service.derivation("pads").findings


def test_a_meter_with_a_digit_too_many_can_be_corrected(service):
    rows, _, place = _with_fault(1, lambda _: {})
    visit = (rows[place]["Vehicle"], rows[place]["Date"])
    faulty = [
        row | {ODOMETER: 10 * row[ODOMETER]} if (row["Vehicle"], row["Date"]) == visit else row
        for row in rows
    ]
    upload(service, "pads", csv_file("log.csv", faulty))
    (held,) = service.derivation("pads").findings
    assert (held.kind, held.name) == ("meter", visit[0])
    service.workspace.edits.correct_meter("pads", held.name, held.clock, rows[place][ODOMETER])
    assert same_lives(service.fleet("pads"), read_fleet(csv_file("log.csv", rows)).fleet)


def test_a_logged_event_in_next_year_is_named_and_ends_no_life(service):
    upload(service, "pads", csv_file("log.csv", log_rows(random_depot(1))))
    before = service.fleet("pads")
    log = f"unit,date\n{before.lives[0].unit},2027-11-03\n"
    (note,) = upload(service, "pads", Source("replacements.csv", log.encode())).notes
    assert "2027-11-03, far in the future" in note
    assert same_lives(service.fleet("pads"), before)


def test_a_reading_of_bad_quality_counts_once_it_is_restored(service):
    text = "unit,time,value,quality\nA,0,9,Good\nA,10,8,Good\nA,20,7,Bad\nA,30,6,Good\n"
    upload(service, "pads", Source("log.csv", text.encode()))
    (held,) = service.derivation("pads").findings
    assert (service.fleet("pads").readings, held.row) == (3, 4)
    service.workspace.edits.confirm("pads", held.name, held.run, held.clock)
    assert service.fleet("pads").lives[0].values[:, 0].tolist() == [9, 8, 7, 6]


def test_a_slip_that_only_the_stored_readings_show_is_told_when_its_file_is_added(service):
    rows, faulty, place = _with_fault(1, lambda row: {THICKNESS: 10 * row[THICKNESS]}, -1)
    upload(service, "pads", csv_file("log.csv", rows[:place]))
    (note,) = upload(service, "pads", csv_file("week.csv", faulty[place : place + 1])).notes
    assert note.startswith("week.csv: Held back") and note.endswith("Row 2.")


@pytest.mark.parametrize(("asset", "usage"), [("TRK-101", -1.0), ("TRK-101", float("inf")), ("TRK-9", 1.0)])
def test_a_usage_must_be_possible_and_of_an_asset_of_the_fleet(service, asset, usage):
    upload(service, "pads", csv_file("log.csv", log_rows(random_depot(1))))
    with pytest.raises(InputError, match=r"from 0 up|no asset"):
        service.workspace.edits.set_usage("pads", asset, usage)


def _readings(zone, *readings):
    rows = [
        f"A,{datetime(2026, 11, day, hour, tzinfo=ZoneInfo(zone)).isoformat()},{value}\n"
        for day, hour, value in readings
    ]
    return Source("log.csv", ("unit,time,value\n" + "".join(rows)).encode())


@pytest.mark.parametrize("zone", ["America/Los_Angeles", "Australia/Sydney", "Asia/Kolkata", "UTC"])
@pytest.mark.parametrize("by", ["hand", "log"])
def test_a_replacements_day_begins_at_midnight_in_the_fleets_zone(service, zone, by):
    upload(service, "pads", _readings(zone, (2, 12, 6), (5, 12, 5)), timezone=zone)
    if by == "hand":
        service.record("pads", "A", Entry("replaced", date(2026, 11, 10)))
    else:
        upload(service, "pads", Source("replacements.csv", b"unit,date\nA,2026-11-10\n"))
    upload(service, "pads", _readings(zone, (9, 22, 4), (10, 2, 12), (12, 12, 11.5)))
    old, new = service.fleet("pads").lives
    assert (old.values[:, 0].tolist(), new.values[:, 0].tolist()) == ([6, 5, 4], [12, 11.5])
    assert new.time[0] == pytest.approx(2 / 24)


@pytest.mark.parametrize("first", [0, 1])
def test_the_old_pad_and_the_new_may_be_read_on_one_day_in_different_files(service, first):
    days = [date(2026, 1, 1) + timedelta(30 * month) for month in range(8)]
    head = "vehicle,position,install date,date,thickness\n"
    parts = [
        "".join(f"T1,{side},{fitted},{day},{16 - 3 * at}\n" for at, day in enumerate(own) for side in "LR")
        for fitted, own in ((days[0], days[:5]), (days[4], days[4:]))
    ]
    for rows in (parts[first], parts[1 - first], "".join(parts)):
        upload(service, "pads", Source("log.csv", (head + rows).encode()))
    assert [life.values[:, 0].tolist() for life in service.fleet("pads").lives] == [
        [16, 13, 10, 7, 4],
        [16, 13, 10, 7],
    ] * 2
    with pytest.raises(Conflicts):
        upload(service, "pads", Source("log.csv", f"{head}T1,L,{days[0]},{days[2]},2\n".encode()))

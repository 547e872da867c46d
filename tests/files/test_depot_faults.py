"""A fault in a depot's log is named by unit and row, and the lives are as good as without it."""

from datetime import date, timedelta

import numpy as np
import pytest

from cbmdash.files.options import ReadOptions
from cbmdash.files.reader import read_fleet
from tests.files.depots import csv_file, log_rows, random_depot, same_lives, without

THICKNESS, ODOMETER = "Thickness (mm)", "Odometer (km)"
seeds = pytest.mark.parametrize("seed", range(3))
places = pytest.mark.parametrize("place", ["first", "middle", "last"])


def read(rows, **options):
    return read_fleet(csv_file("log.csv", rows), ReadOptions(has_threshold=True, **options))


def unit_of(row):
    return f"{row['Vehicle']} {row['Position']}"


def pick(rows, seed, place):
    """The index of a reading at that place among its unit's, on a day when no part of that unit changed."""
    rng = np.random.default_rng(seed)
    while True:
        unit = unit_of(rows[rng.integers(len(rows))])
        own = [at for at, row in enumerate(rows) if unit_of(row) == unit]
        at = {"first": own[0], "middle": int(rng.choice(own[2:-2])), "last": own[-1]}[place]
        changes = {rows[other]["Install date"] for other in own[1:]} - {rows[own[0]]["Install date"]}
        alone = sum(rows[other]["Install date"] == rows[at]["Install date"] for other in own) < 3
        if rows[at][THICKNESS] and rows[at]["Date"] not in changes and not alone:
            return at


def changed(rows, at, header, cell):
    return [row | {header: cell} if index == at else row for index, row in enumerate(rows)]


def visit_of(rows, at):
    visit = (rows[at]["Vehicle"], rows[at]["Date"])
    return [index for index, row in enumerate(rows) if (row["Vehicle"], row["Date"]) == visit]


def warnings_of(reading):
    return [note for note in reading.notes if note.warning]


def assert_named(reading, name, at):
    (note,) = warnings_of(reading)
    assert name in note.text
    assert at + 2 in note.rows


def stays(fleet):
    return sorted((life.unit, life.number, life.ending, life.values[:, 0].tolist()) for life in fleet.lives)


def assert_close_ages(fleet, other, slack):
    def ages(each):
        lives = sorted(each.lives, key=lambda life: life.unit)
        return np.concatenate([life.time - (life.head_start or 0) for life in lives])

    assert stays(fleet) == stays(other)
    assert ages(fleet) == pytest.approx(ages(other), abs=slack)


@seeds
@places
@pytest.mark.parametrize("spoil", [lambda x: round(10 * x), lambda x: -9999, lambda x: 999.9], ids="x-9")
def test_a_slip_or_a_fill_value_is_held_back_while_its_meter_counts(seed, place, spoil):
    rows = log_rows(random_depot(seed))
    at = pick(rows, seed, place)

    reading = read(changed(rows, at, THICKNESS, spoil(rows[at][THICKNESS])))

    assert_named(reading, unit_of(rows[at]), at)
    assert_close_ages(reading.fleet, read(changed(rows, at, THICKNESS, None)).fleet, 1e-6)


@seeds
@pytest.mark.parametrize("install_dates", [True, False])
@pytest.mark.parametrize("wrong", [17.9, 1.0])
def test_a_reading_that_the_next_contradicts_starts_and_ends_no_life(seed, install_dates, wrong):
    rows = log_rows(random_depot(seed))
    rows = rows if install_dates else without(rows, "Install date")
    own = [at for at, row in enumerate(rows) if unit_of(row) == unit_of(rows[0]) and not row["Event"]]
    level = [rows[at][THICKNESS] for at in own]
    at = next(own[n] for n in range(1, len(own) - 1) if 14 > level[n - 1] > level[n] > level[n + 1] > 5)

    reading = read(changed(rows, at, THICKNESS, wrong))

    assert [note.rows for note in reading.notes if "slip" in note.text] == [(at + 2,)]
    assert stays(reading.fleet) == stays(read(changed(rows, at, THICKNESS, None)).fleet)


@seeds
@places
@pytest.mark.parametrize("years", [-56, -10, -1, 1, 10])
@pytest.mark.parametrize("whole_visit", [False, True])
def test_a_wrong_year_is_held_back(seed, place, years, whole_visit):
    rows = log_rows(random_depot(seed))
    at = pick(rows, seed, place)
    wrong = date(1970, 1, 1) if years == -56 else rows[at]["Date"] + timedelta(round(365.25 * years))
    spoiled = visit_of(rows, at) if whole_visit else [at]
    # A new part's first row also tells of its fitting, which the log without that row would lack.
    stays_of = [(unit_of(row), row["Install date"]) for row in rows]
    if place != "first" and any(stays_of.index(stays_of[each]) == each for each in spoiled):
        spoiled = [at]

    reading = read([row | {"Date": wrong} if index in spoiled else row for index, row in enumerate(rows)])

    named = {row for note in warnings_of(reading) if "time" in note.text for row in note.rows}
    assert named == {each + 2 for each in spoiled}
    clean = read([row for index, row in enumerate(rows) if index not in spoiled])
    assert_close_ages(reading.fleet, clean.fleet, 3000 if reading.fleet.metered else 1e-6)


@seeds
@places
@pytest.mark.parametrize("spoil", [lambda km: 10 * km + 7, lambda km: km // 10], ids=["long", "short"])
@pytest.mark.parametrize("whole_visit", [False, True])
def test_a_meter_with_a_digit_too_many_or_too_few_is_held_back(seed, place, spoil, whole_visit):
    rows = log_rows(random_depot(seed, metered=True))
    at = pick(rows, seed, place)
    spoiled, wrong = visit_of(rows, at) if whole_visit else [at], spoil(rows[at][ODOMETER])

    reading = read([row | {ODOMETER: wrong} if index in spoiled else row for index, row in enumerate(rows)])

    (note,) = warnings_of(reading)
    assert "Held back" in note.text and rows[at]["Vehicle"] in note.text
    assert set(note.rows) <= {each + 2 for each in spoiled}
    assert_close_ages(reading.fleet, read(rows).fleet, 3500)


@seeds
@pytest.mark.parametrize("fault", ["wrapped", "exchanged"])
@pytest.mark.parametrize("place", ["middle", "last"])
def test_a_meter_that_wraps_or_is_exchanged_runs_on(seed, fault, place):
    rows = log_rows(random_depot(seed, metered=True))
    start = rows[pick(rows, seed, place)]

    def shown(row):
        km = row[ODOMETER] and row[ODOMETER] - start[ODOMETER] + 900
        if row["Vehicle"] != start["Vehicle"] or km is None:
            return row[ODOMETER]
        return km % 1_000_000 if fault == "wrapped" else km if row["Date"] >= start["Date"] else row[ODOMETER]

    reading = read([row | {ODOMETER: shown(row)} for row in rows])

    (note,) = warnings_of(reading)
    assert fault in note.text and start["Vehicle"] in note.text
    assert_close_ages(reading.fleet, read(rows).fleet, 1e-6 if fault == "wrapped" else 3500)


@seeds
@pytest.mark.parametrize("verdicts", [("Good", "Bad"), (192, 0), ("OK", "Uncertain")])
def test_rows_of_bad_quality_are_held_back(seed, verdicts):
    rows = [row | {"Quality": verdicts[0]} for row in log_rows(random_depot(seed))]
    at = pick(rows, seed, "last")

    reading = read(changed(changed(rows, at, THICKNESS, 0.0), at, "Quality", verdicts[1]))

    assert_named(reading, unit_of(rows[at]), at)
    assert same_lives(*(each.fleet for each in (read(rows), read(without(rows, "Quality")))))
    assert stays(reading.fleet) == stays(read(changed(rows, at, THICKNESS, None)).fleet)


@seeds
@pytest.mark.parametrize("size", [1.0, -1.0])
def test_a_step_across_the_fleet_is_pointed_out_and_starts_no_life(seed, size):
    rows, day = log_rows(random_depot(seed)), date(2025, 11, 1)
    shifted = [
        row | {THICKNESS: round(row[THICKNESS] + size, 1)} if row["Date"] >= day and row[THICKNESS] else row
        for row in rows
    ]

    reading = read(shifted)

    (step,) = reading.derivation.findings
    assert (step.kind, step.amount) == ("fleet_step", pytest.approx(size, abs=0.3))
    assert abs(step.clock / 86_400 - (day - date(1970, 1, 1)).days) < 40
    assert len(reading.fleet.lives) == len(read(rows).fleet.lives)


@pytest.mark.parametrize("seed", [0, 1, 22])
@pytest.mark.parametrize("size", [2.5, -2.5])
def test_a_step_in_one_unit_is_pointed_out_and_starts_no_life(seed, size):
    depot = random_depot(seed)
    part = max(
        (part for part in depot.parts if part.ending == "running"), key=lambda part: len(part.readings)
    )
    rows, day = log_rows(depot), part.readings[-3][0]
    later = [at for at, row in enumerate(rows) if unit_of(row) == part.unit and row["Date"] >= day]

    reading = read(
        [row | {THICKNESS: row[THICKNESS] + size} if at in later else row for at, row in enumerate(rows)]
    )

    assert_named(reading, part.unit, later[0])
    assert reading.derivation.findings[0].amount == pytest.approx(size, abs=0.6)
    assert len(reading.fleet.lives) == len(depot.parts)


@seeds
def test_without_install_dates_the_drops_give_the_lives(seed):
    rows = log_rows(random_depot(seed))

    reading = read(without(rows, "Install date"))

    assert_close_ages(reading.fleet, read(rows).fleet, 4000 if reading.fleet.metered else 12)
    assert {finding.kind for finding in reading.derivation.findings} == {"repair"}

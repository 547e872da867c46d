"""More of the ways in which a time, a verdict or a value goes wrong."""

from datetime import date, timedelta

import pytest

from tests.files.depots import same_lives
from tests.files.reading import csv_of, note_on, read, triples
from tests.files.test_records import BY_DATE, BY_KM, DATED, LININGS, with_row

BOTH = [(unit, day, km, value) for (unit, day, value), (_, km, _) in zip(DATED, LININGS, strict=True)]


def test_a_whole_round_under_the_wrong_year_is_held_back():
    last = DATED[-1][1]
    rows = [(unit, day + timedelta(365 * (day == last)), value) for unit, day, value in DATED]
    reading = read(csv_of(rows, BY_DATE))
    assert note_on(reading, "cannot be right").rows == tuple(range(19, 110, 18))
    assert triples(reading) == triples(read(csv_of([row for row in DATED if row[1] != last], BY_DATE)))


@pytest.mark.parametrize(("origin", "scale"), [(date(1899, 12, 30), 1), (date(1970, 1, 1), 86_400)])
def test_a_zero_among_dates_as_numbers_is_held_back(origin, scale):
    rows = [(unit, (day - origin).days * scale, value) for unit, day, value in DATED]
    reading = read(csv_of(with_row(rows, 35, "U1", 0, 3.5), BY_DATE))
    assert note_on(reading, "cannot be right").rows == (37,)
    assert triples(reading) == triples(read(csv_of(with_row(DATED, 35), BY_DATE)))


@pytest.mark.parametrize(("at", "km"), [(18, -9999), (26, 999_999), (35, -9999), (19, 50_000)])
def test_a_clock_that_is_a_fill_value_or_by_a_slip_another_reading_s_is_named(at, km):
    reading = read(csv_of(with_row(LININGS, at, "U1", km, LININGS[at][2]), BY_KM))
    assert note_on(reading, "cannot be right").rows == (at + 2,)
    assert triples(reading) == with_row(LININGS, at)


@pytest.mark.parametrize("wrong", [date(1970, 1, 1), date(2027, 5, 7), date(2062, 5, 7)])
def test_a_wrong_date_beside_a_part_s_own_clock_spoils_no_usage(wrong):
    reading = read(csv_of(with_row(BOTH, 35, "U1", wrong, *BOTH[35][2:]), "unit,date,km,thickness"))
    assert note_on(reading, "cannot be right").rows == (37,)
    assert same_lives(reading.fleet, read(csv_of(with_row(BOTH, 35), "unit,date,km,thickness")).fleet)


def test_a_meter_that_has_run_through_a_long_pause_counts():
    rows = [(unit, day, 500_000 + km * 1.2 ** (km == 85_000), value) for unit, day, km, value in BOTH]
    rows = [row for row in rows if row[1] < date(2025, 9, 1) or row == rows[-1]]
    reading = read(csv_of(rows, "unit,date,odometer,thickness"))
    assert (reading.fleet.lives[-1].age, reading.derivation.findings) == (pytest.approx(102_000), ())


def test_a_new_counter_is_not_taken_for_a_wrap():
    rows = [(unit, km - 59_000 * (unit == "U1" and km >= 60_000), value) for unit, km, value in LININGS]
    assert triples(read(csv_of(rows, BY_KM))) == LININGS


@pytest.mark.parametrize(("value", "words"), [(-1, "fill"), (99.9, "fill"), (57, "slip")])
def test_a_last_reading_that_no_lining_can_have_is_held_back(value, words):
    reading = read(csv_of(with_row(LININGS, 35, "U1", 85_000, value), BY_KM))
    assert note_on(reading, words).rows == (37,)
    assert triples(reading) == with_row(LININGS, 35)


def test_a_last_reading_of_zero_is_believed_and_pointed_out():
    rows = with_row(LININGS, 35, "U1", 85_000, 0)
    reading = read(csv_of(rows, BY_KM))
    assert (note_on(reading, "confirm it").rows, triples(reading)) == ((37,), rows)


def test_a_step_that_is_undone_leaves_no_doubt_about_the_level():
    rows = [(unit, km, 0 if unit == "U1" and km in (30_000, 35_000) else x) for unit, km, x in LININGS]
    assert {life.step for life in read(csv_of(rows, BY_KM)).fleet.lives} == {None}


@pytest.mark.parametrize(
    "column",
    [
        "status:OK:Comm Fail",
        "valid:TRUE:FALSE",
        "quality:G:B",
        "OPC Quality:192:24",
        "StatusCode:Good:BadNoData",
    ],
)
def test_a_historian_s_verdicts_are_known_in_its_own_words(column):
    header, good, bad = column.split(":")
    rows = with_row([(*row, good) for row in LININGS], 26, "U1", 40_000, 0, bad)
    reading = read(csv_of(rows, f"{BY_KM},{header}"))
    assert (note_on(reading, "bad quality").rows, triples(reading)) == ((28,), with_row(LININGS, 26))


@pytest.mark.parametrize("column", ["Oil quality:Good:Bad", "QC:pass:fail"])
def test_a_verdict_on_the_part_holds_no_reading_back(column):
    header, good, bad = column.split(":")
    rows = with_row([(*row, good) for row in LININGS], 35, *LININGS[35], bad)
    assert triples(read(csv_of(rows, f"{BY_KM},{header}"))) == LININGS

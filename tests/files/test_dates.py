"""Timestamps in their many spellings."""

from datetime import datetime, timedelta

import pytest

from cbmdash.files.notes import ChoiceNeeded
from tests.files.reading import csv_of, note_on, read

MOMENTS = [datetime(2024, 1, 5, 0, 30), datetime(2024, 3, 31, 12, 0), datetime(2024, 11, 2, 18, 45)]


def dated(cells, header="unit,date,value"):
    return csv_of([("A", f'"{cell}"', at + 0.5) for at, cell in enumerate(cells)], header)


def moments_of(reading):
    (life,) = reading.fleet.lives
    assert (reading.fleet.calendar, reading.fleet.time_unit) == (True, "days")
    return [life.started + timedelta(seconds=round(days * 86_400)) for days in life.time]


@pytest.mark.parametrize(
    "form",
    [
        "%Y-%m-%dT%H:%M:%S",
        "%Y-%m-%d %H:%M:%S.%fZ",
        "%Y/%m/%d %H:%M",
        "%d/%m/%Y %H:%M",
        "%m/%d/%Y %I:%M:%S %p",
        "%d.%m.%y, %H:%M",
        "%d-%b-%y %H:%M",
        "%A, %B %d, %Y %I:%M %p",
        "%a, %d %b %Y %H:%M:%S GMT",
        "%Y年%m月%d日 %H:%M",
    ],
)
def test_date_spellings(form):
    assert moments_of(read(dated(moment.strftime(form) for moment in MOMENTS))) == MOMENTS


def test_month_names_in_other_languages():
    cells = ["5 janvier 2024", "31. März 2024", "mardi 2 juillet 2024", "2 de diciembre de 2024"]
    assert [(m.month, m.day) for m in moments_of(read(dated(cells)))] == [(1, 5), (3, 31), (7, 2), (12, 2)]


@pytest.mark.parametrize(
    "cells",
    [
        ["2024-10-27T02:30:00+02:00", "2024-10-27T02:30:00+01:00"],
        ["27.10.2024 02:30 CEST", "27.10.2024 02:30 CET"],
        ["10/26/2024 19:00 -0530", "10/27/2024 07:00 UTC+05:30"],
    ],
)
def test_zones_and_clock_changes_give_the_true_moments(cells):
    assert moments_of(read(dated(cells))) == [datetime(2024, 10, 27, 0, 30), datetime(2024, 10, 27, 1, 30)]


def test_a_repeated_hour_without_zones_is_pointed_out():
    reading = read(dated(["2024-10-27 01:30", "2024-10-27 02:30", "2024-10-27 02:30"]))
    assert note_on(reading, "clocks went back").rows == (3,)


def test_date_and_time_of_day_in_two_columns():
    rows = [("A", f"{moment:%d/%m/%Y}", f"{moment:%H:%M}", 0.5) for moment in MOMENTS]
    assert moments_of(read(csv_of(rows, "unit,date,time,value"))) == MOMENTS


@pytest.mark.parametrize(
    ("origin", "step"),
    [
        (datetime(1899, 12, 30), timedelta(days=1)),
        (datetime(1970, 1, 1), timedelta(seconds=1)),
    ],
)
def test_serial_numbers_are_dates_under_a_date_header_and_on_request(origin, step):
    serials = [(moment - origin) / step for moment in MOMENTS]
    assert moments_of(read(dated(serials))) == MOMENTS
    unclear = dated(serials, "unit,time,value")
    assert read(unclear).fleet.lives[0].time.tolist() == serials
    assert note_on(read(unclear), "could be").option == "dates"
    assert moments_of(read(unclear, dates="serial")) == MOMENTS
    assert not read(dated(serials, "unit,hours,value")).notes


@pytest.mark.parametrize("per_second", [10**3, 10**6, 10**9])
def test_a_count_since_1970_that_no_age_could_reach_is_a_timestamp(per_second):
    serials = [int((moment - datetime(1970, 1, 1)).total_seconds()) * per_second for moment in MOMENTS]
    unclear = dated(serials, "unit,time,value")
    assert moments_of(read(unclear)) == MOMENTS
    assert note_on(read(unclear), "since 1970").option == "dates"
    assert not read(unclear, dates="none").fleet.calendar


def test_day_and_month_in_doubt_are_put_to_the_user():
    content = dated(["01/02/2024", "03/04/2024"])
    with pytest.raises(ChoiceNeeded, match="01/02/2024") as doubt:
        read(content)
    assert (doubt.value.field, doubt.value.choices) == ("dates", ("day-first", "month-first"))
    assert moments_of(read(content, dates="day-first")) == [datetime(2024, 2, 1), datetime(2024, 4, 3)]
    assert moments_of(read(content, dates="month-first")) == [datetime(2024, 1, 2), datetime(2024, 3, 4)]


def test_mixed_orders_are_not_guessed():
    with pytest.raises(ChoiceNeeded, match="mixes date orders"):
        read(dated(["13/02/2024", "02/14/2024", "03/04/2024"]))


@pytest.mark.parametrize("odd", ["2024-02-30", "soon", "9999-12-31", "1900-01-01", "2024-01-02 10:00 CST"])
def test_an_impossible_date_is_reported(odd):
    reading = read(dated(["2024-01-01", odd, "2024-01-03"]))
    assert moments_of(reading) == [datetime(2024, 1, 1), datetime(2024, 1, 3)]
    assert note_on(reading, "unreadable time").rows == (3,)


def test_flight_time_in_hours_and_minutes():
    fleet = read(dated(["0:00", "12:30", "1234:45"], "unit,time,value")).fleet
    assert (fleet.lives[0].time.tolist(), fleet.time_unit, fleet.calendar) == ([0, 12.5, 1234.75], "h", False)

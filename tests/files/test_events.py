"""Failures and removals that are marked beside the readings."""

import gzip
import random

import numpy as np
import pytest

from cbmdash.engine.errors import InputError
from cbmdash.engine.signals.failure import failure_ages
from cbmdash.files.options import ReadOptions
from cbmdash.files.reader import read_fleet, read_pair
from cbmdash.files.source import load
from tests.files.reading import csv_of, note_on, read, source, triples


def marked(header, failed, running):
    """A fails at its fourth reading, and B runs on."""
    rows = [("A", 10 * n, 1 + n, failed if n == 3 else running) for n in range(4)]
    return csv_of(rows + [("B", 10 * n, 1 + n, running) for n in range(3)], f"unit,hours,gap,{header}")


def lives(reading):
    return [(x.unit, x.time.tolist(), x.ending, x.end_age) for x in reading.fleet.lives]


@pytest.mark.parametrize(
    ("header", "failed", "running"),
    [
        ("failed", 1, 0),
        ("Failure", "1.0", "0.0"),
        ("is_failed", "TRUE", "FALSE"),
        ("failed", "T", "F"),
        ("Machine failure", "yes", "no"),
        ("failed", "x", ""),
        ("event", 1, 0),
        ("status", 1, 0),
        ("status", "F", "S"),
        ("Status", "Failed", "In service"),
        ("state", "bearing failure", "no failure"),
        ("Ausfall", "ja", "nein"),
    ],
)
@pytest.mark.parametrize("all_channels", [False, True])
def test_a_mark_ends_its_life_and_is_no_signal(header, failed, running, all_channels):
    reading = read(marked(header, failed, running), all_channels=all_channels)

    assert reading.fleet.channels == ("gap",)
    assert lives(reading) == [("A", [0, 10, 20, 30], "failed", 30), ("B", [0, 10, 20], "running", 20)]
    assert "1 failure marked" in reading.summary


@pytest.mark.parametrize("marks", ["11111111", "11101111", "01000100", "00110011"])
def test_a_status_whose_marks_end_no_life_is_no_failure(marks):
    rows = [("AB"[n // 4], n % 4, 1 + n % 4, mark) for n, mark in enumerate(marks)]
    reading = read(csv_of(rows, "unit,time,value,status"))

    assert [life.ending for life in reading.fleet.lives] == ["running", "running"]
    assert note_on(reading, "do not end lives").warning


def test_an_event_after_which_the_signal_renews_is_a_failure():
    rows = [("A", n, 1 + n % 4, int(n == 3)) for n in range(7)]

    assert [life.ending for life in read(csv_of(rows, "unit,time,value,event")).fleet.lives] == [
        "failed",
        "running",
    ]


@pytest.mark.parametrize(("times", "ages"), [((40, 50), [10, 20]), ((0, 10), [0, 10]), ((30, 40), [0, 10])])
def test_a_failure_in_mid_record_starts_the_next_life(times, ages):
    rows = [("A", 10 * n, 1 + n, int(n == 3)) for n in range(4)] + [("A", t, 0.5, 0) for t in times]

    assert lives(read(csv_of(rows, "unit,time,value,failed"))) == [
        ("A", [0, 10, 20, 30], "failed", 30),
        ("A", ages, "running", ages[-1]),
    ]


def test_the_order_of_the_rows_and_a_second_copy_change_nothing():
    rows = [(u, 10 * n, 1 + n % 6, int(n == 5)) for u in "ABCD" for n in range(9)]
    expected = lives(read(csv_of(rows, "unit,time,value,failed")))
    shuffled = [random.Random(seed).sample(rows, len(rows)) for seed in range(20)]

    assert len(expected) == 8
    for other in (rows[::-1], rows + rows, *shuffled):
        assert sorted(lives(read(csv_of(other, "unit,time,value,failed")))) == sorted(expected)


def test_a_failure_needs_no_reading_and_a_life_needs_none_either():
    rows = [
        ("A", 0, 1, 0),
        ("A", 10, 2, 0),
        ("A", 14, "", 1),
        ("A", 17, "", 1),
        ("A", 20, 1, 0),
        ("B", 5, "", 1),
    ]
    reading = read(csv_of(rows, "unit,time,value,failed"))

    assert lives(reading) == [
        ("A", [0, 10], "failed", 14),
        ("A", [], "failed", 3),
        ("A", [3], "running", 3),
        ("B", [], "failed", 5),
    ]
    assert not any("blank" in note.text for note in reading.notes)


@pytest.mark.parametrize("end", ["failed", "removed", "replaced"])
def test_a_clock_starts_again_after_a_mark_whose_time_recurs(end):
    rows = [
        ("A", 3, 1, ""),
        ("A", 8, 2, ""),
        ("A", 9, "", end),
        ("A", 2, 1, ""),
        ("A", 9, 2, ""),
        ("A", 12, 3, ""),
    ]

    assert [life[1] for life in lives(read(csv_of(rows, "unit,time,value,event")))] == [[3, 8], [2, 9, 12]]


def test_a_failure_that_is_read_after_a_removal_is_the_next_parts():
    rows = [("A", 0, 1, ""), ("A", 5, "", "removed"), ("A", 9, 2, "failed")]

    assert lives(read(csv_of(rows, "unit,time,value,event"))) == [
        ("A", [0], "replaced", 5),
        ("A", [4], "failed", 4),
    ]


@pytest.mark.parametrize(("marks", "age"), [("00111", 2), ("11111", 4)])
def test_marks_in_a_row_are_one_failure(marks, age):
    reading = read(csv_of([("A", n, n, mark) for n, mark in enumerate(marks)], "unit,time,value,failed"))

    assert lives(reading) == [("A", [0, 1, 2, 3, 4], "failed", age)]
    assert note_on(reading, "as one failure").warning


@pytest.mark.parametrize(
    ("header", "a", "b", "rest"),
    [("status", "", "suspended", ""), ("status", "F", "", ""), ("censored", 0, 1, 0), ("failed", 1, 0, 0)],
)
def test_a_suspended_unit_is_no_failure_in_a_file_that_ran_to_failure(header, a, b, rest):
    rows = [("A", 0, 1, rest), ("A", 9, 2, a), ("B", 0, 1, rest), ("B", 7, 2, b)]
    fleet = read(csv_of(rows, f"unit,time,value,{header}"), all_channels=True).fleet

    np.testing.assert_array_equal(failure_ages(fleet, None, run_to_failure=True), [9, np.nan])


def test_a_removed_part_is_history_and_a_replaced_one_has_a_successor():
    rows = [("A", 0, 1, ""), ("A", 9, 2, "removed"), ("B", 0, 1, ""), ("B", 7, 2, "replaced")]
    reading = read(csv_of(rows, "unit,time,value,event"))

    assert [life.ending for life in reading.fleet.lives] == ["replaced", "replaced", "running"]
    assert [(x.unit, x.age, x.clock_start) for x in reading.fleet.current().lives] == [("B", 0, 7)]
    assert "1 unit" in note_on(reading, "not planned").text


def test_without_a_threshold_every_signal_is_read_in_history_and_live_alike():
    def file(last):
        rows = [(u, n, 5, n * n, n % 2, last if n == 3 else 0) for u in "AB" for n in range(4)]
        return [source(csv_of(rows, "unit,time,a,b,c,failed"))]

    live, past = (depot.only() for depot in read_pair(file(0), file(1)))

    assert live.fleet.channels == past.fleet.channels == ("b", "a", "c")
    assert (live.fleet.parts("failed"), past.fleet.parts("failed")) == (0, 2)
    assert read_fleet(file(1), ReadOptions(has_threshold=True)).fleet.channels == ("b",)


def test_the_user_can_name_the_column_or_turn_it_off():
    assert read(marked("kaputt", 1, 0), event="kaputt").fleet.parts("failed") == 1
    assert read(marked("failed", 1, 0), event="none").fleet.parts("failed") == 0
    with pytest.raises(InputError, match="row 5: '7' under 'code'"):
        read(marked("code", 7, 0), event="code")


def test_a_packed_file_reads_as_its_content_within_the_limit():
    text = "time,value\n1,2\n2,3\n"

    packed = read_fleet(source(gzip.compress(text.encode()), "pump.csv.gz"))

    assert triples(packed) == [("pump", 1, 2), ("pump", 2, 3)]
    with pytest.raises(InputError, match=r"big\.gz unpacks to more than the limit of 1 MB"):
        load(source(gzip.compress(b"0" * 3_000_000), "big.gz"), 1_000_000)

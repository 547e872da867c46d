"""Layouts, columns and several files."""

import numpy as np
import pandas as pd
import pytest

from cbmdash.engine.errors import InputError
from cbmdash.files.notes import ChoiceNeeded
from cbmdash.files.options import ReadOptions
from cbmdash.files.reader import read_fleet, read_objects, read_pair
from tests.files.reading import csv_of, note_on, read, source, triples

TWO_UNITS = [("101", 0, 1.5), ("101", 10, 2.5), ("101", 20, 3.5), ("102", 0, 1.25), ("102", 10, 2.75)]


@pytest.mark.parametrize(
    "content",
    [
        "time,101,102\n0,1.5,1.25\n10,2.5,2.75\n20,3.5,\n",
        "hours,101 (mm),102 (mm),Mean\n0,1.5,1.25,1.4\n10,2.5,2.75,2.6\n20,3.5,,3.5\n",
        "unit,0,10,20\n101,1.5,2.5,3.5\n102,1.25,2.75,\n",
    ],
)
def test_wide_tables(content):
    reading = read(content)
    assert (reading.layout, triples(reading)) == ("wide", TWO_UNITS)


def test_gaps_in_a_wide_table_are_counted_but_a_short_column_is_not():
    reading = read("time,unit1,unit2\n0,,1\n1,2,\n2,3,3\n3,4,\n")
    assert note_on(reading, "2 blank readings").rows == (2, 3)


def test_a_table_that_could_be_inverted_is_never_guessed():
    content = "a,P1,P2\n9,0,0\n10,500,700\n11,800,1100\n"
    with pytest.raises(ChoiceNeeded, match="--layout wide or --layout inverted"):
        read(content)
    assert triples(read(content, layout="inverted"))[:3] == [("P1", 0, 9), ("P1", 500, 10), ("P1", 800, 11)]
    assert triples(read(content, layout="wide"))[:3] == [("P1", 9, 0), ("P1", 10, 500), ("P1", 11, 800)]


@pytest.mark.parametrize("header", ["time,sensor1,sensor2", "time,pressure,temperature"])
def test_sensors_are_not_units(header):
    reading = read(header + "\n0,1.5,1.25\n10,1.25,2.75\n20,1.75,3.5\n30,1.5,4.5\n")
    assert [life.unit for life in reading.fleet.lives] == ["fleet"]
    assert reading.fleet.channels == (header.rpartition(",")[2],)
    assert note_on(reading, "in doubt").warning


def test_columns_are_named_by_header_in_any_case_or_by_number():
    content = "a,b,Oil Temp (C),d\n1.5,X,20.5,0\n2.5,X,21.5,5\n"
    reading = read(content, unit="B", time="4", values=("oil_temp", "a"))
    assert reading.fleet.lives[0].values.tolist() == [[20.5, 1.5], [21.5, 2.5]]
    with pytest.raises(ChoiceNeeded, match="no column 'nope'") as refusal:
        read(content, values=("nope",))
    assert refusal.value.choices == ("a", "b", "Oil Temp (C)", "d")


def test_all_channels_leave_out_facts_clocks_and_the_answer():
    content = "unit,cycle,hours,s1,s2,RUL,usage_per_day\nA,1,2.5,0.5,,2,3\nA,2,5,0.7,9.5,1,3\n"
    fleet = read(content, all_channels=True).fleet
    assert fleet.channels == ("s1", "s2")
    np.testing.assert_array_equal(fleet.lives[0].values, [[0.5, np.nan], [0.7, 9.5]])


@pytest.mark.parametrize(
    ("header", "other"),
    [("install_date", lambda day: "2020-01-01"), ("stroke_time", lambda day: 2.5 + day % 2)],
)
def test_the_time_is_the_column_that_moves_on(header, other):
    rows = [(unit, other(day), f"2024-01-{day + 10}", day + 0.5) for unit in "AB" for day in range(6)]
    assert read(csv_of(rows, f"unit,{header},reading_date,value")).time_column == "reading_date"


def test_an_id_that_counts_the_rows_is_not_passed_over_in_silence():
    content = "id,time,value\n1,10,0.5\n2,20,0.75\n3,30,1.5\n"
    assert note_on(read(content), "number the rows").option == "unit"
    assert len(read(content, unit="id").fleet.lives) == 3


def test_parts_of_one_aircraft_are_not_merged():
    rows = [
        ("G-AB", side, time, time + gap)
        for side, gap in (("left", 0.5), ("right", 0.25))
        for time in range(4)
    ]
    assert read(csv_of(rows, "aircraft,position,time,value")).fleet.units == 2
    rows = [(tail, {"left": "main", "right": "nose"}[side], *rest) for tail, side, *rest in rows]
    content = csv_of(rows, "aircraft,gear,time,value")
    with pytest.raises(ChoiceNeeded, match="differ in 'gear'") as doubt:
        read(content)
    assert [life.unit for life in read(content, unit=doubt.value.choices[0]).fleet.lives] == [
        "G-AB main",
        "G-AB nose",
    ]


def test_a_unit_takes_its_latest_usage_location_and_note():
    content = (
        "unit,time,value,Hours per day,Site,Remarks\nA,9,2,6,Oslo,\nA,1,1,4,Bergen,new seal\nB,1,1,-1,,\n"
    )
    reading = read(content)
    facts = [(life.usage_per_day, life.location, life.note) for life in reading.fleet.lives]
    assert facts == [(6, "Oslo", "new seal"), (None, "", "")]
    assert note_on(reading, "not a number from zero up").rows == (4,)


@pytest.mark.parametrize(
    ("header", "unit"),
    [
        ("Time (s)", "s"),
        ("flight_hours", "h"),
        ("Cycles", "cycles"),
        ("time", ""),
        ("million cycles", "million cycles"),
    ],
)
def test_the_time_unit_comes_from_the_header(header, unit):
    assert read(f"unit,{header},value\nA,1,2\n").fleet.time_unit == unit


def test_files_without_a_unit_column_are_one_unit_each_on_the_same_signal():
    first = source("time,left,right\n0,1,5\n1,2,4\n2,3,5\n", "P-1.csv")
    second = source("time,right,left\n0,1,5\n1,2,4\n2,3,5\n", "P-2.csv")
    reading = read_fleet([first, second])
    assert [(life.unit, life.values[0, 0]) for life in reading.fleet.lives] == [("P-1", 1), ("P-2", 5)]


@pytest.mark.parametrize(
    "other",
    ["unit,time (min),wear (mm)\nB,1,2", "unit,time (h),wear (in)\nB,1,2", "unit,date,wear\nB,2024-01-31,2"],
)
def test_files_on_different_scales_are_not_mixed(other):
    files = [source("unit,time (h),wear (mm)\nA,1,2", "a.csv")], [source(other, "b.csv")]
    with pytest.raises(InputError, match=r"a\.csv has .* but b\.csv has"):
        read_fleet([*files[0], *files[1]])
    with pytest.raises(InputError, match=r"b\.csv has .* but a\.csv has"):
        read_pair(*files)


def test_one_record_is_a_fleet_but_needs_its_unit():
    assert triples(read_objects([{"unit": 7, "time": 5, "value": 1.234}]).only()) == [("7", 5, 1.234)]
    with pytest.raises(InputError, match="which unit"):
        read_objects([{"time": 5, "value": 1.234}])


@pytest.mark.parametrize(
    ("names", "units", "readings", "signal"),
    [
        (["RP2017_crack-growth.csv"], 10, 90, "value"),
        (["VirklerData.csv"], 68, 749, "V3"),
        (["mill.csv"], 16, 167 - 21, "VB"),
        (["Time_feature_matrix_Bearing_1_Test_2.csv"], 1, 984, "RMS"),
        (["Sample01.csv", "Sample02.csv", "Sample03.csv"], 3, 10_060, "Upstream_Pressure(psi)"),
    ],
)
def test_published_files(public_data, names, units, readings, signal):
    fleet = read_fleet([public_data / "as-published" / name for name in names]).fleet
    assert (len(fleet.lives), fleet.readings, fleet.channels) == (units, readings, (signal,))


def test_the_inverted_virkler_table_equals_the_tidy_one(public_data):
    tidy = pd.read_csv(public_data / "virkler.csv", dtype={"unit": str})
    assert triples(read_fleet(public_data / "as-published/virkler_wide.csv")) == list(
        tidy.itertuples(index=False)
    )


@pytest.mark.parametrize(
    "header", ["", "unit cycle op1 op2 op3 " + " ".join(f"s{n}" for n in range(1, 22)) + "\n"]
)
def test_turbofan_text_files(public_data, header):
    paths = [public_data / "cmapss" / f"{name}_FD001.txt" for name in ("test", "train")]
    files = [[source(header + path.read_text())] for path in paths]
    for depot, path in zip(read_pair(*files, ReadOptions(all_channels=True)), paths, strict=True):
        lives = depot.only().fleet.lives
        found = np.vstack(
            [np.c_[np.full(len(each.time), int(each.unit)), each.time, each.values] for each in lives]
        )
        np.testing.assert_array_equal(found, np.loadtxt(path))

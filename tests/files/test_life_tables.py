"""Tables with a row a life."""

import numpy as np
import pytest

from cbmdash.engine.errors import InputError
from cbmdash.files.notes import ChoiceNeeded
from cbmdash.files.options import ReadOptions
from cbmdash.files.reader import read_fleet, read_pair
from tests.files.reading import note_on, read, source


def lives(reading):
    return [(x.unit, x.age, x.ending, x.entry_age, x.count) for x in reading.fleet.lives]


@pytest.mark.parametrize(
    "text",
    [
        "hours,failed\n820,1\n400,0\n910,1\n",
        "id,Time to failure (h),Status\n1,820,F\n2,400,S\n3,910,F\n",
        "status;life\nFailure;820\nRight censored;400\nFailure;910\n",
        "T,censored\n820,0\n400,1\n910,0\n",
        "duration,event_observed,voltage\n820,True,3.1\n400,False,3.2\n910,True,2.9\n",
        "time,status\n820,1\n400,0\n910,1\n",
    ],
)
def test_a_life_table_is_recognised_and_its_rows_are_numbered(text):
    reading = read(text)

    assert (reading.layout, reading.fleet.channels) == ("lives", ())
    assert lives(reading) == [
        ("1", 820, "failed", 0, 1),
        ("2", 400, "running", 0, 1),
        ("3", 910, "failed", 0, 1),
    ]
    assert reading.fleet.lives[0].values.shape == (0, 0)


@pytest.mark.parametrize(
    ("header", "options"),
    [
        ("serial,age,event,entry,count", {}),
        ("serial,Age (years),event,Age at entry,Qty", {}),
        ("serial,stop,event,start,n", {}),
        ("a,b,c,d,e", {"unit": "a", "time": "b", "event": "c", "entry": "d", "count": "e"}),
    ],
)
def test_entry_ages_counts_and_removals_are_read(header, options):
    reading = read(
        f"{header}\nX,30,failed,12,1\nY,20,censored,,40\nZ,9,suspended and removed,0,2\n", **options
    )

    assert lives(reading) == [
        ("X", 30, "failed", 12, 1),
        ("Y", 20, "running", 0, 40),
        ("Z", 9, "replaced", 0, 2),
    ]
    assert [life.unit for life in reading.fleet.current().lives] == ["X", "Y"]
    assert "43 parts: 1 failed, 2 removed, 40 still running" in reading.summary


@pytest.mark.parametrize("status", ["", ",status"])
def test_an_entry_age_is_no_signal_where_nothing_is_marked(status):
    reading = read(f"serial,hours,entry,count{status}\nX,30,12,1\nY,20,0,40\n")

    assert lives(reading) == [("X", 30, "running", 12, 1), ("Y", 20, "running", 0, 40)]
    assert note_on(reading, "all count as running").warning


def test_one_reading_a_unit_is_no_life_table():
    assert read("unit,km,wear,failed\nA,5,1.5,0\nB,7,2.5,1\n").layout == "long"
    assert read("unit,km,thickness,failed\nA,5,1.5,0\nB,7,2.5,1\n", has_threshold=True).layout == "long"
    assert read("unit,km,count,failed\nA,5,1,0\nA,7,2,1\n").layout == "long"
    assert read("km,gap,failed\n1,1.5,0\n2,1.7,0\n3,1.9,0\n4,2.5,1\n").layout == "long"


def test_rows_that_cannot_be_right_are_named_and_keep_their_numbers():
    reading = read("time,event,entry,count\n5,1,6,1\n-1,1,0,1\n,0,0,1\n8,0,0,0.5\n9,1,2,3\n")

    assert lives(reading) == [("5", 9, "failed", 2, 3)]
    assert sorted(row for note in reading.notes if note.warning for row in note.rows) == [2, 3, 4, 5]


@pytest.mark.parametrize(
    ("text", "error", "complaint"),
    [
        ("time,status\n5,1\n3,2\n8,2\n", InputError, "row 3: '2' under 'status'"),
        ("time,event\n5,failed\n3,left censored\n", InputError, "row 3: 'left censored'"),
        ("time,status\n5,1\n3,1\n8,1\n", ChoiceNeeded, "failed or running"),
        ("unit,time,failed\nA,1,0\nA,2,0\nA,3,1\n", InputError, "no signal"),
    ],
)
def test_what_is_in_doubt_is_refused(text, error, complaint):
    with pytest.raises(error, match=complaint):
        read(text)


def test_several_lives_of_a_unit_follow_each_other():
    fleet = read("unit,hours,failed\nA,50,1\nB,30,0\nA,70,1\nA,10,0\n").fleet

    assert [(x.unit, x.number, x.age) for x in fleet.lives] == [
        ("A", 1, 50),
        ("A", 2, 70),
        ("A", 3, 10),
        ("B", 1, 30),
    ]


def test_covariates_are_taken_only_when_named_and_coded_as_in_the_history():
    past = "hours,failed,maker,kv\n5,1,Acme,11\n7,0,Bolt,33\n9,1,Bolt,\n"
    options = ReadOptions(covariates=("maker", "kv"))

    depots = read_pair([source("hours,maker,kv\n2,Acme,66\n3,Acme,11\n")], [source(past)], options)
    live, history = (depot.only() for depot in depots)

    assert "'maker', 'kv'" in note_on(read(past), "Not used").text
    assert history.fleet.covariate_names == live.fleet.covariate_names == ("maker=Acme", "kv")
    np.testing.assert_array_equal(
        [x.covariates for x in history.fleet.lives], [(1, 11), (0, 33), (0, np.nan)]
    )
    assert [(x.ending, x.covariates) for x in live.fleet.lives] == [
        ("running", (1, 66)),
        ("running", (1, 11)),
    ]


@pytest.mark.parametrize(
    ("name", "rows", "failed", "running"),
    [("power_transformer", 1650, 318, 1332), ("bearingcage", 25, 6, 1697), ("shockabsorber", 38, 11, 27)],
)
def test_published_life_tables_read_unaided(public_data, name, rows, failed, running):
    fleet = read_fleet(public_data / "field" / f"{name}.csv").fleet

    assert (len(fleet.lives), fleet.parts("failed"), fleet.parts("running")) == (rows, failed, running)

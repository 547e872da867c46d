from dataclasses import replace
from datetime import datetime

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cbmdash.engine.errors import InputError
from cbmdash.service.workspace.readings.merging import Conflicts
from cbmdash.service.workspace.snapshot import load_snapshot
from cbmdash.service.workspace.storage.errors import NotFound
from cbmdash.service.workspace.workspace import Workspace
from tests.service.workspace.builders import fleet_of, read_text, readings_of, stored

FILES = {
    "numbers": "unit,time,value\n007,0.1,1e-9\n007,0.3,-2\nNA,0,1e12\nNA,7,0\n",
    "timestamps": "unit,time,value\nA,2026-01-01T06:00:00.25,1\nA,2026-03-02T00:01,2\nB,1969-12-31,3\n",
    "clock reset": "unit,time,value,life\nA,0,1,1\nA,5,9,1\nA,0,1,2\nA,5,2,2\n",
    "clock runs on": "unit,time,value,life\nA,0.1,1,1\nA,5.3,9,1\nA,6.7,1,2\nA,9.9,2,2\n",
    "lives by date": "unit,time,value,life\nA,2026-01-01,1,1\nA,2026-01-09,9,1\nA,2026-02-01,1,2\n",
    "below zero": "unit,time,value,life\nA,-5,1,1\nA,5,9,1\nA,-2,1,2\nA,4,2,2\n",
    "facts": "unit,time,value,usage_per_day,location\nA,0,1,7.5,Bay 1\nA,1,2,7.5,Bay 1\n",
}


def assert_same_lives(found, expected):
    assert len(found.lives) == len(expected.lives)
    for ours, theirs in zip(found.lives, expected.lives, strict=True):
        np.testing.assert_allclose(ours.time, theirs.time, rtol=1e-12)
        np.testing.assert_array_equal(ours.values, theirs.values)
        for fact in ("unit", "number", "ending", "clock_start", "started", "usage_per_day", "location"):
            assert getattr(ours, fact) == getattr(theirs, fact)


@pytest.mark.parametrize("kind", FILES)
def test_a_file_comes_back_as_read_and_twice_changes_nothing(workspace, kind):
    fleet = read_text(FILES[kind])
    first = workspace.imports.add("f", fleet, "a.csv")
    content = workspace.database.path.read_bytes()
    again = workspace.imports.add("f", fleet, "a.csv")
    assert (first.added, again.added, again.unchanged, again.id) == (fleet.readings, 0, fleet.readings, None)
    assert workspace.database.path.read_bytes() == content
    assert_same_lives(stored(workspace), fleet)


def test_timestamps_meet_again_in_a_file_that_starts_later(workspace):
    rows = [f"A,2026-01-{day:02}T{day % 24:02}:17:43,{day}\n" for day in range(1, 29)]
    workspace.imports.add("f", read_text("unit,time,value\n" + "".join(rows[:20])), "a.csv")
    receipt = workspace.imports.add("f", read_text("unit,time,value\n" + "".join(rows[13:])), "b.csv")
    assert (receipt.added, receipt.unchanged) == (8, 7)
    assert stored(workspace).lives[0].last_read == datetime(2026, 1, 28, 4, 17, 43)


def test_a_different_value_is_shown_and_nothing_is_written(workspace):
    workspace.imports.add("f", fleet_of(A={0: 1, 1: 2}), "a.csv")
    content = workspace.database.path.read_bytes()
    with pytest.raises(Conflicts) as refusal:
        workspace.imports.add("f", fleet_of(B={0: 5}, A={1: 3, 2: 4}), "b.csv", settings={"threshold": 9})
    assert refusal.value.rows == [("A", "1", "value", 2.0, 3.0)]
    assert workspace.database.path.read_bytes() == content


def test_a_file_of_several_lives_conflicts_in_the_life_that_differs(workspace):
    text = FILES["clock reset"].replace("A,5,9,1", "A,2,3,1\nA,5,9,1")
    workspace.imports.add("f", read_text(text), "a.csv")
    with pytest.raises(Conflicts) as refusal:
        workspace.imports.add("f", read_text(text.replace("A,5,9,1", "A,5,8,1")), "b.csv")
    assert refusal.value.rows == [("A", "5", "value", 9.0, 8.0)]


def test_a_refused_first_import_leaves_no_fleet(workspace):
    with pytest.raises(InputError, match="Lead time"):
        workspace.imports.add("f", fleet_of(A={0: 1}), "a.csv", settings={"lead_time": -1})
    assert workspace.fleets.all() == []


uploads = st.dictionaries(
    st.sampled_from("AB"), st.dictionaries(st.integers(0, 5), st.integers(0, 2), min_size=1), min_size=1
)
steps = st.lists(st.tuples(uploads, st.sampled_from(["keep", "replace"])) | st.integers(0, 9), max_size=8)


@settings(max_examples=40, deadline=None, derandomize=True)
@given(steps)
def test_imports_and_undos_in_any_order_match_a_stack_of_dictionaries(tmp_path_factory, steps):
    workspace = Workspace(tmp_path_factory.mktemp("random"))
    workspace.fleets.create("f")
    layers, snapshot = {}, None
    for step in steps:
        held = {place: value for layer in layers.values() for place, value in layer.items()}
        if isinstance(step, tuple):
            receipt = workspace.imports.add("f", fleet_of(**step[0]), "x", on_conflict=step[1])
            sent = readings_of(fleet_of(**step[0]))
            new = {p: v for p, v in sent.items() if p not in held or (step[1] == "replace" and held[p] != v)}
            assert receipt.added == len(sent.keys() - held.keys())
            assert receipt.added + receipt.unchanged + receipt.replaced + receipt.kept == len(sent)
            layers |= {receipt.id: new} if new else {}
        elif layers:
            del layers[undone := list(layers)[step % len(layers)]]
            workspace.imports.undo("f", undone)
        expected = {place: value for layer in layers.values() for place, value in layer.items()}
        snapshot = load_snapshot(workspace.database, "f", snapshot)
        assert readings_of(snapshot.fleet) == readings_of(stored(workspace)) == expected


def test_undo_takes_back_usage_and_cannot_be_repeated_or_aimed_at_another_fleet(workspace):
    workspace.imports.add("f", read_text(FILES["facts"]), "a.csv")
    workspace.fleets.create("other")
    receipt = workspace.imports.add("f", read_text(FILES["facts"].replace("7.5", "3")), "b.csv")
    assert stored(workspace).lives[0].usage_per_day == 3
    with pytest.raises(NotFound):
        workspace.imports.undo("other", receipt.id)
    workspace.imports.undo("f", receipt.id)
    assert stored(workspace).lives[0].usage_per_day == 7.5
    assert [(each.source, each.undone) for each in workspace.imports.latest("f", ["file"], 9)] == [
        ("b.csv", True),
        ("a.csv", False),
    ]
    with pytest.raises(NotFound):
        workspace.imports.undo("f", receipt.id)


@pytest.mark.parametrize(
    ("other", "field"),
    [
        ({"calendar": True}, "time"),
        ({"time_unit": "cycles"}, "time"),
        ({"channels": ("crack (in)",)}, "value"),
        ({"channels": ("crack (mm)", "heat")}, "value"),
    ],
)
def test_readings_of_another_kind_are_refused(workspace, other, field):
    fleet = replace(fleet_of(A={0: 1}), time_unit="h", channels=("crack (mm)",))
    workspace.imports.add("f", fleet, "a.csv")
    with pytest.raises(InputError) as refusal:
        workspace.imports.add("f", replace(fleet, **other), "b.csv")
    assert refusal.value.field == field


@pytest.mark.parametrize("other", [{"time_unit": "h"}, {"channels": ("heat",)}, {"simulated": True}])
def test_readings_that_may_be_of_another_kind_are_pointed_out(workspace, other):
    workspace.imports.add("f", replace(fleet_of(A={0: 1}), channels=("crack",)), "a.csv")
    assert len(workspace.imports.add("f", replace(fleet_of(A={1: 1}), **other), "b.csv").notes) == 1


def test_channels_are_matched_by_name_and_fill_each_other_s_gaps(workspace):
    workspace.imports.add("f", read_text("unit,time,a,b\nA,0,1,2\nA,1,3,\n", values=("a", "b")), "a.csv")
    workspace.imports.add("f", read_text("unit,time,B,A\nA,1,4,3\nA,2,6,5\n", values=("B", "A")), "b.csv")
    assert stored(workspace).lives[0].values.tolist() == [[1, 2], [3, 4], [5, 6]]


def test_a_history_marked_as_failed_stays_failed(workspace):
    fleet = fleet_of(A={0: 1, 8: 2})
    workspace.imports.add("f", fleet.with_lives([replace(fleet.lives[0], ending="failed")]), "a.csv")
    assert [(life.ending, life.end_age) for life in stored(workspace).lives] == [("failed", 8)]


def test_a_reading_older_than_the_latest_is_pointed_out(workspace):
    workspace.imports.add("f", fleet_of(A={0: 1, 100: 2}), "a.csv")
    assert workspace.imports.add("f", fleet_of(A={101: 2}), "b.csv").notes == ()
    assert "record its replacement" in workspace.imports.add("f", fleet_of(A={3: 1}), "c.csv").notes[0]


def test_edits_outlast_the_same_file_and_can_be_undone(workspace):
    fleet = fleet_of(A={0: 1, 1: 99, 2: 77, 3: 4})
    workspace.imports.add("f", fleet, "a.csv")
    workspace.edits.correct("f", "A", 1, 1.0, 2.0)
    workspace.edits.leave_out("f", "A", 1, 2.0)
    assert workspace.imports.add("f", fleet, "a.csv").id is None
    assert readings_of(stored(workspace)) == readings_of(fleet_of(A={0: 1, 1: 2, 3: 4}))
    for edit in workspace.imports.latest("f", ["correction", "left_out"], 9):
        workspace.imports.undo("f", edit.id)
    assert readings_of(stored(workspace)) == readings_of(fleet)


def test_a_reading_left_out_can_be_put_back_but_the_last_one_must_stay(workspace):
    workspace.imports.add("f", fleet_of(A={0: 1, 1: 2}), "a.csv")
    workspace.edits.leave_out("f", "A", 1, 1.0)
    with pytest.raises(InputError, match="only reading"):
        workspace.edits.leave_out("f", "A", 1, 0.0)
    workspace.edits.correct("f", "A", 1, 1.0, 2.0)
    assert stored(workspace).readings == 2


def test_a_correction_goes_with_its_import_and_does_not_haunt_a_later_one(workspace):
    workspace.imports.add("f", fleet_of(A={0: 1}), "a.csv")
    wrong = workspace.imports.add("f", fleet_of(A={1: 99}), "b.csv")
    workspace.edits.correct("f", "A", 1, 1.0, 2.0)
    workspace.imports.undo("f", wrong.id)
    assert stored(workspace).readings == 1
    workspace.imports.add("f", fleet_of(A={1: 3}), "c.csv")
    assert readings_of(stored(workspace))["A", 1, 1] == 3


def test_a_location_set_by_hand_outlasts_the_same_file_but_not_a_new_location(workspace):
    workspace.imports.add("f", read_text(FILES["facts"]), "a.csv")
    workspace.edits.set_facts("f", "A", " Hangar ", "<b>x</b>'; --")
    workspace.imports.add("f", read_text(FILES["facts"]), "a.csv")
    assert [(life.location, life.note) for life in stored(workspace).lives] == [("Hangar", "<b>x</b>'; --")]
    workspace.imports.add("f", read_text(FILES["facts"].replace("Bay 1", "Bay 2")), "b.csv")
    assert stored(workspace).lives[0].location == "Bay 2"

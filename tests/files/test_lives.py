"""Gaps, repeats, resets, repairs and spikes."""

import numpy as np
import pytest

from cbmdash.engine.signals.failure import find_spikes
from cbmdash.files.notes import ChoiceNeeded
from cbmdash.files.reader import read_fleet
from cbmdash.files.tidy import tidy_table
from tests.files.reading import csv_of, note_on, read, source, triples

WORN = [("A", 10 * step, 1.0 + step) for step in range(8)]
RESET = [*WORN, ("A", 5, 1.25), ("A", 15, 2.25), ("A", 25, 3.25)]
REPAIRED = [*WORN, ("A", 80, 1.25), ("A", 90, 2.25), ("A", 100, 3.25)]


def test_all_that_is_left_out_is_counted_with_its_rows():
    reading = read(
        "Survey\n\nunit,time,value\nA,0,1\nA,1,\n\nA,2,n/a\nA,x,3\n,4,4\nA,5,5\nA,5,5\nA,6,9\nA,6,6\nB,1,\nA,,7\n"
    )
    assert triples(reading) == [("A", 0, 1), ("A", 5, 5), ("A", 6, 6)]
    expected = {
        "2 blank readings": (5, 14),
        "1 non-numeric reading": (7,),
        "1 unreadable time": (8,),
        "1 blank time": (15,),
        "1 row with no unit": (9,),
        "1 repeated reading": (11,),
        "another value": (12,),
        "1 unit with no reading: 'B'": (),
    }
    assert {words: note_on(reading, words).rows for words in expected} == expected


@pytest.mark.parametrize("order", [1, -1])
def test_a_clock_reset_needs_a_choice(order):
    content = csv_of(RESET[::order])
    with pytest.raises(ChoiceNeeded, match=f"Row {10 if order > 0 else 4}.*--split-lives"):
        read(content)
    old, new = read(content, split_lives=True).fleet.lives
    assert (old.ending, old.age, new.number, new.ending, new.time.tolist()) == (
        "replaced",
        70,
        2,
        "running",
        [5, 15, 25],
    )
    kept = read(content, split_lives=False)
    assert triples(kept) == sorted(RESET)
    assert note_on(kept, "starts again").option == "split_lives"


@pytest.mark.parametrize("rows", [WORN[4:] + WORN[:4], WORN + WORN, WORN[::-1], WORN[:6] + WORN[3:]])
def test_rows_in_another_order_are_no_reset(rows):
    assert triples(read(csv_of(rows))) == WORN


@pytest.mark.parametrize("sign", [1, -1])
def test_a_repair_is_pointed_out_and_split_on_request(sign):
    content = csv_of((unit, time, sign * value) for unit, time, value in REPAIRED)
    note = note_on(read(content), "drops back")
    assert (note.rows, note.option) == ((10,), "split_lives")
    new = read(content, split_lives=True).fleet.lives[1]
    assert (new.clock_start, new.time.tolist()) == (80, [0, 10, 20])


@pytest.mark.parametrize("options", [{"values": ("rms",)}, {"conditions": ("rpm",)}])
@pytest.mark.parametrize(
    "after", [[], [5.0, 5.1, 5.2], [2.0, 2.1, 2.2]], ids=["stopped", "restarted", "repaired"]
)
def test_a_stop_is_no_repair_and_hides_none(options, after):
    readings = [*(2 + step / 10 for step in range(30)), 0.03, 0.03, 0.03, *after]
    rows = [("A", time, rms, 1480 * (rms > 1)) for time, rms in enumerate(readings)]
    reading = read(csv_of(rows, "unit,time,rms,rpm"), split_lives=True, **options)
    assert [len(life.time) for life in reading.fleet.lives] == ([33, 3] if 2.0 in after else [len(rows)])


@pytest.mark.parametrize("rise", [0, 3, 30])
def test_noise_is_not_taken_for_repairs(rise):
    noise = np.random.default_rng(rise).normal(size=(200, 40))
    rows = [(f"U{unit}", at, round(rise * at / 40 + each, 4)) for (unit, at), each in np.ndenumerate(noise)]
    assert len(read(csv_of(rows), split_lives=True).fleet.lives) == 200


def test_a_lone_spike_is_reported_in_its_own_file_and_kept():
    spiked = [("B", time, 90 if time == 40 else value) for _, time, value in WORN]
    reading = read_fleet([source(csv_of(WORN), "a.csv"), source(csv_of(spiked), "b.csv")])
    assert [(note.file, note.rows) for note in reading.notes] == [("b.csv", (6,))]
    assert triples(reading) == WORN + spiked


def test_every_spike_that_failure_ignores_is_reported_however_small():
    random = np.random.default_rng(0)
    signals = np.linspace(0, 1, 150) + random.normal(0, 0.001, (60, 150))
    signals[np.arange(60), random.integers(0, 149, 60)] += np.linspace(-0.2, 0.2, 60)
    reading = read(csv_of((f"U{unit}", at, value) for (unit, at), value in np.ndenumerate(signals)))
    expected = [2 + 150 * n + at for n, life in enumerate(reading.fleet.lives) for at in find_spikes(life)]
    assert list(note_on(reading, "lone spikes").rows) == expected


def test_ids_that_look_alike_are_pointed_out():
    assert "'AC 1', 'ac1'" in note_on(read("unit,time,value\nAC 1,0,1\nac1,1,2\n"), "almost alike").text


def test_time_before_zero_counts_from_the_first_reading():
    (life,) = read("unit,time,value\nA,-20,1\nA,-5,2\n").fleet.lives
    assert (life.time.tolist(), life.clock_start) == ([0, 15], -20)


@pytest.mark.parametrize(
    "content",
    [
        csv_of(RESET),
        csv_of(REPAIRED),
        "unit,date,value,site,usage_per_day\nA,2024-01-31 10:00:00.25,1,Oslo,3\nA,2024-03-01,2,,\n",
    ],
)
def test_the_tidy_table_reads_back_to_the_same_lives(content):
    def facts(fleet):
        return [
            vars(life) | {"time": life.time.tolist(), "values": life.values.tolist()} for life in fleet.lives
        ]

    fleet = read(content, split_lives=True).fleet
    assert facts(read(tidy_table(fleet).to_csv(index=False)).fleet) == facts(fleet)

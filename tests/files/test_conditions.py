"""Operating conditions, which are carried as channels after the signals."""

import numpy as np
import pytest

from cbmdash.engine.errors import InputError
from cbmdash.files.reader import read_pair
from tests.files.reading import csv_of, read, source

ROWS = [("A", n, 1 + n, 1480 - n % 2, 7) for n in range(4)]


@pytest.mark.parametrize("options", [{}, {"values": ("rms",)}, {"all_channels": True}])
@pytest.mark.parametrize("header", ["rpm", "Shaft speed (1/min)", "op_setting_1", "Load"])
def test_a_plainly_named_condition_follows_the_signals(header, options):
    fleet = read(csv_of(ROWS, f"unit,days,rms,{header},x"), **options).fleet

    assert (fleet.channels[0], fleet.channels[-1], fleet.conditions) == ("rms", header, (header,))
    assert fleet.lives[0].values[:, -1].tolist() == [1480, 1479, 1480, 1479]


def test_the_user_has_the_last_word():
    text = csv_of(ROWS, "unit,days,rms,rpm,gear")

    assert read(text, conditions=("gear",)).fleet.channels == ("rms", "gear")
    assert read(text, conditions=("none",)).fleet.channels == ("rms",)
    assert read(text, values=("rms", "rpm")).fleet.conditions == ()
    assert read(csv_of(ROWS, "unit,days,rms,load cell drift,x")).fleet.conditions == ()
    with pytest.raises(InputError, match="two roles"):
        read(text, values=("rms",), conditions=("rms",))


def test_a_condition_alone_is_no_reading_and_a_reading_needs_no_condition():
    life = read("unit,days,rms,rpm\nA,1,2,1480\nA,2,,1480\nA,3,4,\n").fleet.lives[0]

    np.testing.assert_array_equal(life.values, [[2, 1480], [4, np.nan]])


def test_live_readings_take_the_conditions_of_their_history():
    with_rpm, without = [source("unit,days,rms,rpm\nA,1,2,1480\n")], [source("unit,days,value\nB,1,3\n")]

    live = read_pair(without, with_rpm)[0].only().fleet

    assert (live.channels, live.conditions) == (("rms", "rpm"), ("rpm",))
    np.testing.assert_array_equal(live.lives[0].values, [[3, np.nan]])
    assert read_pair(with_rpm, without)[0].only().fleet.channels == ("rms",)

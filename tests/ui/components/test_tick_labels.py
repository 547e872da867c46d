from html import unescape

import pytest
from hypothesis import given
from hypothesis import strategies as st

from cbmdash.ui.components.charts import figure, plain

NAMES = st.lists(st.text("ab <>&-W", min_size=1, max_size=120), min_size=1, max_size=12)


def shown(names, axis):
    ticks = {"tickvals": list(range(len(names))), "ticktext": [plain(name) for name in names]}
    labels = figure("", "", **{axis: ticks})["layout"][axis]["ticktext"]
    assert not any("<" in label.replace("<br>", "") for label in labels)
    return [[unescape(line) for line in label.split("<br>")] for label in labels]


@pytest.mark.parametrize(("axis", "widest"), [("xaxis", 52), ("yaxis", 36)])
@given(names=NAMES)
def test_a_name_fits_and_is_whole_or_keeps_both_its_ends(axis, widest, names):
    for name, lines in zip(names, shown(names, axis), strict=True):
        assert len(lines) <= 3 and max(map(len, lines)) <= widest
        start, cut, end = "".join(lines).partition("…")
        assert (start and end and name.startswith(start) and name.endswith(end)) if cut else start == name


def test_bars_keep_their_own_names_for_the_hover_and_get_short_ones_on_the_axis():
    names = [f"Outboard bearing vibration, drive end, horizontal, sensor {at}" for at in range(9)]
    chart = figure("", "", {"type": "bar", "orientation": "h", "y": names, "x": list(range(9))})
    labels = chart["layout"]["yaxis"]["labelalias"]
    assert chart["data"][0]["y"] == list(labels) == names
    assert len(set(labels.values())) == 9 and max(map(len, labels.values())) <= 36

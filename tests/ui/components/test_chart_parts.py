import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from cbmdash.service.resources import data_dir
from cbmdash.ui.components import palette
from cbmdash.ui.components.charts import figure, level, line, moment, thin


@given(st.integers(1, 5000), st.integers(4, 700), st.integers(0, 2**31))
def test_thinning_keeps_the_ends_and_the_extremes(points, most, seed):
    x, y = np.arange(points), np.random.default_rng(seed).standard_cauchy(points)
    kept_x, kept_y = thin(x, y, most)
    assert len(kept_x) <= most
    assert {0, points - 1, y.argmin(), y.argmax()} <= set(kept_x)
    assert np.array_equal(kept_y, y[kept_x])
    assert np.all(np.diff(kept_x) > 0)


def test_a_gap_does_not_hide_a_spike():
    y = np.zeros(10_000)
    y[5000], y[5001] = np.nan, 9.0
    assert 9.0 in thin(np.arange(len(y)), y, 100)[1]


def test_markup_stays_text_wherever_a_chart_takes_words():
    words, color = '<a href="x">pump</a>', palette.FORECAST
    shapes = [level(1, words, color), moment(1, words, color)]
    drawn = repr(figure(words, words, line([0], [0], words, color), shapes=shapes))
    assert "<a" not in drawn
    assert drawn.count('&lt;a href="x"&gt;pump') == 5


def test_the_style_sheets_use_the_palette():
    styles = "".join(sheet.read_text() for sheet in data_dir("assets").glob("*.css"))
    for name in ("INK", "FORECAST", "BEST", "ORDER", "REPLACE", "FAILURE", "HISTORY"):
        assert f"--{name.lower()}: {getattr(palette, name)};" in styles
    assert "fill: rgb({}, {}, {})".format(*bytes.fromhex(palette.INK[1:])) in styles

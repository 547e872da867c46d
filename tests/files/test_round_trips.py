"""Random fleets in random dialects, and random damage."""

import csv
import io
from contextlib import suppress
from datetime import datetime, timedelta
from itertools import permutations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cbmdash.engine.errors import InputError
from cbmdash.files.notes import ChoiceNeeded
from tests.files.reading import csv_of, read, triples, workbook

quick = settings(max_examples=100, deadline=None, derandomize=True, database=None)

ids = st.sampled_from(["007", "NA", "1E5", "1.10", "#4", "a,b", "x;y", 'No "2"', "Süd 1", "机组"]) | st.text(
    "ABCxyz0123456789-_", min_size=1, max_size=6
)
values = st.floats(-1e13, 1e13, allow_subnormal=False) | st.integers(-(10**7), 10**7).map(lambda n: n / 1000)
lives = st.dictionaries(st.integers(0, 15_000), values, min_size=1, max_size=6)
fleets = st.dictionaries(ids, lives, min_size=1, max_size=4).map(
    lambda fleet: [(unit, time, life[time]) for unit, life in fleet.items() for time in sorted(life)]
)
headers = st.sampled_from(
    [("unit", "time", "value"), ("Serial No", "HOURS", "Wear (mm)"), ("Gerät", "Zeit", "Wert")]
)


@st.composite
def text_files(draw, rows, header):
    separator, decimal = draw(st.sampled_from(",;\t|")), draw(st.sampled_from(["point", "comma"]))
    thousands = draw(st.sampled_from(["", "\xa0", "," if decimal == "point" else "."]))
    marks = str.maketrans({"_": thousands, ".": "." if decimal == "point" else ","})
    order = draw(st.permutations(range(3)))
    cells = [
        [cell if isinstance(cell, str) else f"{cell:_}".translate(marks) for cell in row] for row in rows
    ]
    table = [[row[at] for at in order] for row in [header, *cells]]
    table.insert(draw(st.integers(1, len(table))), draw(st.sampled_from([[], ["", "", ""]])))
    stream = io.StringIO()
    quoting = draw(st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]))
    line_end = draw(st.sampled_from(["\n", "\r\n"]))
    writer = csv.writer(stream, delimiter=separator, quoting=quoting, lineterminator=line_end)
    writer.writerows([*draw(st.sampled_from([[], [["Wear survey 2024"], []]])), *table])
    return stream.getvalue().encode(draw(st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]))), decimal


@quick
@given(fleets, headers, st.data())
def test_text_is_read_exactly_or_the_decimal_mark_is_asked_for(rows, header, data):
    content, decimal = data.draw(text_files(data.draw(st.permutations(rows)), header))
    try:
        reading = read(content, split_lives=False)
    except ChoiceNeeded as doubt:
        assert doubt.field == "decimal"
        reading = read(content, split_lives=False, decimal=decimal)
    assert sorted(triples(reading)) == sorted(rows)


@pytest.mark.parametrize("times", [(0, 1, 7, 2), (0, 1, 30, 4), (3, 20, 4, 5, 9)])
def test_a_few_shuffled_rows_pass_for_no_slip_of_a_digit(times):
    for order in permutations(times):
        reading = read("unit,time,value\n" + "".join(f"A,{time},0\n" for time in order), split_lives=False)
        assert reading.fleet.lives[0].time.tolist() == sorted(times)


@settings(quick, max_examples=40)
@given(fleets, headers)
def test_workbooks_are_read_to_their_sixteen_digits(rows, header):
    expected = [(unit, time, float(f"{value:.16g}")) for unit, time, value in rows]
    assert triples(read(workbook({"Data": [header, *rows]}))) == expected


@quick
@given(
    st.lists(st.datetimes(datetime(1990, 1, 1), datetime(2060, 1, 1)), min_size=1, max_size=5),
    st.sampled_from(
        [
            ("%d/%m/%Y", "day-first"),
            ("%m-%d-%y", "month-first"),
            ("%y-%m-%d", "year-first"),
            ("%d %b %Y", None),
        ]
    ),
)
def test_dates_are_read_exactly_or_their_order_is_asked_for(moments, spelling):
    moments = sorted({moment.replace(microsecond=0) for moment in moments})
    content = csv_of(("A", moment.strftime(spelling[0] + " %H:%M:%S"), 0.5) for moment in moments)
    try:
        (life,) = read(content).fleet.lives
    except ChoiceNeeded as doubt:
        assert spelling[1] in doubt.choices
        (life,) = read(content, dates=spelling[1]).fleet.lives
    assert [life.started + timedelta(seconds=round(days * 86_400)) for days in life.time] == moments


pieces = st.sampled_from(
    [*',,,;\t \n\n\n"#-.:019A', "unit", "time", "value", "2024-01-31", "1,5", "1e308", "life", "é"]
)


@settings(quick, max_examples=400)
@given(st.sampled_from(["", "unit,time,value\n", "time,a,b\n1,2,3\n"]), st.lists(pieces, max_size=40))
def test_any_text_gives_a_sound_fleet_or_a_message(start, parts):
    with suppress(InputError):
        for life in read(start + "".join(parts)).fleet.lives:
            assert life.time[0] >= 0
            assert (np.diff(life.time) > 0).all()
            assert np.isfinite(life.values).all()

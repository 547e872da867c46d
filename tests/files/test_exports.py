import csv
import io
import json
import zipfile
from datetime import UTC, date, datetime

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from python_calamine import CalamineWorkbook

from cbmdash.files.calendar_file import Appointment, calendar_bytes
from cbmdash.files.exports import csv_text, excel_bytes, json_text

FORMULAS = ["=1+1", "+A1", "-A1", "@SUM(A1)", "\t=1", "\r=1", " =1", "-1+2", "{=A1}", "https://example.org"]


def cells_of(text):
    return list(csv.reader(io.StringIO(text, newline="")))


@settings(derandomize=True, deadline=None)
@given(st.lists(st.text(alphabet='=+-@\t\r\n ,;"a1', min_size=1, max_size=6), min_size=1, max_size=4))
def test_no_csv_cell_starts_a_formula_and_no_text_is_lost(names):
    rows = cells_of(csv_text(pd.DataFrame({"=unit": names, "age": -1.5})))
    assert rows[0] == ["'=unit", "age"]
    assert [row[0].removeprefix("'") for row in rows[1:]] == names
    assert {row[1] for row in rows[1:]} == {"-1.5"}
    for text, _ in rows[1:]:
        assert not text.lstrip().startswith(("=", "+", "-", "@")) or text[1:].isdigit()


@pytest.mark.parametrize("kind", [object, "str", "category"])
def test_every_kind_of_text_column_is_guarded(kind):
    table = pd.DataFrame({"unit": pd.Series(["=1", "007"], dtype=kind)})
    assert cells_of(csv_text(table)) == [["unit"], ["'=1"], ["007"]]


def test_excel_keeps_text_as_text_and_numbers_and_dates_as_such():
    names = [*FORMULAS, "007", "1E5"]
    book = excel_bytes({"Worklist": pd.DataFrame({"unit": names, "age": 2.5, "due": date(2031, 3, 14)})})
    rows = CalamineWorkbook.from_filelike(io.BytesIO(book)).get_sheet_by_name("Worklist").to_python()
    assert rows == [["unit", "age", "due"], *([name, 2.5, date(2031, 3, 14)] for name in names)]
    sheet = zipfile.ZipFile(io.BytesIO(book)).read("xl/worksheets/sheet1.xml")
    assert b"<f" not in sheet
    assert b"hyperlink" not in sheet


def test_json_keeps_every_digit_and_has_null_for_what_is_no_number():
    table = pd.DataFrame({"x": [1 / 3e12, np.nan, np.inf], "name": ["é", None, "NA"], "count": [1, 2, 3]})
    assert json.loads(json_text(table)) == [
        {"x": 1 / 3e12, "name": "é", "count": 1},
        {"x": None, "name": None, "count": 2},
        {"x": None, "name": "NA", "count": 3},
    ]
    assert json.loads(json_text(table[:0])) == []


def test_a_name_cannot_add_lines_to_a_calendar():
    name = "A,1;\r\nEND:VEVENT\r\nBEGIN:VEVENT " + "é" * 90
    entry = Appointment(("fleet", name), date(2031, 12, 31), name, name)
    lines = calendar_bytes(name, [entry], datetime(2031, 1, 1, tzinfo=UTC)).split(b"\r\n")
    assert lines.count(b"BEGIN:VEVENT") == lines.count(b"END:VEVENT") == 1
    assert {b"DTSTART;VALUE=DATE:20311231", b"DTEND;VALUE=DATE:20320101"} <= set(lines)
    assert any(line.startswith(rb"SUMMARY:A\,1\;") for line in lines)
    assert max(map(len, lines)) <= 75

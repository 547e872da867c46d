"""Workbooks, and the reader's limits."""

import io
import zipfile
from datetime import datetime
from pathlib import Path

import pytest

from cbmdash.engine.errors import InputError
from cbmdash.files import limits
from cbmdash.files.notes import ChoiceNeeded
from cbmdash.files.reader import read_fleet
from tests.files.reading import csv_of, note_on, read, triples, workbook

HEADER = ["unit", "time", "value"]
ROWS = [("007", 0, 1.234), ("007", 5, 2.5), ("12", 0, 1.0)]
OLD_EXCEL = Path(__file__).parent / "samples/two_sheets.xls"


def test_the_readings_are_found_among_other_sheets():
    sheets = {
        "Read me": [["Exported by the hangar"]],
        "Prices": [["part", "price"], ["seal", 5]],
        "Data": [["Survey"], [], ["", *HEADER], *(["", *row] for row in ROWS[:2]), ["", 12, 0, "1.0"]],
        "Old": [HEADER, ["X", 1, 1]],
    }
    content = workbook(sheets, hidden=["Old"])
    assert triples(read(content)) == ROWS
    assert note_on(read(content), "Read sheet 'Data'").choices == ("Read me", "Prices", "Data")
    assert triples(read(content, sheet="old")) == [("X", 1, 1)]
    with pytest.raises(ChoiceNeeded, match="no sheet 'Dta'"):
        read(content, sheet="Dta")


def test_a_sheet_a_unit():
    start = datetime(2024, 3, 1, 6)
    rows = [["Date", "Wear"], [start, 0.5], [datetime(2024, 3, 2, 18), 0.75], [datetime(2024, 3, 3), None]]
    reading = read(workbook({"P-1": rows, "P-2": rows[:2]}))
    assert triples(reading) == [("P-1", 0, 0.5), ("P-1", 1.5, 0.75), ("P-2", 0, 0.5)]
    assert reading.fleet.lives[0].started == start
    assert note_on(reading, "blank").sentence == "fleet.csv, sheet 'P-1': Left out 1 blank reading. Row 4."


def test_xls():
    assert triples(read_fleet(OLD_EXCEL)) == [
        ("007", 0, 0.5),
        ("007", 10, 0.75),
        ("12", 0, 1.234),
        ("12", 3, 2),
    ]


def test_ods():
    def cell(value):
        kind = 'string"' if isinstance(value, str) else f'float" office:value="{value}"'
        return f'<table:table-cell office:value-type="{kind}><text:p>{value}</text:p></table:table-cell>'

    rows = "".join(f"<table:table-row>{''.join(map(cell, row))}</table:table-row>" for row in [HEADER, *ROWS])
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest:manifest/>")
        table = f'<table:table table:name="Data">{rows}</table:table>'
        archive.writestr("content.xml", f"<office:document-content>{table}</office:document-content>")
    assert triples(read(stream.getvalue())) == ROWS


@pytest.mark.parametrize("share", [0.02, 0.2, 0.5, 0.8])
@pytest.mark.parametrize(
    "whole", [OLD_EXCEL.read_bytes(), workbook({"Data": [HEADER, *ROWS]})], ids=["xls", "xlsx"]
)
def test_a_workbook_cut_short_is_refused(whole, share):
    with pytest.raises(InputError, match="is damaged"):
        read(whole[: int(share * len(whole))])


def test_one_entry_in_a_far_corner_is_refused_before_the_sheet_is_loaded():
    content = workbook({"Data": [HEADER, *ROWS, *[[]] * 50_000, [*[None] * 16_000, "x"]]})
    with pytest.raises(InputError, match="cells up to a sheet's last entry"):
        read(content)


@pytest.mark.parametrize(
    ("limit", "content"),
    [
        *((limit, csv_of(ROWS)) for limit in ("FILE_BYTES", "ROWS", "COLUMNS", "CELLS", "UNITS")),
        ("UNPACKED_BYTES", workbook({"Data": [HEADER, *ROWS]})),
    ],
    ids=lambda each: str(each)[:14],
)
def test_each_limit_refuses_by_name(monkeypatch, limit, content):
    monkeypatch.setattr(limits, f"MAX_{limit}", 1)
    with pytest.raises(InputError, match=r"fleet\.csv.*the limit is"):
        read(content)


def test_a_missing_or_oversized_file_is_refused_unread(tmp_path):
    with pytest.raises(InputError, match=r"Cannot read .*absent\.csv"):
        read_fleet(tmp_path / "absent.csv")
    with (tmp_path / "huge.csv").open("wb") as stream:
        stream.truncate(limits.MAX_FILE_BYTES + 1)
    with pytest.raises(InputError, match="the limit is 1,000 MB"):
        read_fleet(tmp_path / "huge.csv")

"""Short ways to write a file and to look at what was read."""

import io

import xlsxwriter

from cbmdash.files.options import ReadOptions
from cbmdash.files.reader import read_fleet
from cbmdash.files.source import Source


def source(content, name="fleet.csv"):
    return Source(name, content.encode() if isinstance(content, str) else content)


def read(content, **options):
    return read_fleet([source(content)], ReadOptions(**options))


def triples(reading):
    """Every reading as (unit, age, first channel)."""
    return [
        (life.unit, time, value)
        for life in reading.fleet.lives
        for time, value in zip(life.time.tolist(), life.values[:, 0].tolist(), strict=True)
    ]


def note_on(reading, words):
    """The one note that has these words."""
    (note,) = [note for note in reading.notes if words in note.text]
    return note


def csv_of(rows, header="unit,time,value"):
    return "\n".join([header, *(",".join(map(str, row)) for row in rows)]) + "\n"


def workbook(sheets, hidden=()):
    stream = io.BytesIO()
    options = {"in_memory": True, "default_date_format": "yyyy-mm-dd hh:mm", "strings_to_urls": False}
    with xlsxwriter.Workbook(stream, options) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, row)
            if name in hidden:
                sheet.hide()
    return stream.getvalue()

"""One small fleet, saved in the ways that people and programs save it."""

import bz2
import codecs
import gzip

import pytest

from cbmdash.engine.errors import InputError
from cbmdash.files.notes import ChoiceNeeded
from tests.files.reading import csv_of, note_on, read, triples

ROWS = [("A", 0, -0.5), ("A", 500, 12.25), ("A", 1500, 1234.5), ("B", 0, 0.75), ("B", 2000, 2500.125)]
CLEAN = csv_of(ROWS)
HEADER, BODY = CLEAN.split("\n", 1)
SEMICOLONS = CLEAN.replace(",", ";")
COMMAS = SEMICOLONS.replace(".", ",")

SAME = {
    "byte-order mark": codecs.BOM_UTF8 + CLEAN.encode(),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 without a mark": CLEAN.encode("utf-16-le"),
    "utf-32": CLEAN.encode("utf-32"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "no last line end": CLEAN.strip(),
    "tabs": CLEAN.replace(",", "\t"),
    "bars": CLEAN.replace(",", "|"),
    "aligned by spaces": "  " + CLEAN.replace(",", "   ").replace("\n", "  \n "),
    "spaces and decimal commas": COMMAS.replace(";", " "),
    "numpy header": "# " + CLEAN.replace(",", " "),
    "padded": CLEAN.replace(",", " , "),
    "all quoted": '"' + CLEAN.strip().replace(",", '","').replace("\n", '"\n"') + '"',
    "separator hint": "sep=;\n" + SEMICOLONS,
    "decimal commas": COMMAS,
    "thousands points": COMMAS.replace("1500", "1.500").replace("1234", "1.234"),
    "thousands spaces": COMMAS.replace("1500", "1\u202f500").replace("1234", "1\xa0234"),
    "thousands commas": CLEAN.replace("1500", '"1,500"').replace("1234.5", '"1,234.5"'),
    "thousands apostrophes": SEMICOLONS.replace("1234", "1'234"),
    "minus sign": CLEAN.replace("-", "−"),
    "accounting minus": CLEAN.replace("-0.5", "(0.5)"),
    "trailing minus": CLEAN.replace("-0.5", "0.5-"),
    "exponent": CLEAN.replace("1234.5", "1.2345E+03"),
    "full-width digits": CLEAN.replace("12.25", "\uff11\uff12\uff0e\uff12\uff15"),
    "units in cells": HEADER + "\n" + BODY.replace("\n", " mm\n"),
    "title": "Wear survey, spring\n\n" + CLEAN,
    "export details": "Exported,2024-01-31\nThreshold,49.8\n# Source: hangar 2\n" + CLEAN,
    "group row": "Details,,Values\n" + CLEAN,
    "units row": HEADER + "\n-,[h],[mm]\n" + BODY,
    "bare units row": HEADER + "\n,hours,mm\n" + BODY,
    "no header": BODY,
    "title and no header": "Wear survey\n" + BODY,
    "empty rows": CLEAN.replace("B,0", "\n  \n,,\nB,0") + ",,\n\n",
    "empty columns": "," + CLEAN.strip().replace(",", ",,").replace("\n", ",\n,"),
    "row numbers": csv_of([(at, *row) for at, row in enumerate(ROWS)], "," + HEADER),
    "row ids": csv_of([(at, *row) for at, row in enumerate(ROWS)], "id,asset,time,value"),
    "reversed columns": csv_of([row[::-1] for row in ROWS], "value,time,unit"),
    "unit of measure column": csv_of([(*row, "mm") for row in ROWS], "asset,time,value,unit"),
    "totals": CLEAN + "Total,4000,3747.125\n",
    "code fence": "```csv\n" + CLEAN + "```\n",
    "header again": CLEAN.replace("B,0", HEADER + "\nB,0"),
    "unit named once": HEADER + "\nA," + BODY[2:].replace("A,", ",").replace("B,2", ",2"),
    "padding": CLEAN.replace("A,", "A\0\0,"),
    "two-line note": csv_of([(*row, '"seen,\nfine"') for row in ROWS], HEADER + ",note"),
}


@pytest.mark.parametrize("content", SAME.values(), ids=SAME)
def test_every_dialect_gives_the_clean_result(content):
    assert triples(read(content)) == ROWS


@pytest.mark.parametrize(
    "header",
    [
        "VALUE ,Time, Unit",
        "Messwert,Betriebsstunden,Gerät",
        "Usure (mm),Heures,Équipement",
        "Значение,Время,Агрегат",
        "数值,时间,设备",
        "crackLength,flightHours,serialNumber",
        "Wear_mm,Cycles since new,Engine No.",
    ],
)
def test_headers_are_understood_in_any_case_spacing_or_language(header):
    reading = read(csv_of([row[::-1] for row in ROWS], header))
    assert triples(reading) == ROWS
    assert not any(note.warning for note in reading.notes)


def test_unknown_headers_are_guessed_by_place_with_a_warning():
    reading = read("foo,bar,baz\n" + BODY)
    assert triples(reading) == ROWS
    assert {note.option for note in reading.notes if note.warning} == {"unit", "time"}


@pytest.mark.parametrize("header", ["unit,time,value", "V1,V2,V3"])
@pytest.mark.parametrize(
    "ids", [("007", "7", "07"), ("NA", "nan", "None"), ("1E5", "100000"), ("#1", "<b>x</b>")]
)
def test_ids_stay_as_typed(ids, header):
    rows = [(unit, time, time + 0.5) for unit in ids for time in range(4)]
    assert triples(read(csv_of(rows, header))) == rows


@pytest.mark.parametrize(
    ("name", "encoding"),
    [("Pumpe Süd", "cp1252"), ("Двигатель Южный", "cp1251"), ("ポンプの南側です", "cp932")],
)
def test_a_code_page_is_guessed_and_said(name, encoding):
    reading = read(CLEAN.replace("A", name).encode(encoding))
    assert reading.fleet.lives[0].unit == name
    assert note_on(reading, encoding).option == "encoding"


def test_a_named_encoding_is_used():
    reading = read(CLEAN.replace("A", "Łódź").encode("cp1250"), encoding="cp1250")
    assert (reading.fleet.lives[0].unit, reading.notes) == ("Łódź", ())


def test_an_accent_is_one_letter_however_it_is_stored():
    content = "unit,time,value\nZoé,0,1\nZoe\u0301,1,2\n".encode() + b"Zo\xe9,2,3\n"
    assert triples(read(content)) == [("Zoé", 0, 1), ("Zoé", 1, 2), ("Zoé", 2, 3)]


@pytest.mark.parametrize(("mark", "point", "comma"), [(".", 1.234, 1234), (",", 1234, 1.234)])
def test_a_mark_that_could_mean_either_is_put_to_the_user(mark, point, comma):
    content = f"unit;time;value\nA;0;950\nA;1;1{mark}234\n"
    with pytest.raises(ChoiceNeeded, match="--decimal point or --decimal comma"):
        read(content)
    assert triples(read(content, decimal="point"))[1][2] == point
    assert triples(read(content, decimal="comma"))[1][2] == comma


@pytest.mark.parametrize(
    "odd", ["2 in", "1/2", "1.2.3", "~0.1", "10²", "inf", "1e999", "True", "12\x0034", "0x10"]
)
@pytest.mark.parametrize("row", [3, 300])
def test_a_cell_that_is_no_plain_number_is_never_taken_for_one(odd, row):
    rows = [("A", time, odd if time + 2 == row else time + 0.5) for time in range(400)]
    reading = read(csv_of(rows))
    assert triples(reading) == [each for each in rows if each[2] != odd]
    assert note_on(reading, "1 non-numeric reading").rows == (row,)


@pytest.mark.parametrize("row", [3, 300])
@pytest.mark.parametrize(("cell", "complaint"), [("0,5", "more fields"), ('"0.5', "a quote opens")])
def test_a_broken_row_is_refused_by_its_number(cell, complaint, row):
    rows = [("A", time, cell if time + 2 == row else 1.5) for time in range(400)]
    with pytest.raises(InputError, match=f"row {row}: {complaint}"):
        read(csv_of(rows))


def test_two_stray_quotes_do_not_swallow_the_rows_between_them():
    with pytest.raises(InputError, match="row 2: a quote opens"):
        read('unit,time,value,note\nA,0,1,"worn\nA,1,2,ok\nA,2,3,gap 2"\nA,3,4,ok\nA,4,5,ok\n')


@pytest.mark.parametrize(
    ("content", "complaint"),
    [
        ("", "is empty"),
        (HEADER, "no rows of numbers"),
        ("Dear all,\nno readings this week.\n", "no rows of numbers"),
        (bz2.compress(CLEAN.encode() * 9), "not text or a workbook"),
        (gzip.compress(CLEAN.encode() * 9, mtime=0)[:-12], "damaged or cut short"),
        ("value\n1\n2\n", "only one column"),
        ("unit,time,value\nA,1,x\nA,2,y\n", "non-numeric"),
        ("unit,time,value,temperature\nA,1,,20.5\nA,2,,21.5\n", "nothing under 'value'"),
        ("asset,time,value,unit\nA,1,2,mm\nA,2,0.1,in\n", "mixes readings"),
        ('[{"unit": "A"', "not valid JSON"),
    ],
)
def test_what_is_no_fleet_is_refused_by_name(content, complaint):
    with pytest.raises(InputError, match=complaint) as refusal:
        read(content)
    assert "fleet.csv" in str(refusal.value)

"""The sheets of an xlsx, xlsb, xls or ods workbook."""

import io
import re
import zipfile
import zlib
from dataclasses import replace

from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from cbmdash.engine.errors import InputError
from cbmdash.files import limits
from cbmdash.files.notes import ChoiceNeeded, quoted
from cbmdash.files.options import ReadOptions
from cbmdash.files.source import Source, stem
from cbmdash.files.tables.table import Table
from cbmdash.files.tables.typed import sheet_table

_ZIP = b"PK\x03\x04"
_COMPOUND_FILE = b"\xd0\xcf\x11\xe0"


def is_workbook(source: Source) -> bool:
    """Go by content: exports are often text named .xls, or the reverse."""
    return source.data.startswith((_ZIP, _COMPOUND_FILE))


def read_workbook(source: Source, options: ReadOptions) -> dict[str, Table]:
    """A table for the chosen sheet, or for each visible one that holds anything, by sheet name."""
    try:
        if source.data.startswith(_ZIP):
            _check_unpacked(source)
        book = CalamineWorkbook.from_filelike(io.BytesIO(source.data))
        sheets = {
            name: book.get_sheet_by_name(name).to_python(skip_empty_area=False)
            for name in _wanted_sheets(source, book, options.sheet)
        }
    except (CalamineError, zipfile.BadZipFile, zlib.error, EOFError, RuntimeError):
        raise InputError(
            f"{source.name} is damaged, locked by a password, or no workbook. Save it as xlsx or CSV.",
            "file",
        ) from None
    tables = {
        name: sheet_table(f"{source.name}, sheet {quoted(name)}", name, rows, options)
        for name, rows in sheets.items()
        if rows
    }
    filled = [name for name, table in tables.items() if table.columns]
    if len(filled) == 1 and not options.sheet:
        tables[filled[0]] = replace(tables[filled[0]], title=stem(source.name))
    return tables


def _wanted_sheets(source: Source, book: CalamineWorkbook, chosen: str | None) -> list[str]:
    sheets = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    if not chosen:
        return [sheet.name for sheet in sheets if sheet.visible == SheetVisibleEnum.Visible]
    names = [sheet.name for sheet in sheets]
    if matches := [name for name in names if name.casefold().strip() == chosen.casefold().strip()]:
        return matches[:1]
    raise ChoiceNeeded(f"{source.name} has no sheet {quoted(chosen)}.", "sheet", names)


def _check_unpacked(source: Source) -> None:
    with zipfile.ZipFile(io.BytesIO(source.data)) as archive:
        members = archive.infolist()
        limits.check_size(
            f"{source.name}, unpacked,", sum(m.file_size for m in members), limits.MAX_UNPACKED_BYTES
        )
        for member in members:
            if re.fullmatch(r"xl/worksheets/[^/]+\.xml", member.filename):
                cells = _spanned_cells(archive.read(member))
                limits.check_count(
                    source.name, cells, limits.MAX_SHEET_CELLS, "cells up to a sheet's last entry"
                )


def _spanned_cells(sheet: bytes) -> int:
    """A sheet is loaded as a full rectangle, so one stray entry far away could exhaust the memory."""
    filled = rb'<c r="(%s)(\d+)"[^>/]*>'
    last_row = re.compile(filled % rb"[A-Z]+").match(sheet, sheet.rfind(b"<c ", 0, sheet.rfind(b"</c>")))
    far_columns = {letters for letters, _ in re.findall(filled % rb"[A-Z]{2,3}", sheet)}
    width = max(
        (sum((c - 64) * 26**at for at, c in enumerate(name[::-1])) for name in far_columns), default=1
    )
    return width * int(last_row[2]) if last_row else 0

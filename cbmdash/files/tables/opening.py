"""The tables in a file of any supported kind."""

import re

from cbmdash.engine.errors import InputError
from cbmdash.files import limits
from cbmdash.files.notes import NoRows
from cbmdash.files.options import ReadOptions
from cbmdash.files.source import AnySource, load
from cbmdash.files.tables.delimited import read_delimited
from cbmdash.files.tables.table import Table
from cbmdash.files.tables.typed import json_table
from cbmdash.files.tables.workbook import is_workbook, read_workbook


def open_tables(source: AnySource, options: ReadOptions) -> dict[str, Table]:
    """A workbook's tables by sheet name, or the one table of another file. At least one holds data."""
    source = load(source, limits.MAX_FILE_BYTES)
    if not source.data or source.data.isspace():
        raise InputError(f"{source.name} is empty. Export it again.", "file")
    if is_workbook(source):
        tables = read_workbook(source, options)
    elif re.match(rb'\s*(\[\s*[{\]]|\{\s*")', source.data):
        tables = {"": json_table(source, options)}
    else:
        tables = {"": read_delimited(source, options)}
    if not any(table.columns for table in tables.values()):
        raise NoRows(source.name)
    return tables

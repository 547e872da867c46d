"""Rows as aligned text."""

from __future__ import annotations

import re
import textwrap
from typing import TYPE_CHECKING, Any

from cbmdash.engine.wording import number

if TYPE_CHECKING:
    import pandas as pd

_CONTROL_CHARACTERS = re.compile(r"[\x00-\x1f\x7f-\x9f]")
_GAP = "  "
_SENTENCE_LENGTH = 40
_INDENT = " " * 4


def text_table(rows: pd.DataFrame, width: int | None = None) -> tuple[str, list[str]]:
    """The table, and the columns left out of it. To fit `width`, sentences go below their row."""
    columns = {str(name): _aligned(str(name), values) for name, values in rows.items()}
    if width is None or len(_GAP.join(cells[0] for cells in columns.values())) <= width:
        return "\n".join(_lines(list(columns.values()))), []
    sentences = [name for name in list(columns)[1:] if len(columns[name][0]) > _SENTENCE_LENGTH]
    shown: list[str] = []
    for name in (name for name in columns if name not in sentences):
        if shown and len(_GAP.join(columns[each][0] for each in (*shown, name))) > width:
            break
        shown.append(name)
    heading, *body = _lines([columns[name] for name in shown])
    lines = [heading]
    for row, line in enumerate(body, start=1):
        below = " ".join(columns[name][row].strip() for name in sentences)
        lines += [line, *textwrap.wrap(below, width, initial_indent=_INDENT, subsequent_indent=_INDENT)]
    return "\n".join(lines), [name for name in columns if name not in (*shown, *sentences)]


def printable(text: str) -> str:
    """Text from a file must not move the cursor or recolour the terminal."""
    return _CONTROL_CHARACTERS.sub(lambda found: repr(found[0])[1:-1], text)


def _aligned(name: str, values: pd.Series) -> list[str]:
    cells = [printable(name), *map(_cell, values.tolist())]
    width = max(map(len, cells))
    return [cell.rjust(width) if values.dtype.kind in "iuf" else cell.ljust(width) for cell in cells]


def _lines(columns: list[list[str]]) -> list[str]:
    return [_GAP.join(cells).rstrip() for cells in zip(*columns, strict=True)]


def _cell(value: Any) -> str:
    if isinstance(value, float):
        return "-" if value != value else number(value, 4)
    return "-" if value is None else printable(str(value))

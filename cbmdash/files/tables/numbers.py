"""Numbers as people write them: either decimal mark, thousands marks, a unit beside them."""

import math
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from cbmdash.engine.arrays import Floats
from cbmdash.files.tables import vocabulary

Cell = str | float
"""A workbook or a JSON record holds true numbers; all else is text."""

MARKS = {"point": ".", "comma": ","}
_EXPONENT = r"(?:[eE][-+]?\d+)?"
# Groups of three, or India's groups of two before the last.
_WHOLE = r"(?:[1-9]\d{{0,2}}(?:[{0} '’]\d{{3}})+|[1-9]\d?(?:[{0}]\d\d)+[{0}]\d{{3}}|\d+)"
_WITH_POINT = re.compile(rf"(?:{_WHOLE.format(',')}(?:\.\d*)?|\.\d+){_EXPONENT}", re.A)
_WITH_COMMA = re.compile(rf"{_WHOLE.format('.')}(?:,\d+)?{_EXPONENT}", re.A)
_PARTS = re.compile(
    rf"(\(?)([-+]?) ?([\d.](?:[\d.,'’ ]*[\d.])?{_EXPONENT})(-?)(\)?) ?([^\d\s]\S{{0,11}})?", re.A
)
_PLAIN = re.compile(r"-?(?:\d+|\d+\.(?:\d\d?|\d{4,})|0\.\d+)", re.A)


class Spelling(NamedTuple):
    """What a cell means under each decimal mark; NaN where it breaks that mark's rules."""

    point: float
    comma: float
    measure: str = ""

    @property
    def is_number(self) -> bool:
        return not (math.isnan(self.point) and math.isnan(self.comma))


_NO_NUMBER = Spelling(math.nan, math.nan)


@dataclass(frozen=True)
class Numbers:
    """Cells as numbers, NaN where they are none."""

    values: Floats
    doubt: str = ""
    """A cell such as 1,234 that nothing in the file explains."""


def spell(cell: Cell) -> Spelling:
    """Both readings of a cell."""
    if not isinstance(cell, str):
        return Spelling(cell, cell)
    if _PLAIN.fullmatch(cell):
        return Spelling(float(cell), math.nan if "." in cell else float(cell))
    # NFKC would also turn 10² into 102.
    text = "".join(c if c in "⁰¹²³⁴⁵⁶⁷⁸⁹" else unicodedata.normalize("NFKC", c) for c in cell)
    match = _PARTS.fullmatch(text.replace("−", "-").replace("–", "-"))
    if not match:
        return _NO_NUMBER
    opened, sign, digits, trailing, closed, measure = match.groups("")
    if bool(opened) != bool(closed) or len(opened + sign + trailing) > 1:
        return _NO_NUMBER
    if measure and not vocabulary.is_measure(measure):
        return _NO_NUMBER
    factor = -1 if opened or "-" in (sign, trailing) else 1
    point = float(re.sub("[, '’]", "", digits)) if _WITH_POINT.fullmatch(digits) else math.nan
    comma = (
        float(re.sub("[. '’]", "", digits).replace(",", ".")) if _WITH_COMMA.fullmatch(digits) else math.nan
    )
    return Spelling(factor * point, factor * comma, measure)


def marks_shown(spellings: Iterable[Spelling]) -> set[str]:
    """The decimal marks that some cell cannot do without."""
    return {
        "point" if math.isnan(comma) else "comma"
        for point, comma, _ in spellings
        if math.isnan(point) != math.isnan(comma)
    }


def parse_numbers(cells: Sequence[Cell], header: str, chosen: str | None, usual: str | None) -> Numbers:
    """Read a column. The `chosen` mark settles 1,234; else the column's other cells; else the `usual`."""
    spellings = [spell(cell) for cell in cells]
    point = np.array([spelling.point for spelling in spellings], dtype=float)
    comma = np.array([spelling.comma for spelling in spellings], dtype=float)
    shown = marks_shown(spellings)
    mark = chosen or (shown.pop() if len(shown) == 1 else None if shown else usual)
    first, second = (comma, point) if mark == "comma" else (point, comma)
    values = np.where(np.isnan(first), second, first)
    values[~np.isfinite(values) | np.array(_other_measures(spellings, header), dtype=bool)] = np.nan
    either = [str(cells[at]) for at in np.flatnonzero((point < comma) | (point > comma)).tolist()]
    return Numbers(values, either[0] if either and not mark else "")


def _other_measures(spellings: Sequence[Spelling], header: str) -> list[bool]:
    """Cells such as '2 in' among millimetres, which must not pass as 2."""
    counts = Counter(spelling.measure for spelling in spellings if spelling.is_number)
    accepted = {"", vocabulary.measure(header), *vocabulary.words(header)[-1:]}
    if counts and not (vocabulary.measure(header) and len(counts) > 1):
        accepted.add(counts.most_common(1)[0][0])
    return [spelling.measure not in accepted for spelling in spellings]

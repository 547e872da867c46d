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
from cbmdash.engine.data.records import Codes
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
_BOUND = re.compile(r"([<>≤≥＜＞])=? ?(.+)")  # noqa: RUF001 (the full-width signs are meant)
_SCALES = (
    {
        "nm": 1e-9,
        "μm": 1e-6,
        "um": 1e-6,
        "mil": 25.4e-6,
        "mm": 1e-3,
        "cm": 1e-2,
        "in": 0.0254,
        "inch": 0.0254,
        "m": 1.0,
    },
    {"pa": 1.0, "mbar": 100.0, "kpa": 1e3, "psi": 6894.757, "bar": 1e5, "mpa": 1e6},
    {"mg": 1e-3, "g": 1.0, "kg": 1e3},
    {"mv": 1e-3, "v": 1.0},
    {"mah": 1e-3, "ah": 1.0},
    {"mm/s": 1e-3, "ips": 0.0254, "m/s": 1.0},
)
"""Measures of one kind, by their folded names."""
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
    sides: Codes | None = None
    """-1 for a cell such as '<1.5', 1 for '>12' and 0 for others, if there is any such bound."""
    measures: tuple[str, ...] = ()
    """Those that the cells name, if they name several. They are in the header's where it gives one."""
    converted: bool = False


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
    bounds = [_BOUND.fullmatch(cell) if isinstance(cell, str) else None for cell in cells]
    spellings = [spell(bound[2] if bound else cell) for cell, bound in zip(cells, bounds, strict=True)]
    point = np.array([spelling.point for spelling in spellings], dtype=float)
    comma = np.array([spelling.comma for spelling in spellings], dtype=float)
    shown = marks_shown(spellings)
    mark = chosen or (shown.pop() if len(shown) == 1 else None if shown else usual)
    first, second = (comma, point) if mark == "comma" else (point, comma)
    counts = Counter(spelling.measure for spelling in spellings if spelling.is_number)
    factors, converted = _factors(counts, header)
    values = np.where(np.isnan(first), second, first) * [
        factors.get(each.measure, np.nan) for each in spellings
    ]
    values[~np.isfinite(values)] = np.nan
    either = [str(cells[at]) for at in np.flatnonzero((point < comma) | (point > comma)).tolist()]
    sides = np.array([0 if not bound else -1 if bound[1] in "<≤＜" else 1 for bound in bounds], np.int8)  # noqa: RUF001
    named = tuple(measure for measure in counts if measure)
    return Numbers(
        values,
        either[0] if either and not mark else "",
        sides if sides.any() else None,
        named if converted or len(set(map(vocabulary.fold, named))) > 1 else (),
        converted,
    )


def _factors(counts: Counter[str], header: str) -> tuple[dict[str, float], bool]:
    """What each measure's cells are multiplied by, and whether any is converted.

    Cells such as '2 in' among millimetres must not pass as 2, so a measure without a factor is no number.
    """
    stated = vocabulary.measure(header) or "".join(vocabulary.words(header)[-1:])
    scale = next((scale for scale in _SCALES if vocabulary.fold(stated) in scale), {})
    factors = {"": 1.0, stated: 1.0}
    if counts and not (scale or (vocabulary.measure(header) and len(counts) > 1)):
        usual = vocabulary.fold(counts.most_common(1)[0][0])
        factors |= {measure: 1.0 for measure in counts if vocabulary.fold(measure) == usual}
    for measure in counts:
        if vocabulary.fold(measure) in scale:
            factors[measure] = scale[vocabulary.fold(measure)] / scale[vocabulary.fold(stated)]
    return factors, any(factor != 1 for factor in factors.values())

"""What is known of readings besides their numbers: bounds, a historian's verdict, and fill values."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from cbmdash.engine.arrays import Flags, Floats
from cbmdash.engine.data.records import Codes, Quality
from cbmdash.files.tables import vocabulary
from cbmdash.files.tables.table import Column, Table, is_missing

QUALITY_WORDS = {
    Quality.BELOW: "below",
    Quality.GOOD: "",
    Quality.ABOVE: "above",
    Quality.BAD: "bad",
    Quality.FILL: "fill",
    Quality.WRONG_TIME: "wrong time",
    Quality.CONFIRMED: "confirmed",
}
"""As an export writes them."""

_GOOD = frozenset(
    vocabulary.fold("good g ok valid true yes normal gut gültig bon bueno buono хорошее 好").split()
)
_BAD = frozenset(
    vocabulary.fold(
        "bad b u no uncertain questionable suspect invalid error fault stale false schlecht ungültig "
        "mauvais malo плохое"
    ).split()
)
_OF_THE_SENSOR = frozenset({"bad", "uncertain", "comm", "comms", "timeout", "disconnected"})
"""Under 'status', other words may as well tell of the part."""
_OF_THE_READING = frozenset({"opc", "data", "value", "tag", "sample", "is", "code"})
"""Unlike in 'oil quality'."""
_OPC_GOOD = range(192, 256)
"""In OPC Data Access the two top bits of the quality byte are set for good. In OPC UA, 0 is good."""
_NINES = [float(f"{'9' * digits}{tail}") for digits in range(3, 11) for tail in ("", ".9", ".99", ".999")]
_TWO_NINES = [sign * nines for sign in (1, -1) for nines in (99, 99.9, 99.99)]
_FILLS = np.array([*_NINES, *(-x for x in _NINES), *_TWO_NINES, -999.25, 32767, -32767, -32768, 65535])
_MANY = 20
_VAST = 1e30
_TIMES_THE_RANGE = 3


def with_quality(table: Table, taken: Sequence[Column | None]) -> tuple[Table, Column | None]:
    """The table without its column of verdicts, which each numeric column then carries, and that column."""
    found = next(
        ((c, codes) for c in table.columns if c not in taken and (codes := _verdicts(c)) is not None), None
    )
    if found is None:
        return table, None
    columns = tuple(replace(column, quality=found[1]) for column in table.columns if column is not found[0])
    return replace(table, columns=columns), found[0]


def quality_of(columns: Sequence[Column], numbers: Sequence[Floats]) -> Codes | None:
    """Shape (n_rows, n_columns); None if all are good."""
    quality = np.zeros((len(numbers[0]) if numbers else 0, len(columns)), np.int8)
    for at, (column, values) in enumerate(zip(columns, numbers, strict=True)):
        if column.numbers.sides is not None:
            quality[:, at] = column.numbers.sides
        quality[fills(values) | _minus_ones(values), at] = Quality.FILL
        if column.quality is not None:
            # A bound is written beside the first signal.
            said = (column.quality != 0) & ((np.abs(column.quality) != 1) | (at == 0))
            quality[said, at] = column.quality[said]
        quality[np.isnan(values), at] = Quality.GOOD
    return quality if quality.any() else None


def fill_times(clock: Floats) -> Flags:
    """The same numbers, where they stand for no time."""
    is_suspect = len(clock) and np.isin([clock.min(), clock.max()], _FILLS).any()
    return fills(clock) if is_suspect else np.zeros(len(clock), np.bool_)


def _minus_ones(values: Floats) -> Flags:
    """-1 stands for no reading where many others are all well above zero."""
    ones: Flags = values == -1
    others = values[~ones & ~np.isnan(values)] if ones.any() else values[:0]
    return ones & (len(others) >= _MANY and others.min() > max(np.ptp(others) / 4 - 1, 0))


def _verdicts(column: Column) -> Codes | None:
    """A `Quality` for each row, if the column holds verdicts. 'Quality' may also be a signal, or a grade."""
    header = " ".join(word for word in vocabulary.words(column.header) if word not in _OF_THE_READING)
    named = vocabulary.QUALITY.names(header) or header in ("valid", "validity", "good")
    if not (named or header in ("status", "flag")):
        return None
    texts = [vocabulary.fold(text) for text in column.cells.texts]
    if column.is_numeric:
        numbers = set(column.numbers.values[~np.isnan(column.numbers.values)].tolist())
        is_da = 192 in numbers and all(number % 1 == 0 and 0 <= number < 256 for number in numbers)
        is_ua = numbers and all(number == 0 or number >= 2**30 for number in numbers)
        if not named or not (is_da or is_ua or numbers <= {0, 1}):
            return None
        usual = np.nanmedian(column.numbers.values) > 0
        good = np.isin(column.numbers.values, _OPC_GOOD if is_da else 0 if is_ua else int(usual))
        return np.where(good | column.blank, Quality.GOOD, Quality.BAD).astype(np.int8)
    own = {word: code for code, word in QUALITY_WORDS.items()}
    words = [set(vocabulary.words(text)) for text in column.cells.texts]
    known = [
        is_missing(text) or text in own or bool(said & (_GOOD | _BAD | _OF_THE_SENSOR))
        for text, said in zip(texts, words, strict=True)
    ]
    if named and not np.array(known)[column.cells.codes].mean() > 0.5:
        return None
    if not named and not (all(known) and any(said & _OF_THE_SENSOR for said in words)):
        return None
    codes = [
        own.get(
            text,
            Quality.GOOD
            if is_missing(text) or (said & _GOOD and not said & {"not", *_BAD, *_OF_THE_SENSOR})
            else Quality.BAD,
        )
        for text, said in zip(texts, words, strict=True)
    ]
    return np.array(codes, np.int8)[column.cells.codes]


def fills(values: Floats) -> Flags:
    """The numbers that loggers write for 'no reading', where they lie far from all the others."""
    large = (values >= 99) | (values <= -99)
    if not large.any():
        return large
    suspect = np.zeros(len(values), np.bool_)
    suspect[large] = np.isin(values[large], _FILLS) | (np.abs(values[large]) >= _VAST)
    if not suspect.any():
        return suspect
    others = values[~suspect & ~np.isnan(values)]
    if not len(others):
        return suspect & (values < 0) & (values > -_VAST)
    low, high = others.min(), others.max()
    margin = _TIMES_THE_RANGE * max(high - low, abs(high) / _TIMES_THE_RANGE)
    far: Flags = (values < low - margin) | (values > high + margin) | ((values < 0) & (low >= 0))
    return suspect & far

"""A study's figures as they appear in sentences and as column names."""

import re
from collections.abc import Sequence

from cbmdash.engine.wording import number


def split_unit(label: str) -> tuple[str, str]:
    """'Notice (days)' as ('Notice', 'days'), and 'Interval (km): worst' as ('Interval: worst', 'km')."""
    found = re.fullmatch(r"(.*) \(([^()]*)\)", label) or re.fullmatch(r"([^:]*) \(([^()]*)\): .*", label)
    return (found[1] + label[found.end(2) + 1 :], found[2]) if found else (label, "")


def column_names(labels: Sequence[str]) -> list[str]:
    """'Life used (share)' as life_used. A name that is taken gets its column's number."""
    names: list[str] = []
    for place, label in enumerate(labels, start=1):
        name = re.sub(r"\W+", "_", split_unit(label)[0].lower()).strip("_")
        while name in names:
            name = f"{name}_{place}"
        names.append(name)
    return names


def figure_texts(label: str, *values: float) -> list[str]:
    """Values of one figure with its unit, to as many digits as tell them apart, and from 100%."""
    unit = split_unit(label)[1]
    scale, suffix = (100, "%") if unit == "share" else (1, f" {unit}".rstrip())
    for digits in range(3, 8):
        texts = [f"{number(scale * value, digits)}{suffix}" for value in values]
        certain = unit == "share" and texts.count("100%") > values.count(1)
        if len(set(texts)) == len(set(values)) and not certain:
            break
    return texts


def in_sentence(label: str) -> str:
    """A label as it stands in the middle of a sentence."""
    return label if label[1:2].isupper() else label[:1].lower() + label[1:]

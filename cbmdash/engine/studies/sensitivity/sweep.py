"""One or two settings over a range: a row a point."""

import math
from dataclasses import dataclass
from itertools import product
from typing import Any

import pandas as pd

from cbmdash.engine.chunks import Mapper
from cbmdash.engine.data.fleet import Fleet
from cbmdash.engine.errors import InputError
from cbmdash.engine.settings import Setting
from cbmdash.engine.studies.scenario import Scenario
from cbmdash.engine.studies.sensitivity.choices import check_is_read, study_for
from cbmdash.engine.studies.sensitivity.figure_text import column_names, figure_texts, in_sentence, split_unit
from cbmdash.engine.studies.sensitivity.inputs import find_input, fixed_unit, scaled, value_text, with_inputs
from cbmdash.engine.studies.sensitivity.points import Point, check_count, run_points
from cbmdash.engine.studies.sensitivity.presets import PRESETS, USUAL_FACTORS, USUAL_VALUES
from cbmdash.engine.studies.sensitivity.subjects import SUBJECTS
from cbmdash.engine.studies.study import StudyResult

_FACTORS = (0.5, 0.75, 1, 1.25, 1.5)
_SHARES = (0, 0.25, 0.5, 0.75, 1)


@dataclass(frozen=True)
class Axis:
    """A setting and the values that it takes."""

    entry: Setting
    values: tuple[Any, ...]


class Sweep:
    """Every combination of the values of one or two settings."""

    def __init__(self, scenario: Scenario, fleet: Fleet | None) -> None:
        settings = scenario.sensitivity
        entries = swept_settings(scenario)
        self.study = study_for(scenario, [entry.key for entry in entries])
        if settings.second_values and len(entries) == 1:
            raise InputError(
                "Second values are given, but no second setting. Name it in sensitivity.second_swept.",
                "sensitivity.second_swept",
            )
        if len({entry.key for entry in entries}) < len(entries):
            raise InputError(
                "The two swept settings are the same. Choose another.", "sensitivity.second_swept"
            )
        self.axes = [
            _axis(entry, given, field)
            for entry, given, field in zip(
                entries, (settings.values, settings.second_values), ("values", "second_values"), strict=False
            )
        ]
        check_count(math.prod(len(axis.values) for axis in self.axes))
        for entry in entries:
            check_is_read(self.study, entry.key, fleet)
        self.grid = list(product(*(axis.values for axis in self.axes)))
        self.points = [_point(scenario, entries, values) for values in self.grid]

    def run(self, fleet: Fleet | None, mapper: Mapper) -> StudyResult:
        """The figures at each point."""
        outcomes = run_points(self.study, self.points, fleet, mapper)
        figures, entries = outcomes.figures, [axis.entry for axis in self.axes]
        places = pd.DataFrame(self.grid, columns=[entry.key for entry in entries]).loc[figures.index]
        rows = places.join(figures.set_axis(column_names(list(figures.columns)), axis=1))
        swept = pd.DataFrame(
            [(entry.key, entry.label, fixed_unit(entry)) for entry in entries],
            columns=["setting", "label", "unit"],
        )
        tables = {"points": rows.reset_index(drop=True), "swept": swept, **outcomes.tables()}
        return StudyResult(self._headline(figures.iloc[:, 0].dropna()), tables, notes=outcomes.notes)

    def _headline(self, main: pd.Series) -> str:
        label = str(main.name)
        name = split_unit(label)[0]
        if main.empty:
            return f"{name} has no value at any of these points."
        least, most = figure_texts(label, main.min(), main.max())
        if least == most:
            varied = " and ".join(in_sentence(axis.entry.label) for axis in self.axes)
            return f"{name} is {least} at every {varied} tried."
        return (
            f"{name} runs from {least} at {self.points[main.idxmin()].name} "
            f"to {most} at {self.points[main.idxmax()].name}."
        )


def swept_settings(scenario: Scenario) -> list[Setting]:
    """The one or two settings that were named, else the preset's, else the study's first input."""
    settings = scenario.sensitivity
    names = list(PRESETS[settings.preset].keys)
    if settings.swept.strip():
        names = [settings.swept]
    elif settings.study and not SUBJECTS[settings.study].reads(names[0], None):
        names = [SUBJECTS[settings.study].main_inputs[0]]
    if settings.second_swept.strip():
        names = [names[0], settings.second_swept]
    return [find_input(scenario, name) for name in names]


def usual_values(entry: Setting) -> tuple[Any, ...]:
    """Values worth trying; none for a setting that has neither a size nor a range to go by."""
    if entry.choices or entry.key in USUAL_VALUES:
        return entry.choices or USUAL_VALUES[entry.key]
    if entry.value:
        return tuple(
            dict.fromkeys(scaled(entry, factor) for factor in USUAL_FACTORS.get(entry.key, _FACTORS))
        )
    return _SHARES if (entry.lowest, entry.highest) == (0, 1) else ()


def _axis(entry: Setting, given: tuple[float | str, ...], field: str) -> Axis:
    values = tuple(dict.fromkeys(given)) or usual_values(entry)
    if not values:
        raise InputError(
            f"{entry.label} is {value_text(entry, entry.value)}, which suggests no range. "
            f"Give the values to try (sensitivity.{field}).",
            f"sensitivity.{field}",
        )
    if (
        not entry.choices
        and (word := next((each for each in values if isinstance(each, str)), None)) is not None
    ):
        raise InputError(
            f"{entry.label} takes numbers, not '{word}' (sensitivity.{field}).", f"sensitivity.{field}"
        )
    whole = [int(each) if entry.kind is int and float(each).is_integer() else each for each in values]
    return Axis(entry, tuple(whole if entry.choices else sorted(whole)))


def _point(scenario: Scenario, entries: list[Setting], values: tuple[Any, ...]) -> Point:
    pairs = list(zip(entries, values, strict=True))
    name = " and ".join(f"{in_sentence(entry.label)} {value_text(entry, value)}" for entry, value in pairs)
    return Point(name, with_inputs(scenario, {entry.key: value for entry, value in pairs}))

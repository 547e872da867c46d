"""Two scenarios side by side, with their differences named."""

import json
from typing import Any

import pandas as pd

from cbmdash.engine.chunks import Mapper
from cbmdash.engine.data.fleet import Fleet
from cbmdash.engine.errors import InputError
from cbmdash.engine.settings import Setting, Settings
from cbmdash.engine.studies.scenario import Scenario
from cbmdash.engine.studies.sensitivity.choices import study_for
from cbmdash.engine.studies.sensitivity.figure_text import column_names, figure_texts, in_sentence, split_unit
from cbmdash.engine.studies.sensitivity.inputs import cells, find_input, value_text, with_inputs
from cbmdash.engine.studies.sensitivity.points import Point, run_points
from cbmdash.engine.studies.sensitivity.subjects import SUBJECTS
from cbmdash.engine.studies.study import StudyResult
from cbmdash.engine.wording import count

_FIELD = "sensitivity.against"


class Comparison:
    """Scenario A is the present one, and B is A with the changes in `sensitivity.against`."""

    def __init__(self, scenario: Scenario, fleet: Fleet | None) -> None:
        other = scenario_b(scenario)
        self.differences = _differences(scenario, other)
        if not self.differences:
            raise InputError(
                f"Scenario B is the same as A. Say what differs in {_FIELD}, such as lead_time=350.", _FIELD
            )
        self.study = study_for(scenario, [entry.key for entry, _ in self.differences])
        self.points = [Point("scenario A", scenario), Point("scenario B", other)]

    def run(self, fleet: Fleet | None, mapper: Mapper) -> StudyResult:
        """A row a figure, and a row a difference."""
        outcomes = run_points(self.study, self.points, fleet, mapper)
        if len(outcomes.figures) < len(self.points):
            raise InputError(outcomes.notes[0].removeprefix("Left out, ").replace("scenario", "Scenario", 1))
        a, b = outcomes.figures.to_numpy()
        labels = list(outcomes.figures.columns)
        figures = pd.DataFrame(
            {"figure": column_names(labels), "label": labels, "a": a, "b": b, "change": b - a}
        )
        figures["relative_change"] = figures["change"] / figures["a"].abs().where(figures["a"] != 0)
        reads = SUBJECTS[self.study].reads
        differences = pd.DataFrame(
            [
                (
                    entry.key,
                    entry.label,
                    _text(entry, entry.value),
                    _text(entry, other),
                    reads(entry.key, fleet),
                )
                for entry, other in self.differences
            ],
            columns=["setting", "label", "a", "b", "used"],
        )
        unused = ", ".join(differences["label"][~differences["used"]])
        notes = (f"These differences play no part in this study: {unused}.",) if unused else ()
        tables = {"comparison": figures, "differences": differences, **outcomes.tables()}
        return StudyResult(_headline(figures.iloc[0], differences), tables, notes=notes + outcomes.notes)


def scenario_b(scenario: Scenario) -> Scenario:
    """The present scenario with each `setting=value` applied. A list or a table is written as JSON."""
    whole: dict[str, Any] = {}
    inside: dict[str, str] = {}
    for line in scenario.sensitivity.against:
        name, equals, text = (part.strip() for part in line.partition("="))
        if not equals:
            raise InputError(f"'{line}' is not a change ({_FIELD}). Write it as setting=value.", _FIELD)
        if any(part.isdigit() for part in name.split(".")):
            inside[name] = text
        else:
            whole[name] = _parsed(name, text)
    other = scenario.changed(whole)
    return with_inputs(other, {find_input(other, name).key: text for name, text in inside.items()})


def changes_between(scenario: Scenario, other: Scenario) -> tuple[str, ...]:
    """The `against` that turns `scenario` into `other`."""
    return tuple(
        f"{key}={value if isinstance(value, str) else 'none' if value is None else json.dumps(value)}"
        for key, value in other.differences(scenario).items()
        if not key.startswith("sensitivity.")
    )


def _parsed(name: str, text: str) -> Any:
    if not text.startswith("["):
        return text
    try:
        return json.loads(text)
    except ValueError:
        raise InputError(
            f"The list for {name} cannot be read ({_FIELD}). Write it as [1, 2, 3].", _FIELD
        ) from None


def _differences(scenario: Scenario, other: Scenario) -> list[tuple[Setting, Any]]:
    """Each setting that differs, with its value in `other`. Tables of one length differ cell by cell."""
    found = []
    for mine, theirs in zip(scenario.describe().values(), other.describe().values(), strict=True):
        pairs = [(mine, theirs)]
        if _holds_rows(mine.value) and len(mine.value) == len(theirs.value):
            pairs = list(zip(cells(mine), cells(theirs), strict=True))
        found += [
            (a, b.value) for a, b in pairs if a.value != b.value and not a.key.startswith("sensitivity.")
        ]
    return found


def _holds_rows(value: Any) -> bool:
    return isinstance(value, tuple) and any(isinstance(row, Settings) for row in value)


def _text(entry: Setting, value: Any) -> str:
    if _holds_rows(value):
        return f"{count(len(value), 'row')}: {', '.join(getattr(row, 'name', '') for row in value)}"
    return value_text(entry, value)


def _headline(main: pd.Series, differences: pd.DataFrame) -> str:
    first = differences.iloc[0]
    cause = f"With {in_sentence(first['label'])} at {first['b']} in place of {first['a']}"
    if len(differences) > 1:
        cause += f" and {count(len(differences) - 1, 'other change')}"
    name = in_sentence(split_unit(main["label"])[0])
    if main[["a", "b"]].isna().any():
        return f"{cause}, the {name} cannot be compared: one scenario has none."
    a, b = figure_texts(main["label"], main["a"], main["b"])
    if a == b:
        return f"{cause}, the {name} stays at {a}."
    return f"{cause}, the {name} {'rises' if main['change'] > 0 else 'falls'} from {a} to {b}."

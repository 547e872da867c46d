"""Which inputs matter most: each is lowered and raised while the others stay put."""

from dataclasses import dataclass, replace
from fnmatch import fnmatchcase

import pandas as pd

from cbmdash.engine.chunks import Mapper
from cbmdash.engine.data.fleet import Fleet
from cbmdash.engine.errors import InputError
from cbmdash.engine.settings import Setting
from cbmdash.engine.studies.scenario import Scenario
from cbmdash.engine.studies.sensitivity.choices import check_is_read, inputs_of, study_for
from cbmdash.engine.studies.sensitivity.figure_text import column_names, figure_texts, in_sentence, split_unit
from cbmdash.engine.studies.sensitivity.inputs import find_input, scaled, value_text, with_inputs
from cbmdash.engine.studies.sensitivity.points import Point, check_count, run_points
from cbmdash.engine.studies.sensitivity.subjects import SUBJECTS
from cbmdash.engine.studies.study import StudyResult

_AS_IT_IS = "the present scenario"


@dataclass(frozen=True)
class _Bar:
    entry: Setting
    low: float
    high: float


class Tornado:
    """The present scenario, then two points a setting."""

    def __init__(self, scenario: Scenario, fleet: Fleet | None) -> None:
        self.scenario = scenario
        self.study, self.entries = ranked_settings(scenario, fleet)
        check_count(1 + 2 * len(self.entries))
        for entry in self.entries:
            check_is_read(self.study, entry.key, fleet)
            if entry.choices:
                raise InputError(f"{entry.key} is a choice, not a number. Sweep it instead.", entry.key)
        # For the size check only: the steps are known once the values that the fleet supplies are.
        self.points = [Point(_AS_IT_IS, scenario)] * (1 + 2 * len(self.entries))

    def run(self, fleet: Fleet | None, mapper: Mapper) -> StudyResult:
        """A row a setting and figure, the largest swing first."""
        supplied = SUBJECTS[self.study].supplied(self.scenario, fleet, mapper)
        bars, notes = self._bars(
            [replace(each, value=supplied.get(each.key, each.value)) for each in self.entries]
        )
        points = [Point(_AS_IT_IS, self.scenario)]
        points += [self._point(bar.entry, value) for bar in bars for value in (bar.low, bar.high)]
        outcomes = run_points(self.study, points, fleet, mapper)
        figures = outcomes.figures.reindex(range(len(points)))
        tables = [
            _swings(bars, figures[label], name)
            for label, name in zip(figures, column_names(list(figures)), strict=True)
        ]
        if tables[0].empty:
            raise InputError(" ".join(["No setting could be ranked.", *notes, *outcomes.notes[:1]]))
        step = f"{100 * self.scenario.sensitivity.tornado_step:g}%"
        notes.append(
            f"Each setting moves {step} down and up, as far as its bounds allow, with the others fixed."
        )
        return StudyResult(
            _headline(figures.columns[0], tables[0].iloc[0], step),
            {"tornado": pd.concat(tables, ignore_index=True), **outcomes.tables()},
            notes=(*notes, *outcomes.notes),
        )

    def _bars(self, entries: list[Setting]) -> tuple[list[_Bar], list[str]]:
        step = self.scenario.sensitivity.tornado_step
        bars, notes = [], []
        for entry in entries:
            ends = (scaled(entry, 1 - step), scaled(entry, 1 + step)) if entry.value else (0, 0)
            try:
                for value in ends if entry.value else ():
                    self._point(entry, value)
            except InputError as error:
                notes.append(f"{entry.label} is left out. {error}")
                continue
            if ends[0] == ends[1]:
                present = value_text(entry, entry.value)
                notes.append(f"{entry.label} is left out: it is {present}, so the step does not move it.")
            else:
                bars.append(_Bar(entry, min(ends), max(ends)))
        return bars, notes

    def _point(self, entry: Setting, value: float) -> Point:
        name = f"{in_sentence(entry.label)} {value_text(entry, value)}"
        return Point(name, with_inputs(self.scenario, {entry.key: value}))


def ranked_settings(scenario: Scenario, fleet: Fleet | None) -> tuple[str, list[Setting]]:
    """The study, and the settings that were named or else its main inputs."""
    named = {
        entry.key: entry
        for entry in (find_input(scenario, name) for name in scenario.sensitivity.tornado_settings)
    }
    study = study_for(scenario, list(named))
    if named:
        return study, list(named.values())
    offered = inputs_of(scenario, study, fleet)
    keys = [key for pattern in SUBJECTS[study].main_inputs for key in offered if fnmatchcase(key, pattern)]
    if not keys:
        raise InputError(
            "Name the settings to rank (sensitivity.tornado_settings).", "sensitivity.tornado_settings"
        )
    return study, [offered[key] for key in keys]


def _swings(bars: list[_Bar], figure: pd.Series, name: str) -> pd.DataFrame:
    at_low, at_high = figure.to_numpy()[1::2], figure.to_numpy()[2::2]
    rows = pd.DataFrame(
        {
            "figure": name,
            "setting": [bar.entry.key for bar in bars],
            "label": [bar.entry.label for bar in bars],
            "low": [bar.low for bar in bars],
            "high": [bar.high for bar in bars],
            "range": [" to ".join(value_text(bar.entry, end) for end in (bar.low, bar.high)) for bar in bars],
            "at_present": figure.iloc[0],
            "at_low": at_low,
            "at_high": at_high,
        }
    )
    # The present value counts too: near an optimum both ends lie on the same side of it.
    seen = rows[["at_present", "at_low", "at_high"]]
    rows["swing"] = seen.max(axis=1) - seen.min(axis=1)
    return rows.dropna().sort_values("swing", ascending=False, kind="stable")


def _headline(label: str, top: pd.Series, step: str) -> str:
    name = in_sentence(split_unit(label)[0])
    if top["swing"] == 0:
        return f"No step of {step} in these settings changes the {name}."
    at_low, at_high = figure_texts(label, top["at_low"], top["at_high"])
    return (
        f"{top['label']} matters most: from {top['range']}, it takes the {name} from {at_low} to {at_high}."
    )

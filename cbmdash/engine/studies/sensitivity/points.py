"""Runs of one study on many scenarios. They share a seed, so they share their random numbers."""

from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from cbmdash.engine.chunks import Mapper, serial_map
from cbmdash.engine.data.fleet import Fleet
from cbmdash.engine.errors import InputError
from cbmdash.engine.studies.scenario import Scenario
from cbmdash.engine.studies.sensitivity.figure_text import column_names
from cbmdash.engine.studies.sensitivity.subjects import SUBJECTS
from cbmdash.engine.wording import count

MAX_POINTS = 400
_MAX_NAMED = 3
# So few chunks would leave workers idle and the progress bar still, so slow points are split further.
_FEW_POINTS = 8


@dataclass(frozen=True)
class Point:
    """A scenario, and what sets it apart."""

    name: str
    scenario: Scenario


@dataclass(frozen=True)
class Outcome:
    """What the study said about a point."""

    figures: dict[str, float]
    notes: tuple[str, ...]
    refusal: InputError | None = None


@dataclass(frozen=True, eq=False)
class Outcomes:
    """The outcomes of all points, gathered."""

    figures: pd.DataFrame
    """A column a figure, by label. A row a point that ran, indexed by its place among the points."""
    notes: tuple[str, ...]
    remarks: pd.DataFrame
    """Notes that hold at some points only."""

    def tables(self) -> dict[str, pd.DataFrame]:
        """The tables that every analysis ends with."""
        labels = list(self.figures.columns)
        figures = pd.DataFrame({"figure": column_names(labels), "label": labels})
        return {"figures": figures} | ({"remarks": self.remarks} if len(self.remarks) else {})


def check_count(points: int) -> None:
    """Refuse too many points, before any is built."""
    if points > MAX_POINTS:
        raise InputError(
            f"This analysis has {points:,} points, and the limit is {MAX_POINTS}. Give fewer values.",
            "sensitivity.values",
        )


def check_size(study: str, points: Sequence[Point], fleet: Fleet | None) -> None:
    """Refuse points that are too much work together."""
    subject = SUBJECTS[study]
    most = len(points) / sum(1 / subject.most_points(point.scenario, fleet) for point in points)
    if len(points) > round(most):
        lighter = f", or lower {subject.lighter}" if subject.lighter and fleet is None else ""
        raise InputError(
            f"This analysis has {count(len(points), 'point')}, and at this size of study the limit is "
            f"{round(most):,}. Give fewer values{lighter}.",
            "sensitivity.values",
        )


def run_points(study: str, points: Sequence[Point], fleet: Fleet | None, mapper: Mapper) -> Outcomes:
    """A point that the study refuses is left out and named; if it refuses all, so does this."""
    chunks = [(study, point.scenario, fleet) for point in points]
    if SUBJECTS[study].splits and len(points) <= _FEW_POINTS:
        outcomes = [_run_point(chunk, mapper) for chunk in chunks]
    else:
        outcomes = mapper(_run_point, chunks)
    ran = {at: outcome for at, outcome in enumerate(outcomes) if outcome.refusal is None}
    refused = [
        (point.name, each.refusal) for point, each in zip(points, outcomes, strict=True) if each.refusal
    ]
    if not ran:
        raise refused[0][1]
    figures = pd.DataFrame([each.figures for each in ran.values()], index=list(ran), dtype=float)
    notes = [f"Left out, {name}: {refusal}" for name, refusal in refused[:_MAX_NAMED]]
    if len(refused) > _MAX_NAMED:
        notes.append(f"In all, {len(refused)} points are left out: see the table of remarks.")
    if len(figures) > 1 and (figures.nunique() <= 1).all():
        notes.append("No figure changes at all. What was varied may play no part under the other settings.")
    made_at: dict[str, list[str]] = {}
    for at, outcome in ran.items():
        for note in outcome.notes:
            made_at.setdefault(note, []).append(points[at].name)
    occasional = {note: names for note, names in made_at.items() if len(names) < len(ran)}
    notes += [note for note in made_at if note not in occasional] + _summarise(occasional)
    remarks = [(name, f"Left out: {refusal}") for name, refusal in refused]
    remarks += [(name, note) for note, names in occasional.items() for name in names]
    return Outcomes(figures, tuple(notes), pd.DataFrame(remarks, columns=["point", "remark"]))


def _summarise(occasional: dict[str, list[str]]) -> list[str]:
    if len(occasional) > _MAX_NAMED:
        return ["More notes hold at certain points only: see the table of remarks."]
    return [
        f"At {names[0] if len(names) == 1 else count(len(names), 'point')}: {note}"
        for note, names in occasional.items()
    ]


def _run_point(chunk: tuple[str, Scenario, Fleet | None], mapper: Mapper = serial_map) -> Outcome:
    study, scenario, fleet = chunk
    try:
        result = SUBJECTS[study].measure(scenario, fleet, mapper)
    except InputError as refusal:
        return Outcome({}, (), refusal)
    return Outcome(result.figures, result.notes)

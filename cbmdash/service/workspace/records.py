"""What is stored about one unit, and how its batches lie over each other."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property
from typing import Any, Literal

import numpy as np

from cbmdash.engine.arrays import Floats

ImportKind = Literal["sample", "file", "api", "typed", "correction", "left_out", "facts"]
DecisionKind = Literal["ordered", "arrived", "replaced", "failed"]

EDITS = ("correction", "left_out", "facts")
"""Imports made by hand. They outlast another upload of the file that they mend."""
FACTS = ("usage_per_day", "location", "note")
CUTS = ("removed", "replaced", "fitted")
"""The endings that part one life from the next: the old part came off, both, or the new one went on."""


@dataclass(frozen=True, eq=False)
class Batch:
    """What one import said about one run of a unit's clock."""

    kind: ImportKind
    run: int
    times: Floats
    values: Floats
    facts: dict[str, Any] = field(default_factory=dict)
    recorded_at: str = ""


@dataclass(frozen=True)
class Ending:
    """What became at `clock` of the life whose readings go up to `through`."""

    kind: str
    """One of `CUTS`, "failed", or "running" for a record that it had not failed."""
    run: int
    through: float
    clock: float
    recorded_at: str = field(default="", compare=False)


@dataclass(frozen=True)
class Covariates:
    """What one import said about the life that holds `through`. NaN says nothing."""

    run: int
    through: float
    values: tuple[float, ...]


@dataclass(frozen=True)
class LifeRow:
    """What a life table said about the unit's life of this `number`."""

    number: int
    ending: str
    age: float
    entry_age: float
    count: int
    covariates: tuple[float, ...]
    recorded_at: str = ""


@dataclass(frozen=True)
class Decision:
    """Something that a planner did or saw."""

    id: int
    kind: DecisionKind
    day: date
    person: str
    note: str
    due: date | None
    """When an ordered spare is expected."""
    ending: Ending | None


@dataclass(frozen=True, eq=False)
class Run:
    """The readings of a stretch of the clock without a reset."""

    times: Floats
    imported: Floats
    """As files and requests gave them."""
    values: Floats
    """After edits by hand; a reading that was left out is a row of NaN."""


@dataclass(eq=False)
class UnitRecord:
    """All that is stored about a unit, oldest first."""

    id: int
    name: str
    channels: int
    revision: int = 0
    last_change: str = ""
    batches: list[Batch] = field(default_factory=list)
    imported_endings: list[Ending] = field(default_factory=list)
    decisions: list[Decision] = field(default_factory=list)
    covariates: list[Covariates] = field(default_factory=list)
    life_rows: list[LifeRow] = field(default_factory=list)

    @cached_property
    def runs(self) -> dict[int, Run]:
        """The readings by run, in order. A run of which a file gave only endings has none."""
        by_run: dict[int, list[Batch]] = {}
        for batch in self.batches:
            if len(batch.times):
                by_run.setdefault(batch.run, []).append(batch)
        runs = {number: _overlay(by_run[number]) for number in sorted(by_run)}
        unread = Run(np.empty(0), *[np.empty((0, self.channels))] * 2)
        numbers = {number for number, run in runs.items() if len(run.times)}
        numbers |= {ending.run for ending in self.imported_endings}
        return {number: runs.get(number, unread) for number in sorted(numbers)}

    def endings(self, run: int, *kinds: str) -> list[Ending]:
        """A run's endings of those kinds, from files and decisions alike, along its clock."""
        every = self.imported_endings + [decision.ending for decision in self.decisions if decision.ending]
        chosen = (ending for ending in every if ending.run == run and ending.kind in kinds)
        return sorted(chosen, key=lambda ending: (ending.through, kinds.index(ending.kind), ending.clock))

    def facts(self, *, edited: bool = True) -> dict[str, Any]:
        """The latest usage, location and note, with or without the edits by hand."""
        batches = (batch for batch in self.batches if edited or batch.kind not in EDITS)
        return {name: value for batch in batches for name, value in batch.facts.items()}


def _overlay(batches: Sequence[Batch]) -> Run:
    times = np.concatenate([batch.times for batch in batches])
    if not any(batch.kind in EDITS for batch in batches) and np.all(times[1:] > times[:-1]):
        values = np.concatenate([batch.values for batch in batches])
        return Run(times, values, values)
    times = np.unique(times)
    imported = np.full((len(times), batches[0].values.shape[1]), np.nan)
    values = imported.copy()
    for batch in batches:
        rows, said = np.searchsorted(times, batch.times), ~np.isnan(batch.values)
        if batch.kind not in EDITS:
            imported[rows] = np.where(said, batch.values, imported[rows])
        values[rows] = np.nan if batch.kind == "left_out" else np.where(said, batch.values, values[rows])
    # An edit goes with its reading when the import that brought the reading is undone.
    kept = ~np.isnan(imported).all(axis=1)
    return Run(times[kept], imported[kept], values[kept])

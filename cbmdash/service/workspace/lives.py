"""From a unit's stored record to its lives."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from cbmdash.engine.arrays import Floats
from cbmdash.engine.data.fleet import Life
from cbmdash.files.fleets.endings import last_known
from cbmdash.service.workspace.clock import DAY, TICK, moment_of
from cbmdash.service.workspace.fleets import FleetInfo
from cbmdash.service.workspace.records import CUTS, Ending, LifeRow, UnitRecord


@dataclass(frozen=True, eq=False)
class Span:
    """One life on the stored clock. In a life table each life is a run, and its clock is its age."""

    run: int
    times: Floats
    values: Floats
    fitted: Ending | None
    """The cut that began it, where the clock ran on."""
    failure: Ending | None
    removal: Ending | None
    """The cut that ended it."""
    survival: Ending | None
    """The last record that it had not failed, unless it has been read since."""
    covariates: tuple[float, ...] = ()
    row: LifeRow | None = None

    @property
    def end(self) -> Ending | None:
        """The record that gives its final age. The fitting of the next part gives none."""
        if self.failure or not self.removal:
            return self.failure or self.survival
        return None if self.removal.kind == "fitted" else self.removal

    def start(self, calendar: bool) -> float:
        """The clock at age 0."""
        first = self.times[:1].tolist()
        if self.fitted:
            return min([self.fitted.clock, *first])
        known = first or [end.clock for end in (self.survival, self.failure, self.removal) if end]
        return min(known) if calendar else min([*known, 0.0])


def spans_of(record: UnitRecord) -> list[Span]:
    """The unit's lives, oldest first."""
    if record.life_rows:
        return list(_table_spans(record))
    spans = [span for run in record.runs for span in split_run(record, run)]
    return [span for span in spans if _is_life(span, span is spans[-1])]


def lives_of(record: UnitRecord, fleet: FleetInfo) -> tuple[Life, ...]:
    """The unit's lives as the engine sees them."""
    spans, facts, calendar = spans_of(record), record.facts(), fleet.calendar
    scale, unknown = DAY if calendar else 1.0, (np.nan,) * len(fleet.covariate_names)
    lives = []
    for number, span in enumerate(spans, 1):
        start, end = span.start(calendar), span.end
        ages = span.times - start
        if calendar and len(ages) and span.fitted and ages[0] < 1.5 * TICK:
            ages[0] = 0.0  # It was put a tick after the old part's last reading.
        is_off = number < len(spans) or span.removal
        lives.append(
            Life(
                record.name,
                ages / scale,
                span.values,
                number,
                ending="failed" if span.failure else "replaced" if is_off else "running",
                end_age=None if end is None else max(end.clock - start, 0.0) / scale,
                clock_start=0.0 if calendar else start,
                started=moment_of(start) if calendar else None,
                entry_age=span.row.entry_age if span.row else 0.0,
                count=span.row.count if span.row else 1,
                covariates=span.covariates or unknown,
                **facts,
            )
        )
    return tuple(lives)


def split_run(record: UnitRecord, number: int) -> Iterator[Span]:
    """A run's stretches from cut to cut, also those in which no part is known."""
    run = record.runs[number]
    counted = ~np.isnan(run.values).all(axis=1)
    cuts, failures = record.endings(number, *CUTS), record.endings(number, "failed")
    survivals = record.endings(number, "running")[::-1]
    for fitted, removal in zip([None, *cuts], [*cuts, None], strict=True):
        after, through = fitted.through if fitted else -np.inf, removal.through if removal else np.inf
        rows = counted & (run.times > after) & (run.times <= through)
        times = run.times[rows]
        failure = next((end for end in failures if after < end.through <= through), None)
        survival = next((end for end in survivals if after < end.through <= through), None)
        if (
            survival
            and len(times)
            and survival.clock < times[-1]
            and not np.isclose(survival.clock, times[-1], 1e-13, 0)
        ):
            survival = None
        said = [
            each.values
            for each in record.covariates
            if each.run == number and after < each.through <= through
        ]
        covariates = last_known(np.array(said)) if said else ()
        yield Span(number, times, run.values[rows], fitted, failure, removal, survival, covariates)


def _is_life(span: Span, is_last: bool) -> bool:
    """Whether a part is known to have been there."""
    if len(span.times) or span.failure or span.survival:
        return True
    if not span.fitted:
        return bool(span.removal and span.removal.kind == "removed")
    if span.fitted.kind == "removed":
        return False
    return is_last or bool(span.end and span.end.clock > span.fitted.clock)


def _table_spans(record: UnitRecord) -> Iterator[Span]:
    """The latest row about each life, under the decisions that ended it."""
    rows = {row.number: row for row in record.life_rows}
    numbers = sorted(rows)
    for number in numbers:
        row = rows.get(number)
        stated = Ending(row.ending, number, row.age, row.age) if row else Ending("running", number, 0.0, 0.0)
        failures, cuts = record.endings(number, "failed"), record.endings(number, "replaced")
        yield Span(
            number,
            np.empty(0),
            np.empty((0, 0)),
            None,
            stated if stated.kind == "failed" else next(iter(failures), None),
            stated if stated.kind == "replaced" else next(iter(cuts), None),
            stated if stated.kind == "running" else None,
            row.covariates if row else (),
            row,
        )
        if cuts and number == numbers[-1]:
            numbers.append(number + 1)  # The new part is in no row yet.

"""What is stored about a unit, in the form from which lives are derived."""

from dataclasses import dataclass, replace
from datetime import date, datetime

import numpy as np

from cbmdash.engine.data.fleet import Life
from cbmdash.engine.data.records import Mark, Run, UnitRecords
from cbmdash.engine.records.spans import Span, spans_of
from cbmdash.service.workspace.fleets import FleetInfo
from cbmdash.service.workspace.records import EDITS, Ending, LifeRow, UnitRecord


@dataclass(frozen=True, eq=False)
class TableSpan(Span):
    """In a life table each life is a run, and its clock is its age. A new part is in no `row` yet."""

    row: LifeRow | None = None


def unit_records(record: UnitRecord, fleet: FleetInfo) -> UnitRecords:
    """With the edits and decisions by hand."""
    facts, covariates = record.facts(), len(fleet.covariate_names)
    facts.pop("received", None)
    # A unit runs on while it is silent. Simulated ones stand still, so that a sample looks the same each day.
    if not (fleet.dated or fleet.sample or fleet.simulated):
        facts["received"] = last_received(record)
    runs = {
        number: _rejoined(record, number, record.marked_run(number, covariates)) for number in record.runs
    }
    if not (runs or record.life_rows) and (marks := _marks(record.endings(1, "failed", "replaced"))):
        runs = {1: Run(np.empty(0), np.empty((0, record.channels)), marks)}  # A unit that only a log names.
    lives = tuple(
        _stated_life(record, number, span, covariates) for number, span in enumerate(table_spans(record), 1)
    )
    return UnitRecords(record.name, runs, tuple(record.events), facts, record.asset, record.position, lives)


def last_received(record: UnitRecord) -> date:
    """The day on which readings last came in, or the part was replaced."""
    batches = [batch for batch in record.batches if len(batch.times) and batch.kind not in EDITS]
    moments = [each[-1].recorded_at for each in (batches, record.imported_endings, record.life_rows) if each]
    days = [datetime.fromisoformat(moment).date() for moment in moments]
    # An export says when its rows first came in.
    stated = [batch for batch in record.batches if "received" in batch.facts]
    if stated and stated[-1].recorded_at >= max(moments, default=""):
        days = [stated[-1].facts["received"]]
    return max([*days, *(each.day for each in record.decisions if each.kind == "replaced"), date.min])


def stored_spans(record: UnitRecord) -> list[Span]:
    """The unit's lives by its marks alone, oldest first."""
    return [*table_spans(record), *spans_of({number: record.marked_run(number) for number in record.runs})]


def table_spans(record: UnitRecord) -> list[TableSpan]:
    """The latest row about each life, under the decisions that ended it."""
    rows = {row.number: row for row in record.life_rows}
    numbers, spans = sorted(rows), []
    for number in numbers:
        row = rows.get(number)
        stated = Mark(row.ending, row.age, row.age) if row else Mark("running", 0.0, 0.0)
        failures, cuts = (_marks(record.endings(number, kind)) for kind in ("failed", "replaced"))
        span = TableSpan(
            number,
            np.empty(0),
            np.empty((0, 0)),
            failure=stated if stated.kind == "failed" else next(iter(failures), None),
            removal=stated if stated.kind == "replaced" else next(iter(cuts), None),
            survival=stated if stated.kind == "running" else None,
            covariates=row.covariates if row else (),
            row=row,
        )
        spans.append(span)
        if cuts and number == numbers[-1]:
            numbers.append(number + 1)
    return spans


def _marks(endings: list[Ending]) -> tuple[Mark, ...]:
    return tuple(Mark(ending.kind, ending.through, ending.clock) for ending in endings)


def _stated_life(record: UnitRecord, number: int, span: TableSpan, covariates: int) -> Life:
    is_off = span.removal or span.run < max(row.number for row in record.life_rows)
    return Life(
        record.name,
        span.times,
        span.values,
        number,
        ending="failed" if span.failure else "replaced" if is_off else "running",
        end_age=span.end.clock if span.end else None,
        entry_age=span.row.entry_age if span.row else 0.0,
        count=span.row.count if span.row else 1,
        covariates=(*span.covariates, *[np.nan] * (covariates - len(span.covariates))),
    )


def _rejoined(record: UnitRecord, number: int, run: Run) -> Run:
    """Version 1 stored a cut wherever a reading looked like a repair. Mending that reading takes it back."""
    stored = record.runs[number]
    if stored.edited is stored.imported:
        return run
    before, now = stored.imported.values[:, 0], stored.edited.values[:, 0]

    def is_mended(cut: Ending) -> bool:
        at = int(np.searchsorted(run.times, cut.through, side="right"))
        if not 0 < at < len(before) or before[at] == now[at]:
            return False
        following = now[at:][~np.isnan(now[at:])][:1]
        return bool(not len(following) or abs(following[0] - now[at - 1]) < abs(before[at] - now[at - 1]) / 2)

    by_files = [end for end in record.imported_endings if (end.run, end.kind) == (number, "replaced")]
    mended = _marks([cut for cut in by_files if is_mended(cut)])
    return replace(run, marks=tuple(mark for mark in run.marks if mark not in mended))

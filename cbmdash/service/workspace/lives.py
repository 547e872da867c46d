"""From a unit's stored record to its lives."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from cbmdash.engine.arrays import Floats
from cbmdash.engine.data.fleet import Life
from cbmdash.service.workspace.clock import DAY, moment_of
from cbmdash.service.workspace.records import Ending, UnitRecord


@dataclass(frozen=True, eq=False)
class Span:
    """One life on the stored clock."""

    run: int
    times: Floats
    values: Floats
    fitted: Ending | None
    """The replacement that began it, where the clock ran on."""
    failure: Ending | None
    removal: Ending | None

    def start(self, calendar: bool) -> float:
        """The clock at age 0."""
        if self.fitted:
            return min([self.fitted.clock, *self.times[:1].tolist()])
        return float(self.times[0] if calendar else min(self.times[0], 0.0))


def spans_of(record: UnitRecord) -> list[Span]:
    """The unit's lives, oldest first. Only the last may be without readings: a part just fitted."""
    spans = [span for run in record.runs for span in _split(record, run)]
    return [span for span in spans if len(span.times) or (span is spans[-1] and span.fitted)]


def lives_of(record: UnitRecord, calendar: bool) -> tuple[Life, ...]:
    """The unit's lives as the engine sees them."""
    spans, facts = spans_of(record), record.facts()
    scale = DAY if calendar else 1.0
    lives = []
    for number, span in enumerate(spans, 1):
        start, end = span.start(calendar), span.failure or span.removal
        lives.append(
            Life(
                record.name,
                (span.times - start) / scale,
                span.values,
                number,
                ending="failed" if span.failure else "replaced" if number < len(spans) else "running",
                end_age=None if end is None else max(end.clock - start, 0.0) / scale,
                clock_start=0.0 if calendar else start,
                started=moment_of(start) if calendar else None,
                **facts,
            )
        )
    return tuple(lives)


def _split(record: UnitRecord, number: int) -> Iterator[Span]:
    run = record.runs[number]
    counted = ~np.isnan(run.values).all(axis=1)
    cuts, failures = record.endings(number, "replaced"), record.endings(number, "failed")
    for fitted, removal in zip([None, *cuts], [*cuts, None], strict=True):
        after, through = fitted.through if fitted else -np.inf, removal.through if removal else np.inf
        rows = counted & (run.times > after) & (run.times <= through)
        failure = next((failure for failure in failures if after < failure.through <= through), None)
        yield Span(number, run.times[rows], run.values[rows], fitted, failure, removal)

"""A run's marks cut it into spans, each the stay of one part."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from cbmdash.engine.arrays import Floats
from cbmdash.engine.data.records import CUTS, Mark, Run


@dataclass(frozen=True, eq=False)
class Span:
    """One life on the records' clock."""

    run: int
    times: Floats
    values: Floats
    fitted: Mark | None = None
    """The cut that began it, where the clock ran on."""
    failure: Mark | None = None
    removal: Mark | None = None
    """The cut that ended it."""
    survival: Mark | None = None
    """The last record that it had not failed, unless it has been read since."""
    covariates: tuple[float, ...] = ()

    @property
    def end(self) -> Mark | None:
        """The record that gives its final age. The fitting of the next part gives none."""
        if self.failure or not self.removal:
            return self.failure or self.survival
        return None if self.removal.kind == "fitted" else self.removal

    def start(self, clock_is_age: bool) -> float:
        """The clock at its fitting; without one, 0 on a clock of ages, and else at its first record."""
        first = self.times[:1].tolist()
        if self.fitted:
            return min([self.fitted.clock, *first])
        known = first or [end.clock for end in (self.survival, self.failure, self.removal) if end]
        return min([*known, 0.0]) if clock_is_age else min(known)

    def holds(self, clock: float) -> bool:
        """Whether a reading at `clock` would be this part's."""
        after = self.fitted.through if self.fitted else -np.inf
        return bool(after < clock <= (self.removal.through if self.removal else np.inf))


def spans_of(runs: Mapping[int, Run], watched_from: float = -np.inf) -> list[Span]:
    """The spans in which a part is known to have been there, oldest first.

    Of a part that came off by `watched_from`, nobody wrote down whether it had failed, so it is left out.
    """
    spans = [span for number, run in runs.items() for span in split_run(run, number)]
    spans = [span for span in spans if _is_life(span, span is spans[-1])]
    return [
        span
        for span in spans
        if len(span.times)
        or span.failure
        or not span.end
        or span.end.clock > watched_from
        or span is spans[-1]
    ]


def split_run(run: Run, number: int) -> Iterator[Span]:
    """A run's stretches from cut to cut, also those in which no part is known."""
    times, values = run.times, run.values
    if (gaps := np.isnan(values)).any():
        read = ~gaps.all(axis=1)
        times, values = times[read], values[read]
    if not (run.marks or run.covariates):
        yield Span(number, times, values)
        return
    cuts, failures, survivals = run.marked(*CUTS), run.marked("failed"), run.marked("running")[::-1]
    for fitted, removal in zip([None, *cuts], [*cuts, None], strict=True):
        after, through = fitted.through if fitted else -np.inf, removal.through if removal else np.inf
        rows = slice(times.searchsorted(after, "right"), times.searchsorted(through, "right"))
        failure = next((end for end in failures if after < end.through <= through), None)
        survival = next((end for end in survivals if after < end.through <= through), None)
        last = times[rows][-1:]
        if survival and len(last) and survival.clock < last[0] - 1e-13 * abs(last[0]):
            survival = None
        said = [known for place, known in run.covariates if after < place <= through]
        covariates = last_known(np.array(said)) if said else ()
        yield Span(number, times[rows], values[rows], fitted, failure, removal, survival, covariates)


def last_known(values: Floats) -> tuple[float, ...]:
    """The last number in each column, or NaN."""
    if not values.shape[1]:
        return ()
    rows = len(values) - 1 - np.argmax(~np.isnan(values[::-1]), axis=0)
    return tuple(values[rows, np.arange(values.shape[1])].tolist())


def _is_life(span: Span, is_last: bool) -> bool:
    if len(span.times) or span.failure or span.survival:
        return True
    if not span.fitted:
        return bool(span.removal and span.removal.kind == "removed")
    if span.fitted.kind == "removed":
        return False
    return is_last or bool(span.end and span.end.clock > span.fitted.clock)

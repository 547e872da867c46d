"""The readings from which follow-up is counted, and the bins into which it is cut."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cbmdash.engine.arrays import Flags, Floats, Ints
from cbmdash.engine.data.fleet import Life
from cbmdash.engine.prognostics.history import UnsuitableError
from cbmdash.engine.signals.failure import final_age

MIN_FAILURES = 3
"""The fewest failures from which one can be held out and the rest still compared."""
MAX_LANDMARKS = 40_000
MAX_VALUES = 200_000
"""A history with more landmarks, or more landmarks times signals, is sampled, with weights."""
GROWTH = 1.1
"""Each bin ends this many times later than the one before, unless that makes too many."""
MAX_BINS = 40
MIN_REACH = 8.0
"""The last bin ends at least this many times later than the first, however seldom units are read."""
LAST_EDGE_QUANTILE = 0.9
"""The bins end where only a tenth of the failed lives were followed for longer."""

_GOLDEN = (np.sqrt(5) - 1) / 2
# A failure on the very edge of a bin must fall on the same side of it in every unit of time.
_EDGE_MARGIN = 1 + 1e-7


@dataclass(frozen=True, eq=False)
class Landmarks:
    """Readings with some follow-up after them, one life after another."""

    life: Ints
    reading: Ints
    age: Floats
    follow_up: Floats
    failed: Flags
    """Whether the follow-up ended in failure."""
    weight: Floats
    """How many readings each stands for."""
    edges: Floats
    """The edges of the bins of follow-up, from 0."""

    @classmethod
    def of(cls, lives: Sequence[Life], failure_ages: Floats) -> "Landmarks":
        """All readings before their life's end, or a sample that favours those shortly before a failure."""
        failed = ~np.isnan(failure_ages)
        ends = np.where(failed, failure_ages, [final_age(life) for life in lives])
        times = [life.time[: life.time.searchsorted(end)] for life, end in zip(lives, ends, strict=True)]
        counts = np.array([len(time) for time in times], dtype=np.int64)
        usable = failed & (counts > 0)
        if usable.sum() < MIN_FAILURES:
            raise UnsuitableError(f"it needs {MIN_FAILURES} failures with a reading before them")
        life, age = np.repeat(np.arange(len(lives)), counts), np.concatenate(times)
        starts = np.cumsum(counts) - counts
        follow_up, failed = ends[life] - age, failed[life]
        gaps = np.diff(age)[np.diff(life) == 0]
        edges = bin_edges(gaps, follow_up[(starts + counts - 1)[usable]], follow_up[starts[usable]])
        nearness = failed / np.maximum(follow_up, edges[1])
        size = min(MAX_VALUES // max(lives[0].values.shape[1], 1), MAX_LANDMARKS)
        kept, weight = sample(1 + nearness / nearness.mean(), size)
        life = life[kept]
        return cls(life, kept - starts[life], age[kept], follow_up[kept], failed[kept], weight, edges)

    @property
    def bin_weights(self) -> Floats:
        """Width / end. Every bin sees the same failures again, so finer bins must not add evidence."""
        return np.diff(self.edges) / self.edges[1:]

    def readings_by_life(self, lives: int) -> list[Ints]:
        """The indices of each life's landmarks among its readings."""
        return np.split(self.reading, np.searchsorted(self.life, np.arange(1, lives)))

    def in_bin(self, start: float, stop: float, oddness: Floats, limit: int) -> tuple[Ints, Floats, Flags]:
        """About `limit` landmarks at risk in a bin, their weights, and which of them failed in it.

        Unusual readings, failures and near misses say most, so they are the likeliest to be kept. The
        weights undo that, and count each failure once, though a wide bin sees it from many landmarks.
        """
        rows = np.flatnonzero(self.follow_up > start)
        failed, follow_up, weight = self.failed[rows], self.follow_up[rows], self.weight[rows]
        event = failed & (follow_up <= stop)
        near = failed & ~event & (follow_up <= 2 * stop)
        parts = (weight, weight * oddness[rows], weight * event, weight * near)
        kept, stands_for = sample(np.sum([part / part.sum() for part in parts if part.any()], axis=0), limit)
        seen = weight[event].sum() / len(np.unique(self.life[rows[event]])) if event.any() else 1.0
        return rows[kept], weight[kept] * stands_for / max(seen, 1.0), event[kept]


def bin_edges(gaps: Floats, shortest: Floats, longest: Floats) -> Floats:
    """Edges from 0, given the gaps between readings and each failed life's extremes of follow-up."""
    last = float(np.quantile(longest, LAST_EDGE_QUANTILE))
    usual_gap = float(np.median(gaps)) if len(gaps) else last
    first = min(max(usual_gap, shortest.min()), last / MIN_REACH)
    steps = min(int(np.ceil(np.log(last / first) / np.log(GROWTH))), MAX_BINS - 1)
    edges = [0.0, first]
    for edge in np.geomspace(first, last, steps + 1)[1:]:
        # A bin narrower than the first could fall between the readings.
        if (edge - edges[-1]) * _EDGE_MARGIN >= first:
            edges.append(edge)
    return np.array([edge * _EDGE_MARGIN for edge in edges])


def sample(importance: Floats, size: int) -> tuple[Ints, Floats]:
    """At most about `size` rows, with chances in proportion to `importance`, and 1 / chance for each.

    Multiples of the golden ratio stand in for random numbers: they are even, and have no period.
    """
    if len(importance) <= size:
        return np.arange(len(importance)), np.ones(len(importance))
    chance = np.minimum(importance * (size / importance.sum()), 1)
    kept = np.flatnonzero(np.arange(1, len(chance) + 1) * _GOLDEN % 1 < chance)
    return kept, 1 / chance[kept]

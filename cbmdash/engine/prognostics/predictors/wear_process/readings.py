"""Readings as the filter takes them: dense ones are averaged over blocks of time."""

from dataclasses import dataclass

import numpy as np

from cbmdash.engine.arrays import Flags, Floats, Ints
from cbmdash.engine.signals.preprocessing import Paths
from cbmdash.engine.signals.ragged import Ragged


@dataclass(frozen=True, eq=False)
class Means:
    """The mean time and wear of some groups of readings, and how many each holds. Shapes are (n_groups,)."""

    time: Floats
    wear: Floats
    readings: Floats

    def __getitem__(self, rows: Ints | Flags) -> "Means":
        return Means(self.time[rows], self.wear[rows], self.readings[rows])


@dataclass(frozen=True, eq=False)
class Blocks:
    """Each life cut into equal stretches of time from its first reading. Empty stretches are left out."""

    paths: Paths
    life: float
    """The typical life in the paths' time. The means count time in these."""
    starts: Ints
    """The place of each block's first reading."""
    layout: Ragged
    """Which blocks belong to which life."""

    @classmethod
    def of(cls, paths: Paths, life: float, width: float) -> "Blocks":
        """Blocks of `width`, in the paths' time."""
        layout = paths.layout
        number = np.floor((paths.time - paths.time[layout.first]) / width)
        starts = np.flatnonzero((number != number[layout.previous]) | (layout.places == layout.first))
        return cls(paths, life, starts, Ragged(np.searchsorted(starts, layout.bounds)))

    def whole(self) -> Means:
        """The mean of every block."""
        return self.between(self.starts, np.append(self.starts[1:], len(self.paths.time)))

    def between(self, low: Ints, high: Ints) -> Means:
        """The means of the readings from the places `low` up to, but without, `high`, which lie further."""
        order = np.argsort(low, kind="stable")
        edges, readings = np.column_stack([low[order], high[order]]).ravel(), (high - low).astype(np.float64)
        sums = np.empty((2, len(low)))
        for row, values in enumerate((self.paths.time, self.paths.wear)):
            sums[row, order] = np.add.reduceat(np.append(values, 0.0), edges)[::2]
        return Means(sums[0] / readings / self.life, sums[1] / readings, readings)

"""Many lives' readings in one flat array, with the running operations that never cross a life."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cbmdash.engine.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class Ragged:
    """Life i owns the places `bounds[i]` up to `bounds[i + 1]`; none is empty."""

    bounds: Ints

    @classmethod
    def of(cls, lengths: Sequence[int] | Ints) -> "Ragged":
        """The layout of lives with these numbers of readings."""
        return cls(np.concatenate([[0], np.cumsum(lengths)]).astype(np.int64))

    def __len__(self) -> int:
        return len(self.bounds) - 1

    @cached_property
    def owner(self) -> Ints:
        """The life that each place belongs to."""
        return np.repeat(np.arange(len(self)), np.diff(self.bounds))

    @cached_property
    def first(self) -> Ints:
        """For each place, the first place of its life."""
        return self.bounds[self.owner]

    @cached_property
    def places(self) -> Ints:
        """0, 1, 2 and so on."""
        return np.arange(self.bounds[-1])

    @cached_property
    def previous(self) -> Ints:
        """The place before each, or itself at the start of a life."""
        return np.maximum(self.places - 1, self.first)

    @cached_property
    def slices(self) -> list[slice]:
        """Each life's places."""
        return [slice(*ends) for ends in pairwise(self.bounds.tolist())]

    def running(self, operation: np.ufunc, values: NDArray[Any]) -> NDArray[Any]:
        """The running sum, maximum or minimum along the last axis, restarted at each life."""
        # A loop over lives, so that one life's rounding never depends on its neighbours.
        result = np.empty_like(values)
        for life in self.slices:
            operation.accumulate(values[..., life], axis=-1, out=result[..., life])
        return result

    def sums(self, values: Floats, low: Ints, high: Ints) -> Floats:
        """Sums along the last axis from place `low` to place `high` of one life, both included."""
        total = self.running(np.add, values)
        window: Floats = total.take(high, axis=-1) - (total - values).take(low, axis=-1)
        return window


def first_reaching(rising: Floats, target: Floats, low: Ints, high: Ints) -> Ints:
    """The first place from `low` to `high` where `rising` is at least `target`; `high` if none is."""
    target, low, high = np.broadcast_arrays(target, low, high)
    for _ in range(int(np.max(high - low, initial=0)).bit_length()):
        middle = (low + high) // 2
        reached = rising[middle] >= target
        low, high = np.where(reached, low, np.minimum(middle + 1, high)), np.where(reached, middle, high)
    return high


def interpolate(rising: Floats, values: Floats, target: Floats, low: Ints, high: Ints) -> Floats:
    """`values` where `rising` first reaches `target` between two places; the end value outside them."""
    after = first_reaching(rising, target, low, high)
    before = np.maximum(after - 1, low)
    step = rising[after] - rising[before]
    share = np.clip((target - rising[before]) / np.where(step > 0, step, 1.0), 0, 1)
    return values[before] + np.where(step > 0, share, 1.0) * (values[after] - values[before])

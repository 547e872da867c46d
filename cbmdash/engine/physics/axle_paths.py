"""Crack paths of many axles at once, each under its own random order of load blocks."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cbmdash.engine.arrays import Flags, Floats, Ints
from cbmdash.engine.physics.axle_growth import growth_rate, mean_threshold, spectrum_arrays
from cbmdash.engine.physics.axle_settings import AxleModel

GROWTH_A_STEP = 0.05
_MIN_THRESHOLD = 1e-3


@dataclass(frozen=True, eq=False)
class CrackPaths:
    """Paths laid end to end: distance in km against depth in mm, straight between the points."""

    km: Floats
    depth: Floats
    points: Ints
    """How many points each axle has."""
    failed: Flags
    """False for an axle that outlasted the distance followed."""

    @classmethod
    def joined(cls, parts: Sequence["CrackPaths"]) -> "CrackPaths":
        """All the axles of `parts`."""
        return cls(*(np.concatenate([getattr(p, name) for p in parts]) for name in cls.__dataclass_fields__))

    def __len__(self) -> int:
        return len(self.points)

    @cached_property
    def life(self) -> Floats:
        """Distance at failure, or the distance followed."""
        return self.km[self._ends - 1]

    def path(self, axle: int) -> tuple[Floats, Floats]:
        """One axle's distances and depths."""
        points = slice(self._ends[axle] - self.points[axle], self._ends[axle])
        return self.km[points], self.depth[points]

    def depth_at(self, axles: Ints, km: Floats) -> Floats:
        """The depth of each of `axles` at a distance within its life."""
        return np.interp(self._offsets[axles] + km, self._odometer, self.depth)

    @cached_property
    def _ends(self) -> Ints:
        return np.cumsum(self.points)

    @cached_property
    def _offsets(self) -> Floats:
        return np.cumsum(self.life + 1) - self.life - 1

    @cached_property
    def _odometer(self) -> Floats:
        """Distances that keep rising from axle to axle, so that one search serves them all."""
        return self.km + np.repeat(self._offsets, self.points)


def draw_thresholds(axle: AxleModel, sd: float, count: int, random: np.random.Generator) -> Floats:
    """Each axle's own growth threshold, which is normal."""
    return np.maximum(mean_threshold(axle) + sd * random.standard_normal(count), _MIN_THRESHOLD)


def grow_cracks(
    axle: AxleModel, thresholds: Floats, random: np.random.Generator, growth_a_step: float = GROWTH_A_STEP
) -> CrackPaths:
    """Integrate by Runge-Kutta. A step ends with its block, or once the crack grew by `growth_a_step`."""
    stress, cycles = spectrum_arrays(axle)
    blocks, count = len(stress), len(thresholds)
    orders = _BlockOrders(blocks, count, random)
    running, turn = np.arange(count), np.zeros(count, dtype=np.int64)
    depth, km, spent = np.full(count, axle.initial_depth), np.zeros(count), np.zeros(count)
    failed = np.zeros(count, dtype=np.bool_)
    record = [(running, km, depth)]
    while len(running):
        block = orders.block(running, turn)
        left = cycles[block] - spent
        step, growth = _step(axle, depth, stress[block], thresholds[running], left, growth_a_step)
        broken = depth + growth >= axle.failure_depth
        step[broken] *= (axle.failure_depth - depth[broken]) / growth[broken]
        depth, km = np.minimum(depth + growth, axle.failure_depth), km + step / axle.cycles_per_km
        record.append((running, km, depth))
        failed[running[broken]] = True
        finished = step >= left
        turn, spent = turn + finished, np.where(finished, 0.0, spent + step)
        going = ~broken & (turn < axle.passes * blocks)
        running, turn, depth, km, spent = (each[going] for each in (running, turn, depth, km, spent))
    owner, distances, depths = (np.concatenate(column) for column in zip(*record, strict=True))
    by_axle = np.argsort(owner, kind="stable")
    return CrackPaths(distances[by_axle], depths[by_axle], np.bincount(owner), failed)


class _BlockOrders:
    """The order of blocks in each axle's each pass. It does not depend on how the cracks grow."""

    def __init__(self, blocks: int, axles: int, random: np.random.Generator) -> None:
        self._random = random
        self._in_order = np.tile(np.arange(blocks, dtype=np.int8), (axles, 16, 1))
        self._drawn = np.empty((axles, 0), dtype=np.int8)

    def block(self, axles: Ints, turn: Ints) -> Ints:
        if turn.max() >= self._drawn.shape[1]:
            more = self._random.permuted(self._in_order, axis=2).reshape(len(self._drawn), -1)
            self._drawn = np.hstack([self._drawn, more])
        return self._drawn[axles, turn].astype(np.int64)


def _step(
    axle: AxleModel, depth: Floats, stress: Floats, threshold: Floats, left: Floats, growth_a_step: float
) -> tuple[Floats, Floats]:
    """The cycles of the next step, and the growth in them."""
    first = growth_rate(axle, depth, stress, threshold)
    step = left / np.maximum(first * left / (growth_a_step * depth), 1.0)
    growth = first * step
    # Most steps barely move the crack, and for those the first slope is enough.
    moving = np.flatnonzero(growth > 1e-5 * depth)
    start, cycles, load = depth[moving], step[moving], (stress[moving], threshold[moving])
    # Next to the threshold the rate can soar within a step, and the shape factor holds only inside the axle.
    deepest = axle.failure_depth * (1 + growth_a_step)
    second = growth_rate(axle, start + growth[moving] / 2, *load)
    third = growth_rate(axle, np.minimum(start + cycles * second / 2, deepest), *load)
    fourth = growth_rate(axle, np.minimum(start + cycles * third, deepest), *load)
    growth[moving] = cycles * (first[moving] + 2 * second + 2 * third + fourth) / 6
    return step, growth

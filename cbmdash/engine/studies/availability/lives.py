"""The lives that histories draw: the simulated crack of Compare et al. (2017, section IV), or a fleet's."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from cbmdash.engine.arrays import Floats, Ints
from cbmdash.engine.chunks import random_stream
from cbmdash.engine.studies.availability.settings import AvailabilitySettings

BATCHES = 20
"""Histories fall into batches that share no simulated life, so their scatter is the whole sampling error."""

_POOL = 20_000
_VISIBLE_MM, _FAILED_MM = 1.0, 100.0


@dataclass(frozen=True, eq=False)
class Lives:
    """Pairs of ages: when damage can first be seen (Td), and when the unit fails (Tf)."""

    detection: Floats
    failure: Floats
    simulated: bool

    def draw(self, histories: Ints, uniform: Floats) -> Ints:
        """A life for each history, chosen by its uniform draw."""
        if not self.simulated:
            return (uniform * len(self.failure)).astype(np.int64)
        return histories % BATCHES + BATCHES * (uniform * (len(self.failure) // BATCHES)).astype(np.int64)


def lives_for(settings: AvailabilitySettings, seed: int) -> Lives:
    """The observed lives where there are any, else the paper's."""
    if not settings.observed_lives:
        return crack_lives(settings.early_growth_noise, settings.late_growth_noise, seed)
    failure = np.array(settings.observed_lives)
    detection = np.array(settings.observed_detections or np.zeros_like(failure))
    return Lives(detection, failure, simulated=False)


@lru_cache(maxsize=4)
def crack_lives(early_noise: float, late_noise: float, seed: int) -> Lives:
    """Cracks that grow by random steps: evenly to 1 mm, then by the Paris law to 100 mm."""
    random = random_stream(seed, 0)

    def early_step(depth: Floats) -> Floats:
        return 0.003 * np.exp(-0.625 + early_noise * random.standard_normal(len(depth)))

    def late_step(depth: Floats) -> Floats:
        return 0.005 * np.exp(late_noise * random.standard_normal(len(depth)) + 0.65 * np.log(depth))

    detection, depth = _grow(np.zeros(_POOL), _VISIBLE_MM, early_step)
    return Lives(detection, detection + _grow(depth, _FAILED_MM, late_step)[0], simulated=True)


def _grow(start: Floats, limit: float, step: Callable[[Floats], Floats]) -> tuple[Floats, Floats]:
    """The steps that each crack takes to reach `limit`, and its depth then."""
    steps, reached = np.zeros_like(start), start.copy()
    growing = np.flatnonzero(start < limit)
    depth, taken = start[growing], 0
    while len(growing):
        depth += step(depth)
        taken += 1
        done = depth >= limit
        if done.any():
            steps[growing[done]], reached[growing[done]] = taken, depth[done]
            growing, depth = growing[~done], depth[~done]
    return steps, reached

"""The chance that inspection at a fixed interval finds a crack in time (Vismara, 2011, eqs. 4.7-4.17)."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr, ndtri

from cbmdash.engine.arrays import Floats, Ints
from cbmdash.engine.physics.axle_paths import CrackPaths
from cbmdash.engine.studies.axle.settings import AxleSettings

SCAN_STEP_KM = 250.0
WORST_TIMING = np.ones((1, 1))
"""The source's timing: the last inspection comes a whole interval before failure."""

_RANDOM_TIMINGS = 4
_NEGLIGIBLE = 1e-7
_PAIRS_A_BATCH = 200_000


@dataclass(frozen=True)
class SafeInterval:
    """The longest interval up to which detection stays on target, with its 95% range; 0 where none does."""

    km: float
    low: float
    high: float


def detection_chance(settings: AxleSettings, depth: ArrayLike) -> Floats:
    """The chance that one inspection finds a crack of this depth (POD)."""
    return np.asarray(
        ndtr(np.log10(np.asarray(depth) / settings.detectable_depth) / max(settings.size_error, 1e-12))
    )


def alarm_depth(settings: AxleSettings) -> float:
    """The measured depth that a failing crack exceeds 99 times in 100."""
    return float(settings.failure_depth * 10 ** (ndtri(0.01) * settings.size_error))


def random_timings(axles: int, random: np.random.Generator) -> Floats:
    """For each axle, evenly spread shares of an interval by which the last inspection precedes failure."""
    return (np.arange(_RANDOM_TIMINGS) + random.random((axles, 1))) / _RANDOM_TIMINGS


def cumulative_detection(
    settings: AxleSettings, paths: CrackPaths, axles: Ints, intervals: Floats, timings: Floats
) -> Floats:
    """The chance of at least one find before failure (PC): a row an interval, a column an axle."""
    grid = np.broadcast_arrays(axles[:, None, None], intervals[:, None], timings[:, None, :])
    axle, interval, timing = (each.ravel() for each in grid)
    km = paths.life[axle] - timing * interval
    missed = np.ones(len(km))
    # Going back from failure, a pair is settled once a find is all but sure, or the crack all but unseen.
    pending = np.flatnonzero(km > 0)
    while len(pending):
        chance = detection_chance(settings, paths.depth_at(axle[pending], km[pending]))
        missed[pending] *= 1 - chance
        km[pending] -= interval[pending]
        still_to_gain = missed[pending] * chance * km[pending] / interval[pending]
        pending = pending[still_to_gain > _NEGLIGIBLE]
    return np.asarray(1 - missed.reshape(grid[0].shape).mean(axis=2).T)


def safe_interval(settings: AxleSettings, paths: CrackPaths, axles: Ints, timings: Floats) -> SafeInterval:
    """Scan upward to the first drop below target: detection is jagged, so a later recovery is luck."""
    candidates = _candidates(2 * paths.life[axles].max(), exact=len(axles) == 1)
    batch = int(np.clip(_PAIRS_A_BATCH // (len(axles) * timings.shape[1]), 1, 200))
    bounds = np.empty((0, 3))
    for start in range(0, len(candidates), batch):
        found = cumulative_detection(settings, paths, axles, candidates[start : start + batch], timings)
        margin = 1.96 * found.std(axis=1) / np.sqrt(len(axles))
        bounds = np.vstack([bounds, found.mean(axis=1)[:, None] + margin[:, None] * [0, -1, 1]])
        if bounds[:, 2].min() < settings.detection_target:
            break
    on_target = np.logical_and.accumulate(bounds >= settings.detection_target).sum(axis=0)
    return SafeInterval(*np.append(0.0, candidates)[on_target].tolist())


def _candidates(longest: float, exact: bool) -> Floats:
    """Every multiple of the step; for a fleet, whose curve is smooth, those 0.5% apart are enough."""
    steps = np.ceil(longest / SCAN_STEP_KM)
    every = min(steps, 4000 if exact else 200)
    beyond = np.geomspace(every, steps, int(200 * np.log(steps / every)) + 1).round()
    return SCAN_STEP_KM * np.union1d(np.arange(1.0, every + 1), beyond)

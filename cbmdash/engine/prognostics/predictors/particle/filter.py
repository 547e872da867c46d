"""One particle filter for any growth law, run on all units and particles at once.

A cloud has the shape (quantities, units, particles): the state first, then the law's parameters.
Every unit gets the same random numbers, so that none depends on the others.
"""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from cbmdash.engine.arrays import Floats, Ints
from cbmdash.engine.chunks import random_stream
from cbmdash.engine.prognostics.history import History
from cbmdash.engine.prognostics.settings import ParticleSettings
from cbmdash.engine.signals.preprocessing import PredictionPoints
from cbmdash.engine.signals.ragged import first_reaching

_TAIL = 4.0
_MIN_EFFECTIVE_SHARE = 0.05
_STEPS_IN_DEGRADATION = 25
_JITTER = 0.2
_SCOUT_EVERY, _SCOUT_REACH = 10, 0.5
_PARTICLES_AT_ONCE = 20_000
_SOON, _NEVER = 0.01, 1e4


class Law(Protocol):
    """A growth law. Its first parameter is the log of its rate."""

    def start(self, wear: Floats, parameters: Floats, shock: Floats) -> Floats:
        """The state of particles first read at `wear`; `shock` is standard normal."""
        ...

    def grow(self, cloud: Floats, time: Floats) -> Floats:
        """The state after `time`."""
        ...

    def innovation(self, cloud: Floats, wear: Floats) -> Floats:
        """How far the reading `wear` is from each particle, in standard deviations."""
        ...

    def wear(self, cloud: Floats) -> Floats:
        """The wear that each particle would show."""
        ...

    def remaining(self, cloud: Floats) -> Floats:
        """The time that each particle takes to reach the threshold."""
        ...


@dataclass(frozen=True, eq=False)
class ParticleFilter:
    """A law, the prior of its parameters, and how it is run."""

    law: Law
    mean: Floats
    root: Floats
    """A square root of the prior covariance."""
    step: float
    """Readings closer than this are passed over: their errors are alike, and they are in the level."""
    particles: int
    growth_noise: float
    seed: int

    def median(self, points: PredictionPoints) -> Floats:
        return self.estimate(points)[0]

    def estimate(self, points: PredictionPoints) -> tuple[Floats, Floats]:
        """The remaining life at each moment, and the mean particle, shape (quantities, moments)."""
        found = np.empty((len(self.mean) + 2, len(points)))
        # Moments that share an onset share one run of the filter.
        track = np.unique(points.onset, return_inverse=True)[1]
        batch = track // max(_PARTICLES_AT_ONCE // self.particles, 1)
        for number in np.unique(batch):
            rows = np.flatnonzero(batch == number)
            found[:, rows] = self._run(points[rows])
        return np.maximum(np.exp(found[0]) - _SOON, 0), found[1:]

    def _run(self, points: PredictionPoints) -> Floats:
        time, level = points.paths.time, points.paths.level
        start, track = np.unique(points.onset, return_inverse=True)
        end = np.zeros_like(start)
        np.maximum.at(end, track, points.now)
        random = random_stream(self.seed)
        cloud = self._draw(level[start, None], random)
        found = np.empty((len(cloud) + 1, len(points)))
        place, waiting, due = start.copy(), np.ones(len(points), dtype=bool), 1e-9
        while waiting.any():
            due += max(self.step, due / 50)
            shocks, offset = random.standard_normal((len(cloud), self.particles)), random.random()
            stop = first_reaching(time, time[start] + due, start, end)
            asked = np.flatnonzero(waiting & (points.now <= stop[track]))
            now, on = points.now[asked], track[asked]
            moved, weights = self._weigh(cloud[:, on], time[now] - time[place[on]], level[now], shocks[0])
            logs = np.log(np.clip(self.law.remaining(moved), 0, _NEVER) + _SOON)
            found[:, asked] = (np.concatenate([logs[None], moved]) * weights).sum(axis=2)
            waiting[asked] = False
            on = np.flatnonzero((stop > place) & (stop < end))
            now = stop[on]
            moved, weights = self._weigh(cloud[:, on], time[now] - time[place[on]], level[now], shocks[0])
            moved = moved.reshape(len(cloud), -1).take(resample(weights, offset), axis=1).reshape(moved.shape)
            moved[1:] += _JITTER * self._scatter(shocks[1:])[:, None]
            cloud[:, on], place[on] = moved, now
        return found

    def _draw(self, wear: Floats, random: np.random.Generator) -> Floats:
        normal = random.standard_normal((len(self.mean) + 1, self.particles))
        parameters = self.mean[:, None] + self._scatter(normal[1:])
        cloud = np.empty((len(normal), len(wear), self.particles))
        cloud[0], cloud[1:] = self.law.start(wear, parameters, normal[0]), parameters[:, None]
        return cloud

    def _scatter(self, normal: Floats) -> Floats:
        """Draws from the prior. A few scouts stray far in rate, to find a unit unlike any in the history."""
        scatter: Floats = self.root @ normal
        scatter[0, ::_SCOUT_EVERY] += _SCOUT_REACH * normal[0, ::_SCOUT_EVERY]
        return scatter

    def _weigh(self, cloud: Floats, gap: Floats, wear: Floats, shock: Floats) -> tuple[Floats, Floats]:
        """Move the cloud on by `gap`, and weigh it by the reading there."""
        pace = np.exp(self.growth_noise * shock - self.growth_noise**2 / 2)
        cloud[0] = self.law.grow(cloud, gap[:, None] * pace)
        return cloud, weigh(self.law.innovation(cloud, wear[:, None]))


def weigh(innovation: Floats) -> Floats:
    """Student-t weights, a row a unit, flattened where too few particles would carry them."""
    logs = -(_TAIL + 1) / 2 * np.log1p(innovation**2 / _TAIL)
    weights = np.exp(logs - logs.max(axis=1, keepdims=True))
    for _ in range(6):
        effective = weights.sum(axis=1) ** 2 / (weights**2).sum(axis=1)
        collapsed = effective < _MIN_EFFECTIVE_SHARE * weights.shape[1]
        if not collapsed.any():
            break
        weights[collapsed] = np.sqrt(weights[collapsed])
    normalised: Floats = weights / weights.sum(axis=1, keepdims=True)
    return normalised


def resample(weights: Floats, offset: float) -> Ints:
    """Systematic resampling of each row, as places in the flattened weights."""
    particles = weights.shape[1]
    edges = np.minimum((np.cumsum(weights, axis=1) * particles + offset).astype(np.int64), particles)
    edges[:, -1] = particles
    return np.repeat(np.arange(weights.size), np.diff(edges, axis=1, prepend=0).ravel())


def build_filter(
    law: Law, fits: Floats, unseen: Floats, history: History, settings: ParticleSettings, seed: int
) -> ParticleFilter:
    """The filter whose prior is that of `fits`, a column a unit.

    `unseen` is the scatter of each parameter to allow for while the units are too few to show it.
    """
    mean = fits.mean(axis=1)
    mean[0] += np.log(settings.rate_factor)
    root = np.linalg.cholesky(np.cov(fits, bias=True) + np.diag((unseen / fits.shape[1]) ** 2 + 1e-12))
    if settings.rate_scatter:
        root[0] *= settings.rate_scatter / root[0, 0]
    ends = PredictionPoints(history.paths, history.last)
    step = max(float(np.quantile(ends.elapsed, 0.75)), 0.02) / _STEPS_IN_DEGRADATION
    return ParticleFilter(law, mean, root, step, settings.count, settings.growth_noise, seed)

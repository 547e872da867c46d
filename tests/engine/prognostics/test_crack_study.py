"""The crack of Zio and Di Maio (2013), through our similarity, filter and age model.

The figures are from an independent simulation of the paper's model, with that simulation's tolerances.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np
import pytest

from cbmdash.engine.lifetime.data import LifeData
from cbmdash.engine.lifetime.model import fit_lifetime
from cbmdash.engine.physics import paris
from cbmdash.engine.prognostics.predictors.particle.filter import ParticleFilter
from cbmdash.engine.prognostics.predictors.similarity.fuzzy import Segments, fuzzy_weights, mean_gap
from cbmdash.engine.prognostics.settings import FuzzySettings
from cbmdash.engine.signals.preprocessing import Paths, PredictionPoints
from cbmdash.engine.signals.ragged import Ragged

CONSTANT, EXPONENT, DEPTH = 0.005, np.array(1.3), 100.0
GROWTH_SD, READING_SD = 1.7, 0.469
MEAN_RATE = CONSTANT * np.exp(GROWTH_SD**2 / 2)
SHARES = (0.25, 0.5, 0.75, 0.9)


def grow(start, random):
    """Depths, a row a step, and each crack's life."""
    depths = [start]
    while (depths[-1] < DEPTH).any():
        step = (
            CONSTANT * np.exp(GROWTH_SD * random.standard_normal(len(start))) * depths[-1] ** (EXPONENT / 2)
        )
        depths.append(np.minimum(depths[-1] + step, DEPTH))
    return np.array(depths), np.argmax(np.array(depths) >= DEPTH, axis=0)


def logit_reading(depth):
    depth = np.minimum(depth, DEPTH - 1e-6)
    return 0.06 + 1.25 * np.log(depth / (DEPTH - depth))


@cache
def cracks(count, seed):
    """Noisy readings over the failure depth, a row a step, and the lives."""
    random = np.random.default_rng(seed)
    depths, lives = grow(10 ** random.uniform(-2, 0, count), random)
    return 1 / (1 + np.exp(-logit_reading(depths) - READING_SD * random.standard_normal(depths.shape))), lives


@dataclass
class CrackLaw:
    """The paper's law and sensor. A particle is (log depth, log rate)."""

    def start(self, wear, parameters, shock):
        return np.log(10) * np.linspace(-2, 0, len(shock))

    def grow(self, cloud, time):
        return paris.bend(paris.straighten(cloud[0], EXPONENT) + np.exp(cloud[1]) * time, EXPONENT)

    def innovation(self, cloud, wear):
        return (logit_reading(np.exp(cloud[0])) - np.log(wear / (1 - wear))) / READING_SD

    def remaining(self, cloud):
        return (paris.straighten(np.log(DEPTH), EXPONENT) - paris.straighten(cloud[0], EXPONENT)) / MEAN_RATE


@pytest.mark.parametrize(
    ("start", "mean", "sd", "percentiles"),
    [
        (0.001, 706, 83, [565, 709, 837]),
        (0.01, 686, 83, [543, 689, 818]),
        (0.1, 649, 80, [514, 651, 775]),
        (1.0, 565, 77, [433, 569, 684]),
        (None, 641, 89, [494, 643, 784]),
    ],
)
def test_lives(start, mean, sd, percentiles):
    lives = cracks(5000, 9)[1] if start is None else grow(np.full(5000, start), np.random.default_rng(0))[1]
    assert [lives.mean(), lives.std()] == pytest.approx([mean, sd], abs=5)
    assert np.percentile(lives, [5, 50, 95]) == pytest.approx(percentiles, abs=8)


def test_exact_checks():
    assert DEPTH / (1 + np.exp(-logit_reading(np.array([10.0, 50.0])))) == pytest.approx(
        [6.3773, 51.4996], abs=1e-4
    )
    weights = fuzzy_weights(np.array([0.05, 0.1, 0.2]), alpha=0.2, beta=0.1)
    membership = np.array([0.66874, 0.2, 0.0016])
    printed = membership * np.exp(-(1 - membership) / 0.1)
    assert weights == pytest.approx(printed / printed.sum(), rel=1e-4)
    assert weights @ [100, 200, 300] == pytest.approx(100.275, abs=1e-3)
    left = [grow(np.full(4000, depth), np.random.default_rng(0))[1].mean() for depth in (10.0, 50.0)]
    assert left == pytest.approx([388, 155], abs=6)


def test_weights_survive_distances_that_round_them_all_to_zero():
    assert fuzzy_weights(np.array([30.0, 31.0]), 0.2, 0.1) == pytest.approx([1, 0])


def test_mean_gap_is_the_mean_over_the_points_of_a_segment():
    start, end = np.random.default_rng(0).normal(size=(2, 50))
    assert mean_gap(start, end) == pytest.approx(
        np.abs(np.linspace(start, end, 10_001)).mean(axis=0), abs=1e-3
    )


def by_age(now, seed, every):
    lives = cracks(50, seed + 100)[1]
    return (
        fit_lifetime(LifeData.of(lives, np.ones(50, dtype=bool)))
        .remaining_life(now)
        .median.reshape(now.shape)
    )


def by_similarity(now, seed, every, strictness=1):
    (readings, _), (theirs, lives) = cracks(200, seed), cracks(50, seed + 100)
    ends = np.arange(0, len(theirs), every)
    segments = Segments(every, theirs[ends].T, lives[:, None] - ends[1:], strictness)
    own = np.arange(200)
    weights, left = segments.match(
        readings[np.maximum(now - every, 0), own], readings[now, own], FuzzySettings()
    )
    return (weights * left).sum(axis=1)


def by_printed_sum(now, seed, every):
    return by_similarity(now, seed, every, strictness=every + 1)


def by_filter(now, seed, every):
    steps = [np.unique(np.append(0, np.arange(last, 0, -every))) for last in now]
    time, layout = np.concatenate(steps), Ragged.of([len(each) for each in steps])
    read = cracks(200, seed)[0][time, layout.owner]
    paths = Paths(layout, time.astype(float), read, read, layout.first, np.zeros(len(time)))
    # The sum of `every` lognormal steps, as one lognormal step.
    noise = np.sqrt(np.log1p(np.expm1(GROWTH_SD**2) / every))
    model = ParticleFilter(CrackLaw(), np.log([MEAN_RATE]), np.zeros((1, 1)), every, 300, noise, seed)
    return model.median(PredictionPoints(paths, layout.bounds[1:] - 1))


@pytest.mark.parametrize(
    ("method", "every", "errors", "tolerance"),
    [
        (by_age, 1, [71, 71, 63, 55], 13),
        (by_printed_sum, 100, [73, 71, 59, 39], 20),
        (by_similarity, 100, [57, 54, 44, 30], 12),
        (by_filter, 100, [57, 50, 39, 27], 10),
        (by_printed_sum, 10, [58, 57, 49, 31], 13),
        (by_similarity, 10, [58, 52, 39, 26], 13),
        (by_filter, 10, [56, 47, 35, 24], 10),
    ],
)
def test_mean_errors(method, every, errors, tolerance):
    def error(share, seed):
        lives = cracks(200, seed)[1]
        now = (share * lives).astype(int)
        return np.abs(method(now, seed, every) - (lives - now)).mean()

    found = [np.mean([error(share, seed) for seed in (0, 1)]) for share in SHARES]
    assert found == pytest.approx(errors, abs=tolerance)

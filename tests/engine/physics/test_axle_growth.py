"""The NASGRO law and its paths against independently computed figures, brute force and quadrature."""

import numpy as np
import pytest
from scipy.integrate import quad

from cbmdash.engine.errors import InputError
from cbmdash.engine.physics.axle_growth import (
    closure,
    growth_rate,
    mean_threshold,
    shape_factor,
    smoothed_life_km,
)
from cbmdash.engine.physics.axle_paths import CrackPaths, draw_thresholds, grow_cracks
from cbmdash.engine.physics.axle_settings import AxleModel

AXLE = AxleModel()


def grown(axle=AXLE, count=40, sd=0.3, **options):
    random = np.random.default_rng(0)
    return grow_cracks(axle, draw_thresholds(axle, sd, count, random), random, **options)


def test_constants_match_the_independent_figures():
    assert mean_threshold(AXLE) == pytest.approx(11.322, abs=0.005)
    assert closure(AXLE, -1) == pytest.approx(0.23429, abs=1e-4)
    assert shape_factor(AXLE, [2, 20, 60]) == pytest.approx([0.6509, 0.6248, 0.7992], abs=1e-4)
    assert 20 * AXLE.pass_km == pytest.approx(3_222_887, abs=1)


@pytest.mark.parametrize(
    ("threshold", "start", "end", "thousand_km"),
    [
        (10.463, 2, 60, 977),
        (11.32, 2, 60, 2101),
        (12.177, 2, 60, 5614),
        (11.32, 2, 5.1, 1966),
        (11.32, 5.1, 44, 134),
    ],
)
def test_smoothed_life_matches_the_independent_figures(threshold, start, end, thousand_km):
    assert smoothed_life_km(AXLE, threshold, start, end) == pytest.approx(1000 * thousand_km, rel=0.01)


@pytest.mark.parametrize(("depth", "stress"), [(2, 145), (2, 90), (5, 55), (30, 35), (2, 35)])
def test_growth_rate_is_the_mean_over_single_cycles(depth, stress):
    stresses = stress + np.linspace(-10, 10, 200_001)
    intensity = 1.2 * shape_factor(AXLE, depth) * 2 * stresses * np.sqrt(np.pi * depth / 1000)
    above = np.clip(1 - 11.32 / intensity, 0, None)
    metres = 2.9e-10 * ((1 - 0.23429) / 2 * intensity) ** 1.9966 * above**1.3
    rate = growth_rate(AXLE, *map(np.array, (depth, stress, 11.32)))
    assert rate == pytest.approx(1000 * metres.mean(), rel=1e-3, abs=0)


@pytest.mark.parametrize("scatter", [0, 10])
def test_life_under_one_stress_is_the_integral_of_the_law(scatter):
    axle = AXLE.changed({"spectrum": [{"stress": 120, "cycles": 1e6}], "stress_scatter": scatter})
    threshold = np.array(mean_threshold(axle))
    cycles = quad(lambda depth: 1 / growth_rate(axle, np.array(depth), np.array(120.0), threshold), 2, 60)[0]
    assert grown(axle, 1, sd=0).life[0] == pytest.approx(cycles / axle.cycles_per_km, rel=2e-4)


def test_a_fivefold_finer_step_hardly_moves_a_life():
    assert grown(growth_a_step=0.01).life == pytest.approx(grown().life, rel=4e-5)


def test_mean_path_life_is_just_under_the_smoothed_life():
    smoothed = smoothed_life_km(AXLE, mean_threshold(AXLE), 2, 60)
    assert smoothed / grown(count=500, sd=0).life.mean() == pytest.approx(1.01, abs=0.01)


@pytest.mark.parametrize("seed", range(6))
def test_paths_rise_from_the_initial_crack_to_failure_or_the_horizon(seed):
    random = np.random.default_rng(seed)
    blocks = [
        {"stress": random.uniform(60, 160), "cycles": 10 ** random.uniform(3, 6)} for _ in range(seed + 1)
    ]
    axle = AXLE.changed({"spectrum": blocks, "passes": 30, "threshold_exponent": random.uniform(0, 3)})
    paths = CrackPaths.joined([grown(axle, 10, sd=4), grown(axle, 5, sd=1)])
    for index in range(15):
        km, depth = paths.path(index)
        assert (km[0], depth[0]) == (0, 2)
        assert (np.diff(km) > 0).all() and (np.diff(depth) >= 0).all()
        assert depth[-1] == 60 if paths.failed[index] else km[-1] == pytest.approx(axle.followed_km)
        at = random.uniform(0, km[-1], 5)
        assert paths.depth_at(np.full(5, index), at) == pytest.approx(np.interp(at, km, depth))


@pytest.mark.parametrize("changes", [{"spectrum": []}, {"failure_depth": 90}, {"initial_depth": 60}])
def test_an_impossible_axle_is_refused(changes):
    with pytest.raises(InputError, match=r"Give from 1|Make it deeper"):
        AXLE.changed(changes)

from dataclasses import replace

import numpy as np
import pytest

from cbmdash.engine.signals.failure import failure_ages, find_spikes, suggest_threshold
from tests.engine.prognostics.fleets import fleet_of, simulate


@pytest.mark.parametrize("sign", [1, -1])
def test_failure_is_the_first_crossing_between_two_readings(sign):
    paths = [([0, 10, 20, 40, 50], [0, 3, 6, 14, 9]), ([0, 10], [0, 9]), ([5, 10], [11, 12]), ([0], [1])]
    fleet = fleet_of(*((time, sign * np.array(values)) for time, values in paths))
    assert failure_ages(fleet, sign * 10) == pytest.approx([30, np.nan, 5, np.nan], nan_ok=True)


def test_recorded_endings():
    life = fleet_of(([0, 10], [0, 3])).lives[0]
    lives = [life, replace(life, ending="failed", end_age=14), replace(life, ending="replaced", end_age=14)]
    fleet = fleet_of().with_lives(lives)
    assert failure_ages(fleet, 10) == pytest.approx([np.nan, 14, np.nan], nan_ok=True)
    assert failure_ages(fleet, None, run_to_failure=True) == pytest.approx([10, 14, np.nan], nan_ok=True)


@pytest.mark.parametrize("place", [0, 1, 17, 38])
@pytest.mark.parametrize("wild", [60.0, 1e12])
def test_a_lone_spike_is_reported_and_is_no_failure(place, wild):
    values = np.linspace(10, 30, 40)
    values[place] = wild
    fleet = fleet_of((range(40), values))
    assert list(find_spikes(fleet.lives[0])) == [place]
    assert np.isnan(failure_ages(fleet, 50, direction="rising")).all()


def test_two_readings_past_the_threshold_or_a_last_one_are_a_failure():
    fleet = fleet_of((range(8), [1, 2, 3, 4, 60, 60, 7, 8]), (range(5), [1, 2, 3, 4, 60]))
    assert np.isfinite(failure_ages(fleet, 50)).all()


@pytest.mark.parametrize("sign", [1, -1])
def test_running_in_is_no_spike(sign):
    assert not len(find_spikes(fleet_of((range(6), sign * np.array([0, 10, 11, 15, 22, 30]))).lives[0]))


def test_ordinary_noise_is_no_spike():
    assert not any(len(find_spikes(life)) for life in simulate("growing", 100, seed=0, noise=0.03).lives)


@pytest.mark.parametrize("sign", [1, -1])
def test_the_suggested_threshold_is_reached_by_the_worn_units(sign):
    fleet = fleet_of(*((range(11), sign * np.linspace(9, end, 11)) for end in (49.8, 50.3, 51, 20, 30)))
    assert suggest_threshold(fleet) == sign * 49.8
    assert suggest_threshold(fleet_of((range(3), [4, 4, 4]))) is None

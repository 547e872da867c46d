"""Vibration features against closed forms and simulated impacts."""

import numpy as np
import pytest

from cbmdash.engine.errors import InputError
from cbmdash.engine.signals.vibration.features import CLEAR_LINE, analyse, matching_fault
from cbmdash.engine.signals.vibration.settings import VibrationSettings
from tests.engine.signals.impacts import BEARING, RATE, impacts

TIME = np.arange(RATE) / RATE


def test_a_sine_has_its_textbook_features_whatever_its_offset():
    features, _ = analyse(9.81 + 3 * np.sin(2 * np.pi * 50 * TIME), RATE)
    assert (features.rms, features.kurtosis, features.crest_factor) == pytest.approx(
        (3 / 2**0.5, 1.5, 2**0.5)
    )


def test_a_modulated_carrier_has_its_closed_form_envelope_lines():
    # (1 + m cos x)² has the lines 2m at x and m²/2 at 2x.
    depth, hz = 0.5, 40
    signal = (1 + depth * np.cos(2 * np.pi * hz * TIME)) * np.cos(2 * np.pi * 2500 * TIME)
    features, spectrum = analyse(signal, RATE, highest_fault_hz=RATE)
    assert features.envelope_peak_hz == pytest.approx(hz, abs=0.02)
    assert spectrum.energy_at(hz) == pytest.approx(np.hypot(2 * depth, depth**2 / 2), rel=0.01)
    assert spectrum.energy_at(57) < 1e-3


@pytest.mark.parametrize("seed", range(8))
def test_impacts_are_found_under_a_far_stronger_modulated_gear_tone(seed):
    random = np.random.default_rng(seed)
    hz, resonance = random.uniform(60, 170), random.uniform(2500, 5000)
    gear = 20 * (1 + 0.2 * np.sin(2 * np.pi * 23.3 * TIME)) * np.sin(2 * np.pi * 410.7 * TIME)
    features, _ = analyse(impacts(hz, 1, seed, resonance) + gear, RATE)
    assert features.envelope_peak_hz == pytest.approx(hz, rel=0.005)
    assert features.band_low_hz - 300 < resonance < features.band_high_hz + 300
    assert features.envelope_peak_ratio > CLEAR_LINE


@pytest.mark.parametrize("size", [256, 2560, 12_001])
def test_noise_alone_shows_no_clear_line(size):
    noise = np.random.default_rng(size).normal(size=(20, size))
    assert max(analyse(samples, RATE)[0].envelope_peak_ratio for samples in noise) < CLEAR_LINE


@pytest.mark.parametrize("scale", [1e-9, 1e12])
def test_the_signal_unit_changes_only_the_sizes(scale):
    signal = impacts(100, 1, 0)
    (plain, lines), (scaled, scaled_lines) = analyse(signal, RATE), analyse(scale * signal, RATE)
    assert vars(scaled) == pytest.approx(vars(plain) | {"rms": scale * plain.rms})
    assert scaled_lines.energy_at(100) / scale**2 == pytest.approx(lines.energy_at(100))


def test_fault_frequencies_are_the_published_multiples_of_the_shaft_speed():
    # Case Western Reserve University's table for its drive-end bearing.
    published = {"outer_race": 3.5848, "inner_race": 5.4152, "ball": 4.7135, "cage": 0.39828}
    faults = VibrationSettings(**BEARING | {"rpm": 60}).fault_frequencies()
    assert faults == pytest.approx(published, rel=1e-4)
    assert matching_fault(2 * 3.59, faults) == ("outer_race", 2)
    assert matching_fault(4.1, faults) is None


@pytest.mark.parametrize("change", [{"rpm": None}, {"balls": None}, {"ball_diameter": 2}])
def test_an_incomplete_or_impossible_bearing_is_refused(change):
    with pytest.raises(InputError, match="diameter"):
        VibrationSettings().changed(BEARING | change)

"""The simulated aircraft unit of Vismara (2011, section 3.1): flat, then exponential up to failure."""

from dataclasses import dataclass, replace

import numpy as np

from cbmdash.engine.arrays import Floats
from cbmdash.engine.data.fleet import Fleet, Life
from cbmdash.engine.settings import Settings, setting

HEALTHY_LEVEL = 0.11
FAILURE_LEVEL, FAILURE_LEVEL_SD = 1.11, 0.0111
THRESHOLD = round(FAILURE_LEVEL - 3 * FAILURE_LEVEL_SD, 4)
FAILURE_RULE = {"threshold": THRESHOLD, "run_to_failure": False, "direction": "auto"}
"""The prognosis settings that say what failure is in this fleet, whatever the user's own are."""
_SHORTEST_DEGRADATION_HOURS = 100.0
_NOISE_KNOT_HOURS = (3.0, 100.0, 800.0)


class ReferenceFleetSettings(Settings):
    """The simulated reference fleet."""

    mean_life: float = setting(1800.0, "Mean life", "Mean age at failure.", unit="h", ge=500, le=10_000)
    life_sd: float = setting(180.0, "Scatter of life", "Standard deviation of it.", unit="h", ge=0, le=2000)
    onset_share: float = setting(
        0.7,
        "Onset of wear",
        "Mean age at which wear starts, over the mean life.",
        ge=0.1,
        le=0.75,
        expert=True,
    )
    signal_noise: float = setting(1.0, "Signal noise", "1 is the published noise.", unit="×", ge=0, le=10)
    reading_interval: float = setting(
        1.0, "Reading interval", "Operating time between readings.", unit="h", ge=0.5, le=100
    )
    history_units: int = setting(
        50, "History units", "Failed units that the model learns from.", ge=5, le=500
    )


@dataclass(frozen=True, eq=False)
class SimulatedFleet:
    """Lives read up to their failure, with the truth that no predictor may see."""

    fleet: Fleet
    failure_age: Floats
    onset_age: Floats


def simulate_reference_fleet(
    settings: ReferenceFleetSettings, units: int, random: np.random.Generator
) -> SimulatedFleet:
    """Lives whose last reading is at failure. Each has its own stream, so sweeps share their draws."""
    lives, failures, onsets = [], np.empty(units), np.empty(units)
    for index, stream in enumerate(random.spawn(units)):
        onsets[index], failures[index] = _draw_ages(settings, stream)
        time, signal = _draw_signal(settings, onsets[index], failures[index], stream)
        lives.append(Life(f"U{index + 1:03d}", time, signal[:, None]))
    return SimulatedFleet(Fleet(tuple(lives), time_unit="h", simulated=True), failures, onsets)


def reference_history(settings: ReferenceFleetSettings, random: np.random.Generator) -> Fleet:
    """The units that a model learns from. A few end just short of the threshold, so all are marked failed."""
    fleet = simulate_reference_fleet(settings, settings.history_units, random).fleet
    return fleet.with_lives(replace(life, ending="failed") for life in fleet.lives)


def _draw_ages(settings: ReferenceFleetSettings, random: np.random.Generator) -> tuple[float, float]:
    mean_onset = settings.onset_share * settings.mean_life
    while True:
        onset = random.normal(mean_onset, 0.07 * mean_onset)
        failure = random.normal(settings.mean_life, settings.life_sd)
        if failure - onset >= _SHORTEST_DEGRADATION_HOURS:
            return onset, failure


def _draw_signal(
    settings: ReferenceFleetSettings, onset: float, failure: float, random: np.random.Generator
) -> tuple[Floats, Floats]:
    time = np.append(np.arange(0.0, failure, settings.reading_interval), failure)
    growth = random.normal(FAILURE_LEVEL, FAILURE_LEVEL_SD) / HEALTHY_LEVEL
    trend = HEALTHY_LEVEL * growth ** (np.maximum(time - onset, 0) / (failure - onset))
    noise = np.zeros_like(time)
    for spacing in _NOISE_KNOT_HOURS:
        quantile_grid = np.arange(0.0, failure + spacing, spacing)
        noise += np.interp(time, quantile_grid, random.standard_normal(len(quantile_grid)))
    amplitude = np.where(time < onset, 2e-6 * time**1.05, 3.1e-6 * time**1.1)
    return time, trend + settings.signal_noise * amplitude * noise

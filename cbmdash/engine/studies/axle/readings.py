"""Simulated axles as a monitoring system would report them."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from cbmdash.engine.chunks import random_stream
from cbmdash.engine.data.fleet import Fleet, Life
from cbmdash.engine.errors import InputError
from cbmdash.engine.physics.axle_paths import CrackPaths
from cbmdash.engine.prognostics.settings import PrognosisSettings
from cbmdash.engine.studies.axle.cracks import READING, SAMPLE, Batch, grow, typical_life_km
from cbmdash.engine.studies.axle.inspection import alarm_depth
from cbmdash.engine.studies.axle.settings import AxleSettings
from cbmdash.engine.wording import number

MAX_READINGS = 600_000
MIN_READINGS_A_LIFE = 20
AXLES_IN_SERVICE = 24


def predictor_settings(settings: AxleSettings) -> PrognosisSettings:
    """The shared two-phase predictor, aimed at the alarm depth."""
    return PrognosisSettings().changed(
        {
            "threshold": alarm_depth(settings),
            "model": "bayes_two_phase",
            "two_phase.split_level": settings.phase_depth,
        }
    )


def check_readings(settings: AxleSettings, axles: int) -> None:
    """Refuse readings too many to run, too few to learn from, or with no second phase."""
    if not settings.initial_depth < settings.phase_depth < alarm_depth(settings):
        raise InputError(
            f"The second phase starts at {settings.phase_depth:g} mm. Put it between the initial crack "
            f"({settings.initial_depth:g} mm) and the alarm depth ({number(alarm_depth(settings))} mm).",
            "axle.phase_depth",
        )
    lives = np.minimum(
        [typical_life_km(settings, z * settings.scatter) for z in (-1, 0, 1)], settings.followed_km
    )
    shortest, longest = 1.01 * lives.mean() * axles / MAX_READINGS, lives[1] / MIN_READINGS_A_LIFE
    if not shortest <= settings.update_interval <= longest:
        raise InputError(
            f"The update interval is {number(settings.update_interval)} km. Make it from "
            f"{number(shortest)} km (for {MAX_READINGS:,} readings in all) to {number(longest)} km "
            f"(for {MIN_READINGS_A_LIFE} readings a life).",
            "axle.update_interval",
        )


def read_axles(settings: AxleSettings, paths: CrackPaths, axles: Iterable[int], seed: int) -> Fleet:
    """Each axle measured at every update and at its end, with a lognormal error (eq. 4.16)."""
    lives = []
    for axle in axles:
        km = np.append(np.arange(0, paths.life[axle], settings.update_interval), paths.life[axle])
        error = settings.size_error * random_stream(seed, READING, axle).standard_normal(len(km))
        measured = np.interp(km, *paths.path(axle)) * 10**error
        life = Life(f"AXLE-{axle + 1:03d}", km, measured[:, None])
        lives.append(replace(life, ending="failed") if paths.failed[axle] else life)
    return Fleet(tuple(lives), channels=("crack depth (mm)",), time_unit="km", simulated=True)


def fleet_in_service(settings: AxleSettings, seed: int) -> Fleet:
    """Axles at all stages of their life, followed by the history axles, which ran to their end."""
    axles = AXLES_IN_SERVICE + settings.history_axles
    check_readings(settings, axles)
    fleet = read_axles(
        settings, grow(Batch(settings, settings.scatter, axles, seed, SAMPLE)), range(axles), seed
    )
    stages = np.linspace(0.99, 0.2, AXLES_IN_SERVICE)
    running = [
        life.first(int(stage * len(life.time))) for life, stage in zip(fleet.lives, stages, strict=False)
    ]
    return fleet.with_lives([*running, *fleet.lives[AXLES_IN_SERVICE:]])

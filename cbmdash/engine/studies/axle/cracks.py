"""The study's simulated axles: how many may be asked for, and growing them in seeded chunks."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cbmdash.engine.chunks import Mapper, chunk_sizes, random_stream
from cbmdash.engine.errors import InputError
from cbmdash.engine.physics.axle_growth import mean_threshold, smoothed_life_km
from cbmdash.engine.physics.axle_paths import CrackPaths, draw_thresholds, grow_cracks
from cbmdash.engine.studies.axle.settings import PRESET_SCATTER, AxleSettings
from cbmdash.engine.wording import number

MAX_BLOCKS_AN_AXLE = 20_000
MAX_BLOCKS_IN_ALL = 12_000_000
INSPECTED, MONITORED, SAMPLE, TIMING, READING = range(5)
"""What a random stream is for."""

_AXLES_A_CHUNK = 1500


@dataclass(frozen=True)
class Batch:
    """Axles to grow. Batches of one purpose share their draws, so they differ by their settings alone."""

    settings: AxleSettings
    scatter: float
    axles: int
    seed: int
    purpose: int
    part: int = 0


def grow(batch: Batch) -> CrackPaths:
    """The paths of one batch."""
    random = random_stream(batch.seed, batch.purpose, batch.part)
    thresholds = draw_thresholds(batch.settings, batch.scatter, batch.axles, random)
    return grow_cracks(batch.settings, thresholds, random)


def grow_fleets(
    settings: AxleSettings, scatters: Sequence[float], seed: int, mapper: Mapper
) -> list[CrackPaths]:
    """The inspected fleet, once for each scatter of the threshold."""
    sizes = chunk_sizes(settings.axles, _AXLES_A_CHUNK)
    batches = [
        Batch(settings, scatter, size, seed, INSPECTED, part)
        for scatter in scatters
        for part, size in enumerate(sizes)
    ]
    parts = mapper(grow, batches)
    return [
        CrackPaths.joined(parts[start : start + len(sizes)]) for start in range(0, len(parts), len(sizes))
    ]


def typical_life_km(settings: AxleSettings, threshold_shift: float = 0.0) -> float:
    """A quick estimate of the life of an axle whose threshold is this far from the mean."""
    threshold = max(mean_threshold(settings) + threshold_shift, 1e-3)
    return smoothed_life_km(settings, threshold, settings.initial_depth, settings.failure_depth)


def check_growth(settings: AxleSettings) -> None:
    """Refuse an axle that does not fail, and more load blocks than can be run."""
    life = typical_life_km(settings)
    if np.isinf(life):
        raise InputError(
            "At these loads a typical crack rests below its growth threshold and never fails, so there is no "
            "interval to find. Raise the load or the initial crack.",
            "axle.load_factor",
        )
    if life > settings.followed_km / 1.2:
        raise InputError(
            f"A typical axle lasts {number(life)} km, and {settings.passes:,} passes of the spectrum cover "
            f"{number(settings.followed_km)} km. "
            f"Make the passes {np.ceil(3 * life / settings.pass_km):,.0f} or more.",
            "axle.passes",
        )
    scatter = max(settings.scatter, *PRESET_SCATTER.values())
    lives = np.minimum([typical_life_km(settings, z * scatter) for z in (-1, 0, 1, 3)], settings.followed_km)
    blocks = lives / settings.pass_km * len(settings.spectrum)
    if blocks[-1] > MAX_BLOCKS_AN_AXLE:
        raise InputError(
            f"A slow crack would run {blocks[-1]:,.0f} load blocks; the limit is {MAX_BLOCKS_AN_AXLE:,}. "
            "Follow fewer passes, or give each block more cycles.",
            "axle.passes",
        )
    each = blocks[:-1].mean() + 100  # The steps that a crack takes within blocks.
    if each * settings.axles > MAX_BLOCKS_IN_ALL:
        raise InputError(
            f"The axles would run {each * settings.axles:,.0f} load blocks; the limit is "
            f"{MAX_BLOCKS_IN_ALL:,}. Simulate {int(MAX_BLOCKS_IN_ALL / each):,} axles or fewer.",
            "axle.axles",
        )

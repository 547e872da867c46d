"""Detection against inspection interval, for the fleet and for single paths."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from cbmdash.engine.arrays import Floats, Ints
from cbmdash.engine.chunks import Mapper, random_stream
from cbmdash.engine.physics.axle_paths import CrackPaths
from cbmdash.engine.studies.axle.cracks import TIMING
from cbmdash.engine.studies.axle.inspection import (
    SCAN_STEP_KM,
    WORST_TIMING,
    cumulative_detection,
    random_timings,
    safe_interval,
)
from cbmdash.engine.studies.axle.settings import AxleSettings

BASIS_LABELS = {
    "fleet_worst": "Fleet, worst timing",
    "fleet_random": "Fleet, random timing",
    "fastest_path": "Fastest path",
    "median_path": "Median path",
}
_ROUND_NUMBERS = np.outer(10.0 ** np.arange(2, 10), (1, 1.25, 1.5, 2, 2.5, 3, 4, 5, 6, 8)).ravel()


@dataclass(frozen=True, eq=False)
class _Inspected:
    settings: AxleSettings
    paths: CrackPaths
    seed: int


def inspect(
    settings: AxleSettings, paths: CrackPaths, seed: int, mapper: Mapper
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """A row an interval, with detection on each basis; and a row a basis, with its safe interval."""
    return mapper(_tables, [_Inspected(settings, paths, seed)])[0]


def single_paths(paths: CrackPaths) -> dict[str, int]:
    """The axle that failed first, and the one of median life."""
    by_life = np.argsort(paths.life, kind="stable")[: paths.failed.sum()]
    return {
        "fastest_path": int(by_life[0]),
        "median_path": int(by_life[min(len(paths) // 2, len(by_life) - 1)]),
    }


def _tables(inspected: _Inspected) -> tuple[pd.DataFrame, pd.DataFrame]:
    settings, paths = inspected.settings, inspected.paths
    failed = np.flatnonzero(paths.failed)
    bases: dict[str, tuple[Ints, Floats]] = {
        "fleet_worst": (failed, WORST_TIMING),
        "fleet_random": (failed, random_timings(len(failed), random_stream(inspected.seed, TIMING))),
        **{basis: (np.array([axle]), WORST_TIMING) for basis, axle in single_paths(paths).items()},
    }
    safe = {basis: safe_interval(settings, paths, *bases[basis]) for basis in bases}
    anchor = max(safe["fleet_worst"].km, 4 * SCAN_STEP_KM)
    listed = _ROUND_NUMBERS[(anchor / 4 <= _ROUND_NUMBERS) & (12 * anchor >= _ROUND_NUMBERS)]
    intervals = np.union1d(
        listed, [settings.inspection_interval, *(each.km for each in safe.values() if each.km)]
    )
    table = pd.DataFrame({"interval_km": intervals, "inspections_per_million_km": 1e6 / intervals})
    for basis, (axles, timings) in bases.items():
        table[f"detection_{basis}"] = cumulative_detection(settings, paths, axles, intervals, timings).mean(
            axis=1
        )
    fleet_detection = dict(zip(intervals, table["detection_fleet_worst"], strict=True))
    rows = [
        (basis, each.km, each.low, each.high, fleet_detection.get(each.km)) for basis, each in safe.items()
    ]
    return table, pd.DataFrame(
        rows, columns=["basis", "interval_km", "low_km", "high_km", "detection_fleet_worst"]
    )

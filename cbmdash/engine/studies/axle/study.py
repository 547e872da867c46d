"""How often to inspect a cracked railway axle, and what monitoring it would change."""

import numpy as np
import pandas as pd

from cbmdash.engine.chunks import Mapper
from cbmdash.engine.data.fleet import Fleet
from cbmdash.engine.physics.axle_paths import CrackPaths
from cbmdash.engine.studies.axle.cracks import check_growth, grow_fleets
from cbmdash.engine.studies.axle.inspection import SCAN_STEP_KM, detection_chance
from cbmdash.engine.studies.axle.intervals import BASIS_LABELS, inspect, single_paths
from cbmdash.engine.studies.axle.monitoring import monitoring_tables
from cbmdash.engine.studies.axle.readings import check_readings
from cbmdash.engine.studies.axle.settings import PRESET_SCATTER, AxleSettings
from cbmdash.engine.studies.scenario import Scenario
from cbmdash.engine.studies.study import Study, StudyResult
from cbmdash.engine.wording import count, number, percent

FITTED_WARNING = (
    "The source gives no growth constant, so the default is fitted to its lives. "
    "The study shows the method and must not set real intervals."
)
_PATHS_SHOWN = 20
_PROBABILITIES = np.arange(1, 200) / 200


def _check(scenario: Scenario, fleet: Fleet | None) -> None:
    settings = scenario.axle
    check_growth(settings)
    if settings.with_prognosis:
        check_readings(settings, settings.history_axles + settings.monitored_axles)


def _run(scenario: Scenario, fleet: Fleet | None, mapper: Mapper) -> StudyResult:
    _check(scenario, fleet)
    settings, seed = scenario.axle, scenario.seed
    scatters = PRESET_SCATTER | {settings.scatter_name: settings.scatter}
    fleets = dict(zip(scatters, grow_fleets(settings, list(scatters.values()), seed, mapper), strict=True))
    paths = fleets[settings.scatter_name]
    intervals, safe = inspect(settings, paths, seed, mapper)
    depths = np.geomspace(settings.initial_depth, settings.failure_depth, 200)
    tables = {
        "intervals": intervals,
        "safe_intervals": safe,
        "lives": pd.concat([_life_table(*item) for item in fleets.items()], ignore_index=True),
        "paths": pd.concat([_path_table(*item) for item in fleets.items()], ignore_index=True),
        "detection_curve": pd.DataFrame(
            {"depth_mm": depths, "detection": detection_chance(settings, depths)}
        ),
    }
    safe_km = dict(zip(safe["basis"], safe["interval_km"], strict=True))
    checked = intervals.set_index("interval_km").loc[settings.inspection_interval]
    figures = {f"Interval (km): {BASIS_LABELS[basis].lower()}": km for basis, km in safe_km.items()} | {
        "Detection (share): worst timing": float(checked["detection_fleet_worst"]),
        "Detection (share): random timing": float(checked["detection_fleet_random"]),
        "Median life (km)": float(np.median(paths.life)),
    }
    notes = [FITTED_WARNING, *_notes(settings, paths)]
    if settings.with_prognosis:
        more, remarks = monitoring_tables(settings, safe_km["fleet_random"], seed, mapper)
        tables, notes, entered = tables | more, notes + remarks, more["prognosis"].iloc[0]
        figures["Life used with monitoring (share)"] = float(entered["life_used"])
        figures["Failures with monitoring (share)"] = float(entered["failure_share"])
    return StudyResult(_headline(settings, safe_km, checked), tables, figures, tuple(notes))


def _life_table(scatter: str, paths: CrackPaths) -> pd.DataFrame:
    """Quantiles of life, as far as the axles were followed."""
    known = _PROBABILITIES[paths.failed.mean() >= _PROBABILITIES]
    lives = np.quantile(paths.life, known, method="inverted_cdf")
    return pd.DataFrame({"scatter": scatter, "failed_share": known, "km": lives})


def _path_table(scatter: str, paths: CrackPaths) -> pd.DataFrame:
    shown = [*single_paths(paths).items(), *(("sample", axle) for axle in range(_PATHS_SHOWN))]
    tables = []
    for role, axle in shown:
        km, depth = paths.path(axle)
        tables.append(
            pd.DataFrame({"scatter": scatter, "role": role, "axle": axle + 1, "km": km, "depth_mm": depth})
        )
    return pd.concat(tables)


def _headline(settings: AxleSettings, safe_km: dict[str, float], checked: pd.Series) -> str:
    target = f"{100 * settings.detection_target:g}% of cracks before failure"
    if safe_km["fleet_worst"]:
        lead = f"In this simulated fleet, inspecting every {safe_km['fleet_worst']:,.0f} km finds {target}."
    else:
        lead = f"In this simulated fleet, not even an inspection every {SCAN_STEP_KM:g} km finds {target}."
    found = percent(checked["detection_fleet_worst"])
    return f"{lead} Inspecting every {settings.inspection_interval:,.0f} km finds {found}."


def _notes(settings: AxleSettings, paths: CrackPaths) -> list[str]:
    notes = [
        "Worst timing, which the answer uses, puts the last inspection a whole interval before failure. "
        "Random timing puts it anywhere within one.",
        "Each inspection is taken as an independent chance. A crack that hides from one is likely to hide "
        "from the next, which makes real detection lower.",
    ]
    if outlasted := int((~paths.failed).sum()):
        notes.append(
            f"{count(outlasted, 'axle')} of {len(paths):,} had not failed after "
            f"{number(settings.followed_km)} km. Detection is counted over the others."
        )
    if (1 - settings.detection_target) * paths.failed.sum() < 10:
        notes.append(
            "The interval rests on fewer than ten missed cracks, so it is rough: simulate more axles."
        )
    return notes


STUDY = Study("axle", ("axle",), _run, _check)

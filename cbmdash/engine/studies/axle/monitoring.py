"""Replacement on a predicted life, against inspection at a fixed interval (Vismara, 2011, section 4.4)."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import betaincinv

from cbmdash.engine.arrays import Floats
from cbmdash.engine.chunks import Mapper, random_stream
from cbmdash.engine.data.fleet import Fleet
from cbmdash.engine.errors import InputError
from cbmdash.engine.physics.axle_paths import CrackPaths
from cbmdash.engine.prognostics.fitting import fit
from cbmdash.engine.prognostics.prognosis import Prognosis
from cbmdash.engine.studies.axle.cracks import MONITORED, TIMING, Batch, grow
from cbmdash.engine.studies.axle.inspection import alarm_depth, detection_chance, random_timings
from cbmdash.engine.studies.axle.readings import check_readings, predictor_settings, read_axles
from cbmdash.engine.studies.axle.settings import AxleSettings

LIFE_SHARES = (0.25, 0.5, 0.75, 0.98)
_FACTORS = {"size_error": (0, 0.5, 2, 3), "update_interval": (0.5, 2, 4, 8)}
_RISK = 0.01
_AXLES_AT_ONCE = 25


@dataclass(frozen=True, eq=False)
class Trial:
    """The predictor tried on axles that it never saw."""

    outcome: dict[str, float]
    errors: pd.DataFrame
    example: pd.DataFrame
    notes: tuple[str, ...]


def monitoring_tables(
    settings: AxleSettings, inspection_km: float, seed: int, mapper: Mapper
) -> tuple[dict[str, pd.DataFrame], list[str]]:
    """The entered monitoring, Vismara's two studies around it, and inspection every `inspection_km`."""
    axles = settings.history_axles + settings.monitored_axles
    paths = mapper(grow, [Batch(settings, settings.scatter, axles, seed, MONITORED)])[0]
    cases, notes = [("as_entered", settings)], []
    for name, factors in _FACTORS.items():
        for value in sorted(
            {factor * getattr(settings, name) for factor in factors} - {getattr(settings, name)}
        ):
            varied = settings.model_copy(update={name: value})
            try:
                check_readings(varied, axles)
            except InputError as error:
                notes.append(f"Left out of the {name.replace('_', ' ')} study: {error}")
            else:
                cases.append((name, varied))
    trials = mapper(try_predictor, [(varied, paths, seed) for _, varied in cases])
    rows: list[dict[str, Any]] = []
    errors = []
    for (case, varied), trial in zip(cases, trials, strict=True):
        which = {"case": case, "size_error": varied.size_error, "interval_km": varied.update_interval}
        rows.append(which | trial.outcome)
        errors.append(pd.DataFrame(which | trial.errors.to_dict("list")))
    if inspection_km:
        which = {"case": "fixed_interval", "size_error": settings.size_error, "interval_km": inspection_km}
        rows.append(which | _inspect_at(settings, paths, inspection_km, seed))
    tables = {
        "prognosis": pd.DataFrame(rows),
        "errors": pd.concat(errors, ignore_index=True),
        "example": trials[0].example,
    }
    return tables, [*dict.fromkeys(note for trial in trials for note in trial.notes), *notes]


def try_predictor(task: tuple[AxleSettings, CrackPaths, int]) -> Trial:
    """Replace an axle once the 1st percentile of its remaining life is within one update (eq. 4.45)."""
    settings, paths, seed = task
    history = read_axles(settings, paths, range(settings.history_axles), seed)
    prognosis = fit(history, predictor_settings(settings), seed)
    axles = _tried_axles(settings, paths)
    fleet, life = read_axles(settings, paths, axles, seed), paths.life[axles]
    predictions = _predict(prognosis, fleet)
    checks, stopped_km = np.empty((2, len(axles)))
    errors = np.empty((len(axles), len(LIFE_SHARES)))
    for row, (axle, quantiles) in enumerate(zip(fleet.lives, predictions, strict=True)):
        # The last reading is the failure itself, where every axle stops at the latest.
        stop = int(np.argmax(np.append(quantiles[:, 0] <= settings.update_interval, True)))
        checks[row], stopped_km[row] = min(stop + 1, len(quantiles)), axle.time[stop]
        reading = np.searchsorted(axle.time, np.multiply(LIFE_SHARES, life[row]), side="right") - 1
        errors[row] = (axle.time[reading] + quantiles[reading, 1]) / life[row] - 1
    failures = int((stopped_km == life).sum())
    outcome = {
        "alarm_depth_mm": alarm_depth(settings),
        "checks": checks.mean(),
        "life_used": (stopped_km / life).mean(),
        "failure_share": failures / len(axles),
        "failure_share_high": _at_most(failures, len(axles)),
    }
    by_share = {
        "life_share": LIFE_SHARES,
        "median_error": np.median(errors, axis=0),
        "median_absolute_error": np.median(np.abs(errors), axis=0),
    }
    typical = int(np.argsort(life)[len(life) // 2])
    km = fleet.lives[typical].time[:-1]
    example = {
        "km": km,
        "depth_mm": np.interp(km, *paths.path(axles[typical])),
        "measured_mm": fleet.lives[typical].values[:-1, 0],
        "true_rul": life[typical] - km,
        **dict(zip(("rul_p01", "rul_p50", "rul_p99"), predictions[typical].T, strict=True)),
    }
    return Trial(outcome, pd.DataFrame(by_share), pd.DataFrame(example), prognosis.notes)


def _tried_axles(settings: AxleSettings, paths: CrackPaths) -> list[int]:
    return [axle for axle in range(settings.history_axles, len(paths)) if paths.failed[axle]]


def _predict(prognosis: Prognosis, fleet: Fleet) -> list[Floats]:
    """For each axle, the low, median and high remaining life at every reading before it failed."""
    predictions = []
    for start in range(0, len(fleet.lives), _AXLES_AT_ONCE):
        running = [life.first(len(life.time) - 1) for life in fleet.lives[start : start + _AXLES_AT_ONCE]]
        forecast = prognosis.follow(
            fleet.with_lives(running), [np.arange(len(life.time)) for life in running]
        )
        quantiles = forecast.remaining.quantiles([_RISK, 0.5, 1 - _RISK])
        predictions += [quantiles[forecast.life_index == index] for index in range(len(running))]
    return predictions


def _inspect_at(settings: AxleSettings, paths: CrackPaths, interval: float, seed: int) -> dict[str, float]:
    """Expected outcome of replacing at the first find, on the same axles, at random timing."""
    axles = _tried_axles(settings, paths)
    outcomes = []
    for axle, timings in zip(axles, random_timings(len(axles), random_stream(seed, TIMING, 1)), strict=True):
        for timing in timings:
            km = np.arange(timing * interval, paths.life[axle], interval)
            found = detection_chance(settings, np.interp(km, *paths.path(axle)))
            reached = np.cumprod(np.append(1.0, 1 - found))
            used = (reached[:-1] * found) @ km / paths.life[axle] + reached[-1]
            outcomes.append((reached[:-1].sum(), used, reached[-1]))
    checks, life_used, failure_share = np.mean(outcomes, axis=0)
    return {
        "alarm_depth_mm": settings.detectable_depth,
        "checks": checks,
        "life_used": life_used,
        "failure_share": failure_share,
        "failure_share_high": _at_most(failure_share * len(axles), len(axles)),
    }


def _at_most(failures: float, axles: int) -> float:
    """The share of failures that these axles rule out at 95% confidence (Clopper and Pearson)."""
    return float(betaincinv(failures + 1, axles - failures, 0.95)) if failures < axles else 1.0

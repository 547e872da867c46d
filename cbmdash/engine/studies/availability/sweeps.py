"""One-at-a-time sweeps and the cost map of Compare et al. (2017, sections IV-B and V)."""

from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from cbmdash.engine.chunks import Mapper
from cbmdash.engine.errors import InputError
from cbmdash.engine.studies.availability.histories import POLICIES, PREDICTIVE, simulate
from cbmdash.engine.studies.availability.limits import check_size
from cbmdash.engine.studies.availability.lives import Lives
from cbmdash.engine.studies.availability.settings import QUARTERS, AvailabilitySettings, in_every_quarter

SWEEP_LABELS = {
    "spread_q1": "Spread (sd) in the first quarter",
    "spread_q4": "Spread (sd) in the last quarter",
    "accuracy_q1": "Accuracy (ra) in the first quarter",
    "accuracy_q4": "Accuracy (ra) in the last quarter",
    "under_share_q1": "Share of under-estimates (fp) in the first quarter",
    "under_share_q4": "Share of under-estimates (fp) in the last quarter",
    "alarm_steps": "Alarm margin (h), intervals",
    "reaction_steps": "Reaction time (j), intervals",
    "prediction_interval": "Prediction interval (dt)",
    "repair_time_ratio": "Repair-time ratio (chi)",
    "replacement_age": "Fixed age",
}
_QUALITY_VALUES = {
    "spread": (0.01, 0.05, 0.1, 0.15, 0.2, 0.3),
    "accuracy": (0.6, 0.7, 0.75, 0.8, 0.9, 0.95),
    "under_share": (0.1, 0.3, 0.4, 0.5, 0.6, 0.9),
}
_MAP_UNDER_SHARES = (0.3, 0.45, 0.6)
_MAP_ACCURACIES = (0.8, 0.85, 0.9, 0.95)
_MAP_SPREADS = tuple(round(0.01 + 0.015 * step, 3) for step in range(11))


@dataclass(frozen=True, eq=False)
class _Points:
    """A chunk of work: for each point, the columns that name it and the settings that it changes."""

    settings: AvailabilitySettings
    lives: Lives
    seed: int
    policies: tuple[str, ...]
    points: list[tuple[dict[str, Any], dict[str, float]]]


def sweep_table(
    settings: AvailabilitySettings, lives: Lives, seed: int, mapper: Mapper
) -> tuple[pd.DataFrame, list[str]]:
    """A row for each setting, value and policy; and a note for each value too large a job to run."""
    chunks, notes = [], []
    for name, label in SWEEP_LABELS.items():
        points = []
        for value in _values(settings, name):
            changes = _changes(settings, name, value)
            try:
                check_size(settings.model_copy(update=changes), lives)
            except InputError:
                notes.append(f"The sweep of '{label}' leaves out {value:g}, which is past the size limit.")
            else:
                points.append(({"setting": name, "value": float(value)}, changes))
        chunks.append(_Points(settings, lives, seed, POLICIES, points))
    return _run(chunks, mapper), notes


def cost_map(
    settings: AvailabilitySettings, lives: Lives, seed: int, mapper: Mapper, rivals: dict[str, float]
) -> pd.DataFrame:
    """Predictors of constant quality, and which policy is cheapest: prediction, or one of the `rivals`."""
    chunks = []
    for under_share, accuracy in product(_MAP_UNDER_SHARES, _MAP_ACCURACIES):
        points = []
        for spread in _MAP_SPREADS:
            quality = {"under_share": under_share, "accuracy": accuracy, "spread": spread}
            changes = {k: v for figure in quality.items() for k, v in in_every_quarter(*figure).items()}
            points.append((quality, changes))
        alike = settings.model_copy(update={"over_accuracy": None, "over_spread": None})
        chunks.append(_Points(alike, lives, seed, PREDICTIVE, points))
    table = _run(chunks, mapper)
    best_rival = min(rivals, key=lambda policy: rivals[policy])
    table["cheapest"] = table["policy"].where(table["cost"] < rivals[best_rival], best_rival)
    table["rivals_beaten"] = sum((table["cost"] < cost).astype(int) for cost in rivals.values())
    return table


def _values(settings: AvailabilitySettings, name: str) -> list[float]:
    now = getattr(settings, name)
    if name == "alarm_steps":
        return sorted({now, *(settings.reaction_steps + extra for extra in (0, 1, 2, 3, 5, 7, 12))})
    if name == "reaction_steps":
        return sorted({now, *np.linspace(1, settings.alarm_steps, 6).round().astype(int).tolist()})
    if name == "prediction_interval":
        return [now * factor for factor in (0.1, 0.5, 1, 2.5, 5)]
    if name == "replacement_age":
        return [now * factor for factor in (0.6, 0.8, 0.9, 1, 1.05, 1.1, 1.2, 1.4)]
    if name == "repair_time_ratio":
        return sorted({now, 1, 1.5, 2, 3, 5})
    return sorted({now, *_QUALITY_VALUES[name[:-3]]})


def _changes(settings: AvailabilitySettings, name: str, value: float) -> dict[str, float]:
    """As in the paper, the middle quarters follow a moved end quarter, by two thirds and one third."""
    figure = name[:-3]
    if figure not in _QUALITY_VALUES:
        return {name: value}
    weights = np.linspace(1, 0, 4) if name.endswith("1") else np.linspace(0, 1, 4)
    moved = np.clip(settings.by_quarter(figure) + weights * (value - getattr(settings, name)), 0, 1)
    return {f"{figure}_q{quarter}": float(level) for quarter, level in zip(QUARTERS, moved, strict=True)}


def _run(chunks: list[_Points], mapper: Mapper) -> pd.DataFrame:
    return pd.DataFrame([row for rows in mapper(_simulate_points, chunks) for row in rows])


def _simulate_points(chunk: _Points) -> list[dict[str, Any]]:
    rows = []
    for (columns, changes), policy in product(chunk.points, chunk.policies):
        settings = chunk.settings.model_copy(update=changes)
        outcome = simulate(settings, chunk.lives, policy, chunk.seed)
        unavailability = outcome.downtime.mean() / settings.period
        rows.append(
            {**columns, "policy": policy, "unavailability": unavailability, "cost": outcome.cost.mean()}
        )
    return rows

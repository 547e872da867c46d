"""The public data sets, and the five-fold scoring that the accuracy figures use."""

from pathlib import Path

import numpy as np
import pandas as pd

from cbmdash.engine.data.fleet import Fleet
from cbmdash.engine.prognostics.evaluation.backtest import all_but, known_lives
from cbmdash.engine.prognostics.evaluation.metrics import QUANTILES, interval_scores, point_scores
from cbmdash.engine.prognostics.fitting import fit
from cbmdash.engine.prognostics.settings import PrognosisSettings
from cbmdash.files.options import ReadOptions
from cbmdash.files.reader import read_fleet, read_pair

THRESHOLDS = {
    "virkler": 49.8,
    "filter_phme20": 20.0,
    "alloy_a": 1.6,
    "gaas_laser": 10.0,
    "battery_nasa": 1.4,
    "bearing_femto": None,
}
RUL_CAP = 125
_FOLDS = 5
_SHARES_OF_LIFE = np.arange(1, 20) / 20


def load(folder: Path, name: str) -> tuple[Fleet, PrognosisSettings]:
    """A data set, and what counts as failure in it."""
    threshold = THRESHOLDS[name]
    fleet = read_fleet([folder / f"{name}.csv"], ReadOptions(values=("value",))).fleet
    return fleet, PrognosisSettings(threshold=threshold, run_to_failure=threshold is None)


def cross_validate(fleet: Fleet, settings: PrognosisSettings, models: tuple[str, ...]) -> pd.DataFrame:
    """Deal the units in file order, and predict each failed one at every twentieth of its life."""
    ends, tables = known_lives(fleet, settings), []
    for fold in (np.arange(start, len(ends), _FOLDS) for start in range(_FOLDS)):
        failed = fold[~np.isnan(ends[fold])]
        if not len(failed):
            continue
        prognosis = fit(all_but(fleet, fold), settings)
        lives = [fleet.lives[index] for index in failed]
        sizes = [np.searchsorted(fleet.lives[i].time, ends[i] * _SHARES_OF_LIFE, "right") for i in failed]
        at = [np.unique(each[each >= 2]) - 1 for each in sizes]
        for model in (name for name in models if name in ("auto", *prognosis.models)):
            forecast = prognosis.only(model).follow(fleet.with_lives(lives), at)
            unit = failed[forecast.life_index]
            table = pd.DataFrame(
                forecast.remaining.quantiles(list(QUANTILES.values())), columns=list(QUANTILES)
            )
            truth = {
                "unit": unit,
                "age": forecast.age,
                "life": ends[unit],
                "true_rul": ends[unit] - forecast.age,
            }
            tables.append(table.assign(model=model, **truth))
    by_model = pd.concat(tables).groupby("model", sort=False)
    return pd.DataFrame({name: point_scores(rows) | interval_scores(rows) for name, rows in by_model}).T


def turbofan_errors(folder: Path, models: tuple[str, ...]) -> dict[str, float]:
    """The test RMSE on C-MAPSS FD001, with both sides capped."""
    files = ([folder / "cmapss" / f"{part}_FD001.txt"] for part in ("test", "train"))
    live, history = read_pair(*files, ReadOptions(all_channels=True))
    prognosis = fit(history.fleet, PrognosisSettings(run_to_failure=True))
    truth = np.loadtxt(folder / "cmapss" / "RUL_FD001.txt")[[int(life.unit) - 1 for life in live.fleet.lives]]
    errors = {}
    for model in (name for name in models if name in ("auto", *prognosis.models)):
        median = prognosis.only(model).predict(live.fleet).remaining.median
        errors[model] = float(
            np.sqrt(np.mean((np.minimum(median, RUL_CAP) - np.minimum(truth, RUL_CAP)) ** 2))
        )
    return errors

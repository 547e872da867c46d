"""The public data sets, and their scores by the product's own backtest."""

from pathlib import Path

import numpy as np
import pandas as pd

from cbmdash.engine.chunks import serial_map
from cbmdash.engine.data.fleet import Fleet
from cbmdash.engine.prognostics.fitting import fit
from cbmdash.engine.prognostics.settings import PrognosisSettings
from cbmdash.engine.studies.accuracy.study import STUDY
from cbmdash.engine.studies.scenario import Scenario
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
FIELD_HORIZONS = {"disks.csv.gz": 2160.0, "power_transformer.csv": 5.0, "bearingcage.csv": 300.0}
RUL_CAP = 125
TURBOFAN_GOALS = {"FD001": 12.5, "FD002": 12.0}


def load(folder: Path, name: str) -> tuple[Fleet, PrognosisSettings]:
    """A data set, and what counts as failure in it."""
    threshold = THRESHOLDS[name]
    fleet = read_fleet([folder / f"{name}.csv"], ReadOptions(values=("value",))).fleet
    return fleet, PrognosisSettings(threshold=threshold, run_to_failure=threshold is None)


def cross_validate(fleet: Fleet, settings: PrognosisSettings, models: tuple[str, ...]) -> pd.DataFrame:
    """The rows of `cbmdash backtest` for those of `models` that suit the fleet."""
    scores = STUDY.run(Scenario(prognosis=settings), fleet, serial_map).tables["models"].set_index("model")
    return scores[scores.index.isin(models)]


def field_scores(folder: Path, name: str) -> pd.DataFrame:
    """The rows of `cbmdash backtest --within` for a fleet in which most units do not fail."""
    fleet = read_fleet([folder / "field" / name]).fleet
    return STUDY.run(Scenario(within=FIELD_HORIZONS[name]), fleet, serial_map).tables["models"]


def turbofan_errors(folder: Path, models: tuple[str, ...], subset: str = "FD001") -> dict[str, float]:
    """The test RMSE on a C-MAPSS subset, from its files unchanged (or gzipped), with both sides capped."""
    files = (sorted((folder / "cmapss").glob(f"{part}_{subset}.txt*"))[:1] for part in ("test", "train"))
    live, history = (each.only() for each in read_pair(*files, ReadOptions(all_channels=True)))
    prognosis = fit(history.fleet, PrognosisSettings(run_to_failure=True))
    truth = np.loadtxt(folder / "cmapss" / f"RUL_{subset}.txt")[
        [int(life.unit) - 1 for life in live.fleet.lives]
    ]
    errors = {}
    for model in (name for name in models if name in ("auto", *prognosis.models)):
        median = prognosis.only(model).predict(live.fleet).remaining.median
        errors[model] = float(
            np.sqrt(np.mean((np.minimum(median, RUL_CAP) - np.minimum(truth, RUL_CAP)) ** 2))
        )
    return errors

"""Backtests of parts that share assets."""

from dataclasses import replace
from functools import partial

import numpy as np
import pytest

from cbmdash.engine.chunks import serial_map
from cbmdash.engine.errors import InputError
from cbmdash.engine.prognostics.evaluation.backtest import outer_folds
from cbmdash.engine.studies.accuracy.study import STUDY, run_components
from cbmdash.engine.studies.scenario import Scenario
from cbmdash.files.options import ReadOptions
from cbmdash.files.reader import read_depot
from tests.engine.prognostics.limits.pads import fleet_of, worn_pad

SCENARIO = Scenario().changed({"threshold": 3, "prognosis.model": "wear_process", "within": 60})


def parts(component, seed, units=12):
    fleet = fleet_of(partial(worn_pad, pulled=1.2), units, seed)[0]
    lives = tuple(replace(life, asset=f"T{place // 2}") for place, life in enumerate(fleet.lives))
    return replace(fleet, lives=lives, component=component)


def test_the_parts_of_one_asset_are_held_out_together():
    fleet = parts("pad", 0, 30)
    assets = [{fleet.lives[index].asset for index in fold} for fold in outer_folds(fleet, np.ones(30, bool))]
    assert len(assets) == 5 and sum(map(len, assets)) == 15


def test_kinds_of_part_are_fitted_apart_and_scored_together():
    fleets = [parts("pad", 0), parts("disc", 1)]
    result = run_components(SCENARIO, [*fleets, parts("hose", 2, units=1)], serial_map)
    alone = [STUDY.run(SCENARIO, fleet, serial_map).tables["models"].iloc[0] for fleet in fleets]
    table, pooled = result.tables["components"], result.tables["models"].iloc[0]
    assert table["component"].tolist() == ["pad", "disc"]
    for score in ("predicted_failures", "observed_failures"):
        assert table[score].tolist() == pytest.approx([row[score] for row in alone])
        assert pooled[score] == pytest.approx(table[score].sum())
    assert result.tables["predictions"]["unit"].nunique() == 24
    assert result.notes[0].startswith("Left out 'hose'.")


def test_a_depot_with_nothing_to_score_is_refused():
    with pytest.raises(InputError, match="A backtest needs"):
        run_components(SCENARIO, [parts("pad", 0, 1), parts("disc", 1, 1)], serial_map)


def test_failures_of_four_components_are_foreseen_from_shared_telemetry(public_data):
    folder = public_data / "field/azure"
    logs = (("failures", folder / "PdM_failures.csv"), ("replacements", folder / "PdM_maint.csv"))
    depot = read_depot(folder / "PdM_telemetry.csv", ReadOptions(logs=logs))
    scenario = Scenario().changed({"prognosis.model": "hazard", "within": 1})
    scores = (
        run_components(scenario, [each.fleet for each in depot.fleets], serial_map).tables["models"].iloc[0]
    )
    assert scores["observed_failures"] == 42
    assert 0.7 <= scores["predicted_failures"] / 42 <= 1.4
    assert scores["concordance"] >= 0.95

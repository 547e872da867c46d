"""Quality figures measured from predictions whose errors are known."""

import numpy as np
import pandas as pd
import pytest

from cbmdash.engine.chunks import random_stream, serial_map
from cbmdash.engine.errors import InputError
from cbmdash.engine.physics.reference_fleet import THRESHOLD, ReferenceFleetSettings, simulate_reference_fleet
from cbmdash.engine.studies.availability.backtest import Backtest, measured_settings, run_backtest
from cbmdash.engine.studies.availability.settings import AvailabilitySettings
from cbmdash.engine.studies.availability.study import STUDY
from cbmdash.engine.studies.scenario import Scenario

DEFAULTS = AvailabilitySettings()


def known_backtest(lives=300):
    """Wear shows at half of life. The ratio of predicted to true life is uniform, and narrows by quarter."""
    random, tables = np.random.default_rng(1), []
    for life, failure in enumerate(random.uniform(4000, 6000, lives)):
        share = np.arange(1, 200) / 200
        width = np.select([share < 0.625, share < 0.75, share < 0.875], [0.4, 0.3, 0.2], 0.1)
        ratio = 1 + width * random.uniform(-1, 3, len(share))
        columns = {
            "age": share * failure,
            "predicted": ratio * (1 - share) * failure,
            "wearing": share >= 0.5,
        }
        tables.append(pd.DataFrame({"life": life, "failure": failure, **columns}))
    return Backtest(pd.concat(tables, ignore_index=True), reading_interval=25.0)


def test_known_errors_are_recovered():
    filled = DEFAULTS.changed(measured_settings(known_backtest(), DEFAULTS, 0))
    widths = np.array([0.4, 0.3, 0.2, 0.1])
    assert filled.by_quarter("under_share") == pytest.approx([0.25] * 4, abs=0.02)
    assert filled.by_quarter("accuracy") == pytest.approx(1 - widths / 2, abs=0.01)
    assert filled.by_quarter("spread") == pytest.approx(widths / np.sqrt(12), abs=0.006)
    assert (filled.over_accuracy, filled.over_spread) == pytest.approx((0.85, 0.3 / np.sqrt(12)), abs=0.01)
    assert filled.observed_detections == pytest.approx(np.array(filled.observed_lives) / 2, rel=1e-4)
    assert filled.replacement_age == pytest.approx(4200, rel=0.02)


def test_times_keep_their_proportions_and_filling_twice_changes_nothing():
    backtest = known_backtest(40)
    filled = DEFAULTS.changed(measured_settings(backtest, DEFAULTS, 0))
    assert filled.period / np.mean(filled.observed_lives) == pytest.approx(2900 / 771, rel=0.01)
    assert filled.stop_duration * filled.outage_cost == pytest.approx(100 * 50, rel=0.01)
    assert filled.changed(measured_settings(backtest, filled, 0)) == filled


@pytest.mark.parametrize(("optimists", "late"), [([], 0), ([1, 4], 2)])
def test_units_that_the_real_predictions_would_lose_are_counted(optimists, late):
    rows = known_backtest(6).predictions
    rows["predicted"] = (rows["failure"] - rows["age"]) * np.where(rows["life"].isin(optimists), 3, 1)
    filled = measured_settings(Backtest(rows, 1.0), DEFAULTS, 0)
    result = STUDY.run(Scenario().changed({"availability": filled | {"histories": 200}}), None, serial_map)
    assert any(f"let {late} of 6 units fail" in note for note in result.notes)


def test_predictions_come_no_oftener_than_readings():
    sparse = Backtest(known_backtest(5).predictions, reading_interval=400.0)
    assert measured_settings(sparse, DEFAULTS, 0)["prediction_interval"] == 400


def test_a_unit_whose_wear_was_never_seen_fails_unwarned():
    rows = known_backtest(3).predictions
    rows.loc[rows["life"] == 1, "wearing"] = False
    filled = measured_settings(Backtest(rows, 1.0), DEFAULTS, 0)
    assert filled["observed_detections"][1] == filled["observed_lives"][1]
    with pytest.raises(InputError, match="No failed unit showed wear"):
        measured_settings(Backtest(rows.assign(wearing=False), 1.0), DEFAULTS, 0)


def test_a_simulated_fleet_fills_the_study_with_its_own_lives():
    truth = simulate_reference_fleet(ReferenceFleetSettings(reading_interval=5), 15, random_stream(3))
    scenario = Scenario().changed({"prognosis": {"threshold": THRESHOLD, "model": "bayes_exponential"}})
    backtest = run_backtest(truth.fleet, scenario, serial_map)
    filled = scenario.changed({"availability": measured_settings(backtest, DEFAULTS, 0)})
    failed = np.unique(backtest.predictions["life"])
    assert len(failed) >= 12
    assert filled.availability.observed_lives == pytest.approx(truth.failure_age[failed], rel=0.02)
    assert np.median(filled.availability.observed_detections - truth.onset_age[failed]) == pytest.approx(
        50, abs=50
    )
    costs = STUDY.run(filled, None, serial_map).tables["policies"].set_index("policy")["cost"]
    assert costs["predictive_normal"] < costs["run_to_failure"]

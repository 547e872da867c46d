"""Accuracy on measured data, with no setting but what counts as failure."""

import pytest

from benchmarks.public_data import cross_validate, load, turbofan_errors
from cbmdash.engine.prognostics.fitting import fit
from cbmdash.engine.prognostics.forecast import Status
from cbmdash.engine.prognostics.settings import PrognosisSettings
from cbmdash.files.reader import read_fleet
from tests.engine.prognostics.test_conformance import assert_sound

EKERS_CRA = {"particle_paris": 0.8599, "sliding_similarity": 0.8842, "hybrid": 0.8885}


@pytest.mark.parametrize(
    ("name", "cra", "within_a_tenth", "coverage", "width"),
    [
        ("virkler", 0.933, 0.77, (0.86, 0.94), 0.14),
        ("filter_phme20", 0.875, 0.50, (0.85, 0.95), 0.29),
        ("alloy_a", 0.925, 0.74, (0.82, 0.97), 0.16),
    ],
)
def test_auto_meets_its_targets(public_data, name, cra, within_a_tenth, coverage, width):
    rivals = EKERS_CRA if name == "virkler" else {}
    scores = cross_validate(*load(public_data, name), ("auto", *rivals))
    auto = scores.loc["auto"]
    assert auto["cra"] >= cra
    assert auto["alpha_lambda"] >= within_a_tenth
    assert coverage[0] <= auto["coverage"] <= coverage[1]
    assert auto["width"] <= width
    assert all(scores.loc[model, "cra"] >= published - 0.02 for model, published in rivals.items())


def test_turbofans(public_data):
    assert turbofan_errors(public_data, ("auto",))["auto"] <= 12.5


@pytest.mark.parametrize(
    ("name", "threshold", "failed"), [("battery_nasa", 1.4, 3), ("gaas_laser", 10, 3), ("belt_wear", 25, 0)]
)
def test_every_running_unit_gets_three_distinct_quantiles(public_data, name, threshold, failed):
    fleet = read_fleet([public_data / f"{name}.csv"]).fleet
    forecast = fit(fleet, PrognosisSettings(threshold=threshold)).predict(fleet)
    assert_sound(forecast)
    assert forecast.status.count(Status.FAILED) == failed

"""Inspection and prognosis of the axle against independently computed figures and brute force."""

import numpy as np
import pandas as pd
import pytest

from cbmdash.engine.chunks import serial_map
from cbmdash.engine.errors import InputError
from cbmdash.engine.physics.axle_paths import CrackPaths
from cbmdash.engine.prognostics.fitting import fit
from cbmdash.engine.studies.axle.cracks import MONITORED, Batch, grow, grow_fleets
from cbmdash.engine.studies.axle.inspection import (
    WORST_TIMING,
    alarm_depth,
    cumulative_detection,
    detection_chance,
    safe_interval,
)
from cbmdash.engine.studies.axle.intervals import inspect
from cbmdash.engine.studies.axle.monitoring import try_predictor
from cbmdash.engine.studies.axle.readings import predictor_settings, read_axles
from cbmdash.engine.studies.axle.settings import PRESET_SCATTER, AxleSettings
from cbmdash.engine.studies.axle.study import FITTED_WARNING, STUDY
from cbmdash.engine.studies.scenario import Scenario

DEFAULTS = AxleSettings()
SMALL = {"axles": 100, "history_axles": 20, "monitored_axles": 30, "update_interval": 20_000}


def run(mapper=serial_map, **changes):
    return STUDY.run(Scenario().changed({"axle": SMALL | changes}), None, mapper)


@pytest.fixture(scope="module")
def fleets():
    grown = grow_fleets(DEFAULTS.changed({"axles": 6000}), list(PRESET_SCATTER.values()), 0, serial_map)
    return dict(zip(PRESET_SCATTER, grown, strict=True))


@pytest.fixture(scope="module")
def monitored():
    return run(with_prognosis=True)


def test_detection_matches_the_independent_figures():
    expected = [0.0087, 0.2407, 0.7465, 0.9976]
    assert detection_chance(DEFAULTS, [4, 5, 6, 8]) == pytest.approx(expected, abs=0.001)
    assert alarm_depth(DEFAULTS) == pytest.approx(44, abs=0.01)


@pytest.mark.parametrize(
    ("preset", "lives", "tolerances", "fastest", "leeway"),
    [
        ("matched", (1295, 2095, 3550), (0.05, 0.05, 0.05), 967, 0.15),
        ("printed", (640, 2090, 12_000), (0.08, 0.06, 0.15), 327, 0.25),
    ],
)
def test_lives_match_the_independent_figures(fleets, preset, lives, tolerances, fastest, leeway):
    life = fleets[preset].life / 1000
    assert (np.abs(np.quantile(life, [0.05, 0.5, 0.95]) / lives - 1) < tolerances).all()
    assert np.median(life.reshape(20, 300).min(axis=1)) == pytest.approx(fastest, rel=leeway)


@pytest.mark.parametrize(
    ("preset", "expected"), [("matched", (14_500, 20_500)), ("printed", (12_500, 18_000))]
)
def test_fleet_intervals_match_the_independent_figures(fleets, preset, expected):
    intervals, safe = inspect(DEFAULTS, fleets[preset], 0, serial_map)
    assert list(safe["interval_km"][:2]) == pytest.approx(expected, rel=0.15)
    assert (safe["low_km"] <= safe["interval_km"]).all() and (safe["interval_km"] <= safe["high_km"]).all()
    if preset == "matched":
        published = intervals.set_index("interval_km").loc[33_663]
        assert published["detection_fleet_worst"] == pytest.approx(0.86, abs=0.03)
        assert published["detection_fleet_random"] == pytest.approx(0.955, abs=0.015)


def brute_force(settings, paths, axle, interval, timing=1.0):
    km = np.arange(paths.life[axle] - timing * interval, 0, -interval)
    return 1 - np.prod(1 - detection_chance(settings, np.interp(km, *paths.path(axle))))


@pytest.mark.parametrize("changes", [{}, {"size_error": 0}, {"size_error": 0.3, "detectable_depth": 40}])
def test_cumulative_detection_counts_every_inspection(fleets, changes):
    settings, paths = DEFAULTS.changed(changes), fleets["printed"]
    axles, intervals = np.flatnonzero(paths.failed)[-12:], np.array([700, 33_663, 2e5, 5e7])
    timings = np.random.default_rng(0).random((12, 2))
    expected = [
        [
            np.mean([brute_force(settings, paths, axle, km, u) for u in both])
            for axle, both in zip(axles, timings, strict=True)
        ]
        for km in intervals
    ]
    found = cumulative_detection(settings, paths, axles, intervals, timings)
    assert found == pytest.approx(np.array(expected), abs=1e-6)


@pytest.mark.parametrize("axle", range(4))
def test_safe_interval_ends_before_the_first_drop(fleets, axle):
    paths = fleets["matched"]
    safe = safe_interval(DEFAULTS, paths, np.array([axle]), WORST_TIMING).km
    detections = [brute_force(DEFAULTS, paths, axle, km) for km in np.arange(250, safe + 251, 250)]
    assert min(detections[:-1]) >= 0.99 > detections[-1]


def test_a_sharp_detector_on_a_straight_crack_needs_one_look_in_the_visible_stretch():
    straight = CrackPaths(np.array([0.0, 58_000]), np.array([2.0, 60]), np.array([2]), np.array([True]))
    sharp = DEFAULTS.changed({"size_error": 0, "detectable_depth": 39.9})
    assert safe_interval(sharp, straight, np.array([0]), WORST_TIMING).km == 20_000


def test_exact_readings_predict_life_within_a_quarter():
    settings = DEFAULTS.changed({"size_error": 0, "monitored_axles": 100})
    trial = try_predictor((settings, grow(Batch(settings, 0.3, 160, 0, MONITORED)), 0))
    assert list(trial.errors["life_share"]) == [0.25, 0.5, 0.75, 0.98]
    assert trial.errors["median_absolute_error"].max() < 0.25


def test_the_stopping_rule_agrees_with_predicting_one_reading_at_a_time():
    settings = DEFAULTS.changed({"history_axles": 20, "update_interval": 100_000})
    paths = grow(Batch(settings, 0.3, 26, 0, MONITORED))
    prognosis = fit(read_axles(settings, paths, range(20), 0), predictor_settings(settings))
    fleet, used = read_axles(settings, paths, range(20, 26), 0), []
    for life in fleet.lives:
        known = fleet.with_lives(life.first(readings) for readings in range(1, len(life.time)))
        low = prognosis.predict(known).remaining.quantiles([0.01])[:, 0]
        used.append(min(life.time[:-1][low <= 100_000], default=life.age) / life.age)
    outcome = try_predictor((settings, paths, 0)).outcome
    assert outcome["life_used"] == pytest.approx(np.mean(used))
    assert outcome["failure_share"] == used.count(1) / 6 < outcome["failure_share_high"]


def test_readings_scatter_by_the_size_error(fleets):
    paths = fleets["matched"]
    lives = read_axles(DEFAULTS, paths, range(20), 0).lives
    errors = [
        np.log10(life.values[:, 0] / np.interp(life.time, *paths.path(i))) for i, life in enumerate(lives)
    ]
    assert np.concatenate(errors).std() == pytest.approx(0.0579, rel=0.03)


def test_fixed_interval_outcome_agrees_with_drawn_inspections(monitored):
    row = monitored.tables["prognosis"].set_index("case").loc["fixed_interval"]
    settings, random = DEFAULTS.changed(SMALL), np.random.default_rng(0)
    paths, drawn = grow(Batch(settings, 0.3, 50, 0, MONITORED)), []
    for axle in np.repeat(np.arange(20, 50), 40):
        km = np.arange(random.uniform(0, row["interval_km"]), paths.life[axle], row["interval_km"])
        measured = np.interp(km, *paths.path(axle)) * 10 ** random.normal(0, 0.0579, len(km))
        finds = np.flatnonzero(measured > 5.492)
        drawn.append((finds[0] + 1, km[finds[0]] / paths.life[axle]) if len(finds) else (len(km), 1))
    assert [row["checks"], row["life_used"]] == pytest.approx(np.mean(drawn, axis=0), rel=0.005)


def test_both_studies_are_run_and_what_is_left_out_is_said(monitored):
    cases = monitored.tables["prognosis"]
    sized = cases[cases["case"] == "size_error"]
    assert len(sized) == 4 and (np.diff(sized["alarm_depth_mm"]) < 0).all()
    assert list(cases[cases["case"] == "update_interval"]["interval_km"]) == [10_000, 40_000, 80_000]
    assert any("Left out" in note and "160,000 km" in note for note in monitored.notes)
    assert FITTED_WARNING in monitored.notes


def test_the_order_of_chunks_changes_nothing():
    def backwards(work, chunks):
        return [work(chunk) for chunk in reversed(chunks)][::-1]

    for forward, backward in zip(run().tables.values(), run(backwards).tables.values(), strict=True):
        pd.testing.assert_frame_equal(forward, backward)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"detectable_depth": 200}, "not even an inspection every 250 km"),
        ({"load_factor": 5, "growth_constant": 1e-5}, "not even an inspection"),
        ({"detectable_depth": 0.1}, "inspecting every"),
        ({"threshold_sd": 5}, "had not failed after"),
        ({"threshold_sd": 0, "size_error": 0}, "inspecting every"),
    ],
)
def test_edge_cases_give_an_answer(changes, words):
    found = run(**changes)
    assert words in " ".join([found.headline, *found.notes])
    assert found.tables["intervals"].filter(like="detection").stack().between(0, 1).all()
    assert all(np.isfinite(table.select_dtypes("number")).all(axis=None) for table in found.tables.values())


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"load_factor": 0.3}, "never fails"),
        ({"passes": 5}, "Make the passes 40 or more"),
        (
            {"spectrum": [{"stress": 120, "cycles": 10}], "passes": 100_000, "growth_constant": 2e-9},
            "limit is 20,000",
        ),
        ({"axles": 20_000, "growth_constant": 5e-11}, "axles or fewer"),
        ({"with_prognosis": True, "update_interval": 10}, "Make it from"),
        ({"with_prognosis": True, "phase_depth": 50}, "Put it between"),
    ],
)
def test_bad_or_huge_requests_are_refused_with_the_fix(changes, message):
    with pytest.raises(InputError, match=message):
        STUDY.check(Scenario().changed({"axle": changes}), None)

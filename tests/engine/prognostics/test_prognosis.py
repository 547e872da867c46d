import pickle
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import settings as examples
from hypothesis import strategies as st

from cbmdash.engine.data.fleet import Life
from cbmdash.engine.errors import InputError
from cbmdash.engine.prognostics.fitting import fit
from cbmdash.engine.prognostics.forecast import Status
from cbmdash.engine.prognostics.settings import PrognosisSettings
from tests.engine.prognostics.fleets import fleet_of, settings, simulate
from tests.engine.prognostics.test_conformance import assert_sound

HISTORY = simulate("mostly flat", 20, seed=1, step=10.0)


@pytest.fixture(scope="module")
def prognosis():
    return fit(HISTORY, settings())


def flat(until, *last):
    time = np.arange(0, until + 10 * len(last), 10)
    return time, [10] * (len(time) - len(last)) + list(last)


def test_each_status_has_its_reason(prognosis):
    cases = {
        "No lasting change": (flat(500), Status.HEALTHY),
        "older than any": (flat(5000), Status.HEALTHY),
        "moving toward": (flat(800, 12, 14, 17, 19, 22), Status.DEGRADING),
        "reached the threshold at age 830": (flat(800, 20, 30, 40, 50, 60), Status.FAILED),
        "confirm it": (flat(800, 90), Status.FAILED),
        "held back": (flat(800, -90), Status.HEALTHY),
        "Too few readings": (([300], [10]), Status.TOO_LITTLE_DATA),
    }
    forecast = prognosis.predict(fleet_of(*(path for path, _ in cases.values())))
    assert_sound(forecast)
    assert list(forecast.status) == [status for _, status in cases.values()]
    assert all(words in reason for words, reason in zip(cases, forecast.reason, strict=True))


def test_a_lone_spike_is_no_failure(prognosis):
    assert prognosis.predict(fleet_of(flat(500, 90, 10))).status == (Status.HEALTHY,)


def test_a_new_part_has_the_life_of_the_fleet(prognosis):
    forecast = prognosis.predict(HISTORY.with_lives([Life("new", np.zeros(0), np.zeros((0, 1)))]))
    assert forecast.remaining.median == pytest.approx(np.median(prognosis.failure_ages), rel=0.1)


def test_one_worn_reading_is_not_judged_by_age_alone(prognosis):
    new, worn = prognosis.predict(fleet_of(([300], [10]), ([300], [46]))).remaining.median
    assert worn < 50 < 500 < new


def test_a_healthy_unit_has_at_least_the_usual_warning(prognosis):
    assert prognosis.predict(fleet_of(flat(1100))).remaining.quantiles([0.01]) > 30
    assert prognosis.prior([1100]).quantiles([0.01]) < 30


@pytest.mark.parametrize("failures", [0, 1, 2])
def test_with_too_few_failures_to_calibrate_the_wear_process_stands_alone(failures):
    fleet = simulate("straight", 20, seed=1)
    live = fleet_of((range(0, 500, 20), np.linspace(10, 29, 25)))
    scarce = fleet.with_lives([*fleet.lives[:failures], *(life.first(15) for life in fleet.lives[10:13])])
    for model in ("auto", "sliding_similarity"):
        prognosis = fit(scarce, settings(model))
        assert prognosis.weights == {"wear_process": 1.0}
        assert "calibration takes 3" in " ".join(prognosis.notes)
        assert prognosis.predict(live).remaining.median == pytest.approx(530, rel=0.1)


@pytest.mark.parametrize("failures", [1, 2])
def test_few_failures_widen_a_forecast_by_age_and_say_why(failures):
    fleet, live = simulate("straight", 20, seed=1), fleet_of(([0, 100], [10, 14]))
    wide = fit(fleet.with_lives(fleet.lives[:failures]), settings("age")).predict(live)
    assert wide.remaining.spread > 1.5 * fit(fleet, settings("age")).predict(live).remaining.spread
    assert "interval is wide" in wide.reason[0]


@pytest.mark.parametrize("values", [[10.0] * 20, np.linspace(10, 10.01, 20), 20 - 10 * 0.5 ** np.arange(20)])
def test_a_signal_that_never_gets_there(values):
    fleet = fleet_of((range(20), values))
    forecast = fit(fleet, settings()).predict(fleet)
    assert_sound(forecast)
    assert forecast.status == (Status.NO_CROSSING,)


def test_a_stall_is_told_from_noise():
    prognosis = fit(simulate("growing", 10, seed=1, noise=0.08), settings("matched_level"))
    young = simulate("growing", 100, seed=2, noise=0.08)
    assert (
        Status.NO_CROSSING
        not in prognosis.predict(young.with_lives(life.first(16) for life in young.lives)).status
    )
    assert prognosis.predict(fleet_of(flat(850))).status == (Status.NO_CROSSING,)


def test_signals_moving_away_from_the_threshold_are_pointed_out():
    fleet = fleet_of((range(5), [60, 61, 62, 63, 64]))
    assert any("direction" in note for note in fit(fleet, settings()).notes)
    assert fit(fleet, settings(direction="rising")).predict(fleet).status == (Status.FAILED,)


@pytest.mark.parametrize("start", [-300.0, 46_025.0, 1.7e9])
def test_a_clock_that_does_not_start_at_zero_changes_no_remaining_life(start):
    def medians(start):
        history, live = (
            fleet.with_lives(
                replace(life.first(readings), time=life.time[:readings] + start) for life in fleet.lives
            )
            for fleet, readings in (
                (simulate("growing", 8, seed=1), 999),
                (simulate("growing", 3, seed=2), 30),
            )
        )
        return fit(history, settings("matched_level")).predict(live).remaining.quantiles([0.05, 0.5, 0.95])

    assert medians(start) == pytest.approx(medians(0.0), rel=1e-3)


def test_failure_must_be_defined():
    with pytest.raises(InputError, match="--threshold") as raised:
        fit(HISTORY, PrognosisSettings())
    assert raised.value.field == "prognosis.threshold"


def test_a_namesake_of_a_unit_run_to_failure_is_still_running():
    history = simulate("growing", 5, seed=1)
    prognosis = fit(history, PrognosisSettings(run_to_failure=True, model="matched_level"))
    forecast = prognosis.predict(history.with_lives([history.lives[0], history.lives[0].first(20)]))
    assert forecast.status == (Status.FAILED, Status.DEGRADING)


@pytest.mark.parametrize("units", [1, 8])
def test_a_replay_does_not_know_how_its_unit_ends(units):
    fleet, early = simulate("growing", units, seed=1), np.array([5, 12, 20])
    life = fleet.lives[0]
    slow = replace(life, time=np.append(life.time[:25], life.time[24] + 3 * (life.time[25:] - life.time[24])))
    fleets = fleet, fleet.with_lives([slow, *fleet.lives[1:]])
    fits = [fit(each, settings("sliding_similarity" if units > 1 else "auto")) for each in fleets]
    replays = [each.replay(own, 0, early).remaining for each, own in zip(fits, fleets, strict=True)]
    assert replays[0].quantile_grid == pytest.approx(replays[1].quantile_grid)
    assert life.unit not in {match.unit for match in fits[0].matches(fleet, 0, 20)}
    assert_sound(fits[0].replay(fleet, 0))


def test_the_fan_runs_from_the_level_to_the_threshold_on_time(prognosis):
    fleet = fleet_of(flat(800, 12, 14, 17, 19, 22))
    forecast = prognosis.predict(fleet)
    fan = prognosis.fan(fleet, 0, 84, forecast.remaining)
    assert fan.median[0] == pytest.approx(forecast.level[0])
    for path, life in zip(
        (fan.high, fan.median, fan.low), forecast.remaining.quantiles([0.05, 0.5, 0.95])[0], strict=True
    ):
        assert fan.time[np.argmax(path >= 50 - 1e-9)] == pytest.approx(840 + life)


def test_a_fit_survives_the_cache(prognosis):
    restored = pickle.loads(pickle.dumps(prognosis))
    assert restored.predict(HISTORY).remaining.quantile_grid == pytest.approx(
        prognosis.predict(HISTORY).remaining.quantile_grid
    )


def test_waiting_narrows_the_spread(prognosis):
    fleet = fleet_of(flat(800, 12, 14, 17, 19, 22))
    halfway = {how: prognosis.predict(fleet, how).narrowing[0, 5] for how in ("backtest", "constant")}
    assert halfway["backtest"] < 0.8 < halfway["constant"] == 1


paths = st.lists(
    st.tuples(st.integers(-5, 60), st.integers(-20, 80)), min_size=1, max_size=8, unique_by=lambda p: p[0]
)


@examples(max_examples=60, deadline=None, derandomize=True)
@given(st.lists(paths, min_size=1, max_size=4), st.booleans())
def test_any_small_fleet_gets_a_sound_answer(units, run_to_failure):
    fleet = fleet_of(*(zip(*sorted(readings), strict=True) for readings in units))
    prognosis = fit(fleet, PrognosisSettings(run_to_failure=True) if run_to_failure else settings())
    assert not [note for note in prognosis.notes if "failed on this history" in note]
    assert_sound(prognosis.follow(fleet, [np.arange(len(life.time)) for life in fleet.lives], "polynomial"))
    assert_sound(prognosis.replay(fleet, 0))

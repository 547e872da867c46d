"""Operating conditions, on fleets whose true wear is known."""

import pickle
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from cbmdash.engine.data.fleet import Fleet, Life
from cbmdash.engine.signals.conditions import fit_conditions
from cbmdash.files.options import ReadOptions
from cbmdash.files.reader import read_fleet

NOISE = 0.03
SHARE = np.linspace(0, 1, 80)
VIBRATION = 2 + 5 * SHARE**3
THICKNESS = 12 - 10 * SHARE


def fleet_of(columns, channels, conditions=(), units=8, seed=0):
    """`columns(rng)` gives each life's channels."""
    rng = np.random.default_rng(seed)
    tables = [np.column_stack(columns(rng)).astype(float) for _ in range(units)]
    lives = (Life(f"U{at}", np.arange(len(table), dtype=float), table) for at, table in enumerate(tables))
    return Fleet(tuple(lives), channels, conditions=conditions)


def noisy(values, rng, size=NOISE):
    return values + size * rng.standard_normal(len(values))


def adjusted(fleet):
    return fit_conditions(fleet).adjust(fleet.lives)[0]


def error(fleet, truth):
    return np.sqrt(np.mean([(life.values[:, 0] - truth) ** 2 for life in adjusted(fleet)]))


def untouched(fleet):
    found = fit_conditions(fleet)
    same = all(new is old for new, old in zip(found.adjust(fleet.lives)[0], fleet.lives, strict=True))
    return same and found.signals == fleet.channels and not found.notes


def three_loads(rng):
    regime = rng.choice(3, len(SHARE), p=[0.2, 0.5, 0.3])
    load = noisy(np.array([0.0, 60, 100])[regime], rng, 0.3)
    return noisy(VIBRATION + np.array([0.8, 0, 2.5])[regime], rng), noisy(40 + 5 * SHARE, rng), load


def stopping(signal, at_rest):
    def columns(rng):
        stopped = np.isin(np.arange(len(SHARE)), [0, 30, 31, 78, 79])
        return np.where(stopped, at_rest, noisy(signal, rng)), np.where(stopped, 0, 1480)

    return columns


@pytest.mark.parametrize("named", [(), ("load",)])
def test_regimes_are_referred_to_the_commonest_and_a_setting_of_zero_is_one_of_them(named):
    fleet = fleet_of(three_loads, ("rms", "heat", "load"), named)
    found = fit_conditions(fleet)
    assert found.signals == ("rms", "heat")
    assert error(fleet, VIBRATION) < 1.1 * NOISE
    assert "3 operating regimes" in found.notes[0]
    assert np.array_equal(adjusted(fleet)[0].values[:, 1], fleet.lives[0].values[:, 1])


def test_a_regime_that_magnifies_a_signal_is_undone_but_one_that_is_only_noisier_hides_no_wear():
    def columns(rng):
        heavy = rng.random(len(SHARE)) < 0.3
        heat = noisy(np.where(heavy, 50 + 15 * SHARE, -10 + 5 * SHARE), rng)
        return noisy(2 + 3.0 * heavy, rng, np.where(heavy, 3 * NOISE, NOISE)), heat, 1 + heavy

    fleet = fleet_of(columns, ("rms", "heat", "gear"), units=30)
    assert np.std([life.values[:, 1] - 5 * SHARE for life in adjusted(fleet)]) < 0.15
    [worn], _ = fit_conditions(fleet).adjust([Life("U", np.zeros(1), np.array([[15.0, 60, 2]]))])
    assert worn.values[0, 0] > 0.99 * 15 * 2 / 5


def test_two_settings_that_switch_apart_and_in_long_spells_are_both_found():
    def columns(rng):
        gear, valve = (np.repeat(rng.integers(2, size=16), 5) for _ in range(2))
        valve = np.roll(valve, 2)
        return noisy(VIBRATION + 3 * gear + 0.5 * valve, rng), 1 + gear, 10 + valve

    fleet = fleet_of(columns, ("rms", "gear", "valve"))
    assert fit_conditions(fleet).signals == ("rms",)
    assert np.std([life.values[:, 0] - VIBRATION for life in adjusted(fleet)]) < 1.2 * NOISE


@pytest.mark.parametrize(
    "effect",
    [lambda wear, load: wear + 0.04 * load + 0.001 * load**2, lambda wear, load: wear * np.exp(0.01 * load)],
    ids=["offset", "factor"],
)
def test_a_load_that_drifts_with_age_takes_no_wear_with_it(effect):
    def columns(rng):
        load = noisy(40 * (SHARE - 0.5), rng, 5)
        return noisy(effect(VIBRATION, load), rng), 70 + load

    fleet = fleet_of(columns, ("rms", "load"), ("load",))
    usual = np.median([life.values[:, 1] for life in fleet.lives]) - 70
    assert error(fleet, effect(VIBRATION, usual)) < 1.5 * NOISE


@pytest.mark.parametrize("load", [lambda rng: 50 + 40 * SHARE, lambda rng: np.full(80, rng.uniform(50, 90))])
def test_a_load_that_cannot_be_told_from_wear_or_from_the_unit_corrects_nothing(load):
    fleet = fleet_of(lambda rng: (noisy(VIBRATION, rng), load(rng)), ("rms", "load"), ("load",))
    assert np.array_equal(adjusted(fleet)[0].values, fleet.lives[0].values[:, :1])
    assert "No signal is corrected for 'load'" in fit_conditions(fleet).notes[0]


def rounded_copy(step):
    def columns(rng):
        signal = noisy(2 + SHARE, rng, 0.2)
        return signal, np.round(signal / step) * step

    return columns


def late_bursts(rng):
    burst = (SHARE > 0.55) & (rng.random(len(SHARE)) < 0.5)
    return noisy(VIBRATION + 2 * burst, rng), burst


def rare_errors(rng):
    errors = rng.random(len(SHARE)) < 0.05
    return noisy(VIBRATION + 2 * errors, rng), errors


def unrecorded_repairs(rng):
    wear = np.arange(len(SHARE)) % 16
    return noisy(2 + wear / 4, rng), wear > 7


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    "columns",
    [
        *map(rounded_copy, (0.2, 0.5, 1)),
        lambda rng: (noisy(VIBRATION, rng), np.round(noisy(VIBRATION, rng, 0.4))),
        lambda rng: (noisy(2 + 3 * (SHARE > 0.4), rng), SHARE > 0.4),
        lambda rng: (noisy(VIBRATION, rng), rng.integers(3, size=len(SHARE))),
        late_bursts,
        rare_errors,
        unrecorded_repairs,
    ],
)
def test_wear_counters_and_rounded_sensors_are_no_regimes(columns, seed):
    assert untouched(fleet_of(columns, ("rms", "other"), units=20, seed=seed))


def test_a_missing_or_unheard_of_condition_leaves_the_reading_as_it_is():
    found = fit_conditions(fleet_of(three_loads, ("rms", "heat", "load")))
    values = np.array([[5, 40, np.nan], [5, 40, 300], [5, 40, 100], [np.nan, np.nan, 100]])
    [life], [kept] = found.adjust([Life("new", np.arange(4.0), values)])
    assert life.values[:, 0] == pytest.approx([5, 5, 2.5], abs=NOISE)
    assert kept.tolist() == [0, 1, 2]


@pytest.mark.parametrize("columns", [three_loads, stopping(VIBRATION, 0.03)])
def test_a_reading_depends_on_nothing_later_on_no_other_life_and_on_no_order(columns):
    fleet = fleet_of(lambda rng: [*columns(rng)][:: 2 if columns is three_loads else 1], ("rms", "load"))
    found = pickle.loads(pickle.dumps(fit_conditions(fleet.with_lives(fleet.lives[::-1]))))
    whole, kept = (part[3] for part in fit_conditions(fleet).adjust(fleet.lives))
    assert whole is not fleet.lives[3]
    for readings in range(len(SHARE)):
        [part], _ = found.adjust([fleet.lives[3].first(readings)])
        assert np.array_equal(part.values, whole.values[kept < readings])


@pytest.mark.parametrize(("signal", "at_rest"), [(VIBRATION, 0.03), (VIBRATION, 0.7), (THICKNESS, 0)])
@pytest.mark.parametrize("history_stops", [True, False])
def test_readings_at_rest_are_set_aside_and_counted(signal, at_rest, history_stops):
    fleet = fleet_of(stopping(signal, at_rest), ("signal", "rpm"), ("rpm",))
    running = fleet_of(lambda rng: (noisy(signal, rng), np.full(80, 1480)), fleet.channels, fleet.conditions)
    found = fit_conditions(fleet if history_stops else running)
    [life], [kept] = found.adjust([replace(fleet.lives[0], ending="failed")])
    assert sorted(set(range(80)) - set(kept)) == [0, 30, 31, 78, 79]
    assert np.array_equal(life.values, fleet.lives[0].values[kept, :1])
    assert (life.ending, life.end_age, life.age) == ("failed", 79, 77)
    assert ("40 readings" in found.notes[-1]) == history_stops


def test_a_life_wholly_at_rest_keeps_only_its_age_and_a_dead_tachometer_hides_no_vibration():
    found = fit_conditions(fleet_of(stopping(VIBRATION, 0.03), ("rms", "rpm"), ("rpm",)))
    idle, shaking = (Life("U", np.array([3.0, 9]), np.array([[rms, 0.0]] * 2)) for rms in (0.02, 6))
    (idle, shaking), _ = found.adjust([idle, shaking])
    assert (idle.values.shape, idle.age) == ((0, 1), 9)
    assert shaking.values.tolist() == [[6], [6]]


@pytest.mark.parametrize("wear", [THICKNESS, 9 * SHARE])
def test_a_thickness_or_depth_read_on_a_stopped_machine_is_valid(wear):
    fleet = fleet_of(stopping(wear, wear), ("mm", "rpm"), ("rpm",))
    assert error(fleet, wear) < 1.1 * NOISE


def test_a_young_fleet_that_never_stopped_does_not_lose_a_thin_lining_read_at_rest():
    young = fleet_of(lambda rng: (noisy(12 - SHARE, rng), np.full(80, 1480)), ("mm", "rpm"), ("rpm",))
    worn = Life("U", np.array([0.0, 900]), np.array([[12, 1480], [2.0, 0]]))
    assert fit_conditions(young).adjust([worn])[1][0].tolist() == [0, 1]


def test_a_vibration_that_collapses_is_at_rest_without_a_speed_column():
    fleet = fleet_of(lambda rng: stopping(VIBRATION, 0.03)(rng)[:1], ("rms",))
    _, kept = fit_conditions(fleet).adjust(fleet.lives)
    assert sorted(set(range(80)) - set(kept[0])) == [30, 31, 78, 79]


@pytest.mark.parametrize(
    "signal",
    [
        np.append(VIBRATION, [2, 2]),
        np.append(9 * SHARE, [0, 0.01]),
        np.append(THICKNESS, [0.1, 0]),
        np.append(np.full(80, 12.0), [0.1, 0]),
    ],
    ids=["repair", "repair to nothing", "worn through", "torn off"],
)
def test_a_repair_or_a_falling_signal_is_no_collapse(signal):
    assert untouched(fleet_of(lambda rng: [noisy(signal, rng, 0.003)], ("signal",)))


@pytest.mark.parametrize("channels", [(), ("rms",), ("rms", "rpm")])
def test_a_fleet_without_readings(channels):
    blank = Life("U", np.zeros(0), np.zeros((0, len(channels))), ending="failed", end_age=7.0)
    for lives in ((), (blank,)):
        found = fit_conditions(Fleet(lives, channels, conditions=channels[1:]))
        [life], [kept] = found.adjust([blank])
        assert (found.signals, life.values.shape[1], life.age, len(kept)) == (
            channels[:1],
            *[len(channels[:1])],
            7,
            0,
        )


@settings(max_examples=60)
@given(
    st.lists(
        arrays(
            float,
            st.tuples(st.integers(0, 40), st.just(3)),
            elements=st.sampled_from([0, 1, 9, -4, 1e300, np.nan]),
        ),
        max_size=3,
    ),
    st.sampled_from([(), ("c",), ("b", "c"), ("a", "b", "c")]),
)
def test_any_readings_give_lives_of_the_right_shape(tables, named):
    lives = tuple(Life(str(at), np.arange(len(table), dtype=float), table) for at, table in enumerate(tables))
    found = fit_conditions(Fleet(lives, ("a", "b", "c"), conditions=named))
    assert found.signals[0] == "a"
    for life, new, kept in zip(lives, *found.adjust(lives), strict=True):
        assert np.array_equal(np.isnan(new.values), np.isnan(life.values[kept][:, found.columns]))
        assert np.array_equal(new.time, life.time[kept])


def test_turbofans_at_one_condition_are_left_alone(public_data):
    path = public_data / "cmapss" / "train_FD001.txt"
    assert untouched(read_fleet([path], ReadOptions(all_channels=True)).fleet)


def test_the_last_two_readings_of_a_real_bearing_were_taken_at_rest(public_data):
    path = public_data / "as-published" / "Time_feature_matrix_Bearing_1_Test_2.csv"
    fleet = read_fleet([path], ReadOptions(values=("RMS",), split_lives=False)).fleet
    assert np.array_equal(adjusted(fleet)[0].time, fleet.lives[0].time[:-2])

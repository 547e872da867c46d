from dataclasses import replace

import numpy as np
import pytest

from cbmdash.engine.data.fleet import Fleet
from cbmdash.engine.physics.reference_fleet import THRESHOLD, ReferenceFleetSettings, simulate_reference_fleet
from cbmdash.engine.prognostics.fitting import fit
from cbmdash.engine.prognostics.settings import PrognosisSettings
from cbmdash.engine.signals.failure import Limit
from cbmdash.engine.signals.onset import OnsetSettings, TwoWindows
from cbmdash.engine.signals.preprocessing import fit_preprocessor
from cbmdash.engine.signals.ragged import Ragged, interpolate
from cbmdash.engine.signals.smoothing import smooth
from tests.engine.prognostics.fleets import settings, simulate


def first_alarms(seed, onset):
    """When each of 300 reference units is first called degrading, as a share of its degradation phase."""
    history, unseen = (
        simulate_reference_fleet(ReferenceFleetSettings(), units, np.random.default_rng([seed, units]))
        for units in (50, 300)
    )
    preprocessor = fit_preprocessor(history.fleet.lives, history.failure_age, Limit(THRESHOLD, 1), onset)
    paths = preprocessor.trace(unseen.fleet.lives)
    fired = [paths.time[life][paths.onset[life] >= 0].min(initial=np.inf) for life in paths.layout.slices]
    return (preprocessor.span * np.array(fired) - unseen.onset_age) / (unseen.failure_age - unseen.onset_age)


@pytest.mark.parametrize("seed", [0, 1, 2])
def test_the_default_rule_on_the_reference_fleet(seed):
    alarms = first_alarms(seed, OnsetSettings())
    assert np.mean(alarms <= 0.25) >= 0.99
    assert np.mean(alarms < 0) < 0.02


def test_the_published_rule_is_blind_or_jumpy():
    assert np.isinf(first_alarms(0, OnsetSettings(rule="published"))).mean() > 0.98
    assert np.mean(first_alarms(0, OnsetSettings(rule="published", factor=2)) < 0) > 0.8


def test_the_published_rule_against_its_definition():
    wear = np.random.default_rng(0).normal(size=120) + 9 * (np.arange(120) >= 70)
    clear = [
        end
        for end in range(34, 120)
        if (new := wear[end - 4 : end + 1]).mean() - 2 * new.std(ddof=1)
        > (old := wear[end - 34 : end - 4]).mean() + 2 * old.std(ddof=1)
    ]
    onset = TwoWindows(2.0)(np.arange(120.0), wear, wear, Ragged.of([120]))
    assert list(onset) == [-1] * clear[0] + [clear[0] - 4] * (120 - clear[0])


@pytest.mark.parametrize("shape", ["growing", "straight", "flattening"])
def test_without_a_flat_phase_the_onset_is_the_first_reading(shape):
    fleet = simulate(shape, 10, seed=0)
    assert (fit(fleet, settings("age")).predict(fleet).onset == 0).all()


def test_smoothing_is_a_line_through_the_window():
    random = np.random.default_rng(0)
    time, wear = np.cumsum(random.uniform(0.5, 1.5, 60)), random.normal(size=60)
    level = smooth(time, wear, Ragged.of([25, 35]), window=8.0)[0]
    for now, first in ((20, 0), (28, 25), (59, 25)):
        inside = [i for i in range(first, now + 1) if time[i] >= time[now] - 8]
        assert level[now] == pytest.approx(
            np.polyval(np.polyfit(time[inside], wear[inside], 1), time[now]), abs=1e-3
        )


def test_interpolation_within_each_life():
    random = np.random.default_rng(0)
    time, values, asked = np.cumsum(random.random(40)), random.random(40), random.uniform(-1, 25, 200)
    found = interpolate(time, values, asked, np.array(7), np.array(31))
    assert found == pytest.approx(np.interp(asked, time[7:32], values[7:32]))


def sensors(seed, units):
    """Two noisy views of one wear, a sensor of pure noise, and a dead one. The second has gaps."""
    random, lives = np.random.default_rng(seed), []
    for life in simulate("growing", units, seed, noise=0).lives:
        wear = life.values[life.values <= 50]
        noise = random.normal(0, 3, (3, len(wear)))
        values = np.column_stack([wear + noise[0], -1e6 * (wear + noise[1]), noise[2], wear * 0 + 7])
        values[3::9, 1] = np.nan
        lives.append(replace(life, time=life.time[: len(wear)], values=values))
    return Fleet(tuple(lives), channels=("up", "down", "noise", "dead"))


def test_sensors_are_fused_into_a_cleaner_indicator():
    prognosis, unseen = (
        fit(sensors(0, 30), PrognosisSettings(run_to_failure=True, model="age")),
        sensors(1, 20),
    )
    shares = prognosis.channel_weights
    assert min(shares["up"], shares["down"]) > 0.3
    assert shares["noise"] < 0.02
    assert shares["dead"] == 0
    fused = prognosis.signal(unseen)
    assert np.mean([each[-1] for each in fused]) == pytest.approx(1, abs=0.1)
    alone = np.concatenate([np.diff(life.values[:, 0]) for life in unseen.lives]).std() / 40
    assert np.concatenate([np.diff(each) for each in fused]).std() < 0.85 * alone


def test_channels_are_matched_by_name():
    prognosis, unseen = fit(sensors(0, 5), PrognosisSettings(run_to_failure=True, model="age")), sensors(1, 1)
    turned = Fleet(
        tuple(replace(life, values=life.values[:, ::-1]) for life in unseen.lives), unseen.channels[::-1]
    )
    assert prognosis.signal(turned)[0] == pytest.approx(prognosis.signal(unseen)[0])

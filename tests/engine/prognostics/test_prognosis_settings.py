"""Every setting of a fit has an effect."""

from dataclasses import replace

import numpy as np
import pytest

from cbmdash.engine.data.fleet import Step
from cbmdash.engine.prognostics.fitting import fit
from tests.engine.prognostics.fleets import fleet_of, settings, simulate

HISTORY = simulate("growing", 6, seed=1)
LIVE = simulate("growing", 4, seed=2)
LIVE = LIVE.with_lives(
    [*(life.first(30) for life in LIVE.lives), *fleet_of((range(0, 900, 20), [10] * 45)).lives]
)
LIVE = LIVE.with_lives([*LIVE.lives, replace(LIVE.lives[0], step=Step(np.inf, 5.0))])

# The setting, its new value, and the settings under which it acts.
EFFECTS = [
    ("threshold", 45, {"model": "age"}),
    ("lower_limit", 9.9, {"model": "wear_process"}),
    ("upper_limit", 45, {"model": "age"}),
    ("limits", "value > 45", {"model": "age"}),
    ("true_level", "earlier", {"model": "wear_process"}),
    ("run_to_failure", True, {"model": "age", "threshold": 1000}),
    ("model", "bayes_linear", {"model": "age"}),
    ("direction", "falling", {"model": "age"}),
    ("horizon", 2, {"model": "bayes_linear"}),
    ("onset.rule", "published", {"model": "bayes_linear"}),
    ("onset.factor", 0.5, {"model": "bayes_linear", "onset.rule": "published"}),
    ("two_phase.split_level", 17, {"model": "bayes_two_phase"}),
    ("fuzzy.alpha", 0.6, {"model": "fuzzy_similarity"}),
    ("fuzzy.beta", 0.01, {"model": "fuzzy_similarity"}),
    ("fuzzy.segment", 0.3, {"model": "fuzzy_similarity"}),
    ("fuzzy.distance", "sum", {"model": "fuzzy_similarity"}),
    ("sliding.window", 10, {"model": "sliding_similarity"}),
    ("sliding.bandwidth", 0.5, {"model": "sliding_similarity"}),
    ("particles.count", 50, {"model": "particle_paris"}),
    ("particles.reading_noise", 5, {"model": "particle_paris"}),
    ("particles.reading_noise", 5, {"model": "particle_clogging"}),
    ("particles.growth_noise", 0.8, {"model": "particle_paris"}),
    ("particles.rate_scatter", 1, {"model": "particle_clogging"}),
    ("particles.rate_factor", 3, {"model": "particle_paris"}),
    ("particles.paris_m", 5, {"model": "particle_paris"}),
    ("particles.paris_c", 1e-3, {"model": "particle_paris", "paris_m": 2}),
    ("particles.stress_range", 1.3, {"model": "particle_paris", "paris_m": 2, "paris_c": 5e-4}),
    ("particles.clogging_time", 500, {"model": "particle_clogging"}),
    ("hybrid.past_steps", 5, {"model": "hybrid"}),
    ("hybrid.future_steps", 60, {"model": "hybrid"}),
]


def test_the_list_is_complete():
    assert {key for key, _, _ in EFFECTS} == set(settings().describe())


@pytest.mark.parametrize(("key", "value", "under"), EFFECTS)
def test_setting_has_an_effect(key, value, under):
    base = settings().changed(under)
    before, after = (
        fit(HISTORY, each).predict(LIVE).remaining.median for each in (base, base.changed({key: value}))
    )
    assert not np.allclose(before, after, rtol=1e-3)

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from cbmdash.engine.chunks import serial_map
from cbmdash.engine.data.fleet import Fleet, Life
from cbmdash.engine.errors import InputError
from cbmdash.engine.prognostics import fitting
from cbmdash.engine.prognostics.evaluation.backtest import hold_out, outer_folds
from cbmdash.engine.prognostics.fitting import fit
from cbmdash.engine.studies.accuracy.study import STUDY
from cbmdash.engine.studies.scenario import Scenario
from tests.engine.prognostics.evaluation.fleets import life_table, pulled_fleet
from tests.engine.prognostics.fleets import settings, simulate


def backtest(fleet, **changes):
    return STUDY.run(Scenario().changed(changes), fleet, serial_map)


def with_several_lives(fleet, units):
    return fleet.with_lives(
        replace(life, unit=f"U{at % units}", number=at // units + 1) for at, life in enumerate(fleet.lives)
    )


@pytest.mark.parametrize("seed", range(5))
def test_folds_hold_every_life_and_split_no_unit_whatever_the_file_s_order(seed):
    random = np.random.default_rng(seed)
    fleet, failed = with_several_lives(pulled_fleet("steady", 40), 11), random.random(40) < 0.3

    def dealt(order):
        shuffled = fleet.with_lives(fleet.lives[i] for i in order)
        return [list(order[fold]) for fold in outer_folds(shuffled, failed[order])]

    folds = dealt(np.arange(40))
    assert dealt(random.permutation(40)) == folds
    assert sorted(index for fold in folds for index in fold) == list(range(40))
    assert sum(len({fleet.lives[index].unit for index in fold}) for fold in folds) == 11


def test_a_held_out_fit_saw_no_other_life_of_the_unit():
    failed = with_several_lives(simulate("growing", 8, seed=1), 4)
    fleet = failed.with_lives(
        [*failed.lives, *(replace(life.first(9), number=3) for life in failed.lives[:4])]
    )
    for prognosis, scored in hold_out(fleet, settings("age")):
        assert not {fleet.lives[i].unit for i in scored} & {life.unit for life in prognosis.main.record.lives}


def test_the_lives_of_a_lone_unit_are_held_out_singly_and_that_is_said():
    result = backtest(with_several_lives(simulate("growing", 4, seed=1), 1), threshold=50, model="age")
    assert result.tables["predictions"]["unit"].nunique() == 4
    assert any("held out singly" in note for note in result.notes)


def test_a_replay_is_the_output_of_a_fit_that_never_saw_the_unit():
    # With five units each is a fold of its own, so the stranger is fitted on just the other four.
    fleet = with_several_lives(simulate("growing", 10, seed=1), 5)
    chosen, at = settings("bayes_exponential"), np.array([5, 15, 25])
    prognosis, life = fit(fleet, chosen), fleet.lives[2]
    stranger = fit(fleet.with_lives(other for other in fleet.lives if other.unit != life.unit), chosen)
    expected = stranger.follow(fleet.with_lives([life]), [at]).remaining.quantile_grid
    assert prognosis.replay(fleet, 2, at).remaining.quantile_grid == pytest.approx(expected)
    assert prognosis.follow(fleet.with_lives([life]), [at]).remaining.quantile_grid != pytest.approx(expected)


def test_the_models_scored_are_those_in_use_for_a_fleet_of_this_size(monkeypatch):
    # The whole fleet is just too large for the slow models, though no fold's history is.
    monkeypatch.setattr(fitting, "_SIZE_CLASSES", (7, 100_000))
    fleet = simulate("growing", 8, seed=1)
    in_use = fit(fleet, settings(), fleet_size=8).models
    assert "particle_paris" not in in_use
    assert list(backtest(fleet, threshold=50).tables["models"]["model"]) == ["auto", *in_use]


def test_a_life_table_s_failures_are_predicted_and_each_counts_once():
    fleet = life_table(600)
    result = backtest(fleet, within=7)
    used = result.tables["models"].iloc[0]
    assert used["observed_failures"] == fleet.parts("failed")
    assert used["predicted_failures"] == pytest.approx(used["observed_failures"], rel=0.05)
    assert 0.55 < used["concordance"] < 0.75
    assert result.tables["predictions"].empty


def test_a_row_with_a_count_scores_as_that_many_rows():
    table = life_table(40).lives
    counted = [replace(life, count=5 if life.ending == "failed" else 20) for life in table]
    singly = [
        replace(life, unit=f"{life.unit}-{at}", count=1) for life in counted for at in range(life.count)
    ]
    first, second = (
        backtest(Fleet(tuple(lives), ()), within=10).tables["models"] for lives in (counted, singly)
    )
    pd.testing.assert_frame_equal(first, second, rtol=1e-3)


def test_a_failure_after_the_last_reading_is_hidden_from_the_forecast():
    random, time = np.random.default_rng(0), np.arange(0, 100, 10.0)
    lives = (
        Life(
            f"{at:03d}",
            time,
            random.normal(size=(10, 1)),
            ending="running" if at % 3 else "failed",
            end_age=100.0,
        )
        for at in range(90)
    )
    deciles = backtest(Fleet(tuple(lives)), within=10, model="age").tables["deciles"]
    assert deciles["observed_failures"].sum() == 30
    assert deciles["mean_risk"].max() < 0.6


def test_what_cannot_be_checked_is_refused_at_once():
    table = life_table(30)
    with pytest.raises(InputError, match="2 or more failed units"):
        STUDY.check(Scenario(), table.with_lives(replace(life, ending="running") for life in table.lives))
    with pytest.raises(InputError, match="Eker's cases need"):
        STUDY.check(Scenario().changed({"eker_cases": True}), table)

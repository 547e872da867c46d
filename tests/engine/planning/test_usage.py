from datetime import date, datetime

import numpy as np
import pytest

from cbmdash.engine.data.fleet import Fleet, Life
from cbmdash.engine.errors import InputError
from cbmdash.engine.planning.settings import PlanningSettings
from cbmdash.engine.planning.usage import days_since_reading, usage_per_day, usage_when_running
from cbmdash.engine.planning.usage_notes import usage_notes


def life(unit, **facts):
    return Life(unit, np.array([0.0, 10.5]), np.array([[1.0], [2.0]]), **facts)


@pytest.mark.parametrize("time_unit", ["", "h", "days", "cycles"])
def test_usage_is_never_assumed_for_a_numeric_clock(time_unit):
    with pytest.raises(InputError, match="--usage-per-day") as refusal:
        usage_per_day(Fleet((life("A"),), time_unit=time_unit), PlanningSettings())
    assert refusal.value.field == "planning.usage_per_day"


def test_a_units_own_usage_comes_before_the_setting_and_the_user_is_told():
    fleet, settings = Fleet((life("A", usage_per_day=3.0), life("B"))), PlanningSettings(usage_per_day=8)
    assert usage_per_day(fleet, settings).tolist() == [3, 8]
    assert "1 unit" in usage_notes(fleet, settings)[0]
    with pytest.raises(InputError, match="unit B"):
        usage_per_day(fleet, PlanningSettings())


def test_a_study_runs_a_parked_life_like_the_others_and_refuses_only_if_all_are_parked():
    lives = tuple(life(f"U{usage}", usage_per_day=usage) for usage in (0, 2, 4, 9))
    assert usage_per_day(Fleet(lives), PlanningSettings(usage_per_day=8)).tolist() == [0, 2, 4, 9]
    assert usage_when_running(Fleet(lives), PlanningSettings()).tolist() == [4, 2, 4, 9]
    with pytest.raises(InputError, match="Unit U0 is parked"):
        usage_when_running(Fleet(lives[:1]), PlanningSettings(usage_per_day=8))


def test_timestamps_need_no_usage_and_give_the_days_since_the_reading():
    fleet = Fleet((life("A", started=datetime(2030, 1, 1)),), time_unit="days", calendar=True)
    settings = PlanningSettings(usage_per_day=8)
    assert usage_per_day(fleet, settings).tolist() == [1]
    assert "not used" in usage_notes(fleet, settings)[0]
    assert days_since_reading(fleet, date(2030, 1, 15)).tolist() == [3.5]


def test_more_hours_than_a_day_holds_are_pointed_out():
    notes = usage_notes(Fleet((life("A"),), time_unit="h"), PlanningSettings(usage_per_day=30))
    assert "more than a day holds" in notes[0]

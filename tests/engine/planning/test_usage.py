from datetime import date, datetime

import numpy as np
import pytest

from cbmdash.engine.data.fleet import Fleet, Life, Metering, Usage
from cbmdash.engine.errors import InputError
from cbmdash.engine.planning.settings import PlanningSettings
from cbmdash.engine.planning.usage import (
    days_since_reading,
    lacks_usage,
    needs_usage,
    usage_per_day,
    usage_when_running,
)
from cbmdash.engine.planning.usage_notes import reading_day_notes, usage_notes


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


def metered(unit, usage, read_at=datetime(2030, 1, 1), **facts):
    return life(unit, metering=Metering(read_at, read_at, 0.0, usage), **facts)


def test_the_meters_estimate_comes_last_and_the_user_is_told_when_it_is_overruled():
    fleet = Fleet((metered("A", Usage(200), usage_per_day=3.0), metered("B", Usage(300))), time_unit="km")
    assert not needs_usage(fleet)
    assert usage_per_day(fleet, PlanningSettings()).tolist() == [3, 300]
    assert usage_per_day(fleet, PlanningSettings(usage_per_day=8)).tolist() == [3, 8]
    assert "the meters show 300" in usage_notes(fleet, PlanningSettings(usage_per_day=8))[1]


def test_usage_is_lacking_only_if_no_life_has_any():
    unread, read = metered("A", None), metered("B", Usage(300))
    assert lacks_usage(Fleet((unread,)), PlanningSettings())
    assert not lacks_usage(Fleet((unread,)), PlanningSettings(usage_per_day=8))
    assert needs_usage(Fleet((unread, read))) and not lacks_usage(Fleet((unread, read)), PlanningSettings())


def test_the_notes_give_the_range_and_name_the_assets_that_borrow():
    usages = {"T1": Usage(200), "T2": Usage(400), "T3": Usage(280, borrowed=True), "T4": Usage(0)}
    lives = [metered(f"{name} {side}", usages[name], asset=name) for name in usages for side in "LR"]
    estimated, borrowed = usage_notes(Fleet(tuple(lives), time_unit="km"), PlanningSettings())
    assert "estimated" in estimated and "200 to 400 km" in estimated
    assert "280 km" in borrowed and borrowed.endswith(": T3.")


def test_only_readings_without_a_date_are_said_to_have_none():
    day, dated, undated = date(2030, 2, 1), metered("A", Usage(1)), life("B")
    assert reading_day_notes(Fleet((dated,), metered=True), day) == ()
    assert reading_day_notes(Fleet((dated,)), day) == ()
    assert "For 1 unit with no date" in reading_day_notes(Fleet((dated, undated)), day)[0]
    assert "With no timestamps" in reading_day_notes(Fleet((undated,)), day)[0]


@pytest.mark.parametrize(
    ("timezone", "hours"), [("", 24), ("America/Los_Angeles", 32), ("Australia/Sydney", 13)]
)
def test_a_day_begins_at_midnight_in_the_fleets_time_zone(timezone, hours):
    fleet = Fleet((metered("A", Usage(1)),), metered=True, timezone=timezone)
    assert 24 * days_since_reading(fleet, date(2030, 1, 2))[0] == pytest.approx(hours)

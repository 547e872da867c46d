from datetime import date

import pytest

from cbmdash.ui.pages.fleet import summary, timeline, worklist
from cbmdash.ui.pages.fleet.selection import Selection
from cbmdash.ui.report.document import report_html
from tests.engine.prognostics.evaluation.fleets import AS_PULLED, life_table, pulled_fleet, speeding_up
from tests.ui.fleets import add_fitted, add_plant, fleet_of, history, wearing


def listed(service, name="plant"):
    service.await_fit(name, service.scenario(name), 300)
    return service.worklist(name, service.scenario(name))


def units(rows, **selection):
    return list(Selection(**selection).apply(rows)["unit"])


@pytest.fixture
def rows(service):
    return listed(service, add_plant(service))


def test_units_in_service_come_by_urgency_and_the_history_last(rows):
    assert units(rows)[:3] == ["worn", "midway", "early"]
    assert "1 of 3 units in service needs action today" in repr(summary.sentence(rows))
    assert "The 8 units that came in already failed" in repr(summary.sentence(rows))


def test_a_unit_that_fails_in_service_tops_the_list_for_a_browser_that_never_saw_it(service, rows):
    for time, value in ((900, 10.4), (915, 10.8)):
        service.add_reading("plant", "worn", time, value)
    rows = listed(service)
    assert units(rows)[0] == "worn"
    assert "1 unit has failed." in repr(summary.sentence(rows))


def test_a_failed_unit_read_lately_is_not_taken_for_the_history_that_it_came_with(rows):
    dated = rows.assign(days_since_reading=[2 if unit == "H5" else 400 for unit in rows["unit"]])
    assert units(dated)[:2] == ["H5", "worn"]


def test_dates_with_no_failure_behind_them_carry_a_warning(service, rows):
    young = add_fitted(service, "young", fleet_of(wearing("a", 900, 0.5), wearing("b", 1000, 0.4)))
    assert "could not be checked" in repr(summary.caution(service.outlook(young, service.scenario(young))))
    assert summary.caution(service.outlook("plant", service.scenario("plant"))) is None


@pytest.mark.parametrize(("shape", "warns"), [("steady", False), ("takes off", True)])
def test_a_failed_check_of_later_readings_stands_above_the_dates(service, shape, warns):
    name = add_fitted(service, "pads", pulled_fleet(shape), **AS_PULLED)
    plan = service.plan(name, service.scenario(name))
    assert ("fails a check" in repr(summary.caution(plan.outlook))) == warns
    assert (
        "fails a check" in report_html(name, plan, service.scenario(name)).split("</header>")[0][-999:]
    ) == warns


def test_a_unit_that_has_sped_up_is_flagged(service):
    fleet = pulled_fleet("steady")
    fleet = fleet.with_lives([*fleet.lives, speeding_up("quick")])
    rows = listed(service, add_fitted(service, "pads", fleet, **AS_PULLED))
    (cells,) = worklist.cells(Selection(group="Sped up").apply(rows), service.today(), None)
    assert (cells["unit"], cells["flags"][0]) == ("quick", "Sped up")


def test_a_life_table_is_listed_and_reported_as_running(service):
    name = add_fitted(
        service, "table", life_table(60), **{"prognosis.threshold": None, "prognosis.model": "auto"}
    )
    chosen = Selection(search="running").apply(listed(service, name))
    assert {cells["status"] for cells in worklist.cells(chosen, service.today(), None)} == {"Running"}
    report = report_html(name, service.plan(name, service.scenario(name)), service.scenario(name))
    assert f"of the {len(chosen)} units in service" in report


def test_a_few_failed_units_are_not_taken_for_history(service):
    rows = listed(service, add_fitted(service, "few", fleet_of(wearing("running", 900, 0.3), *history(3))))
    assert units(rows)[-1] == "running"
    assert "3 units have failed." in repr(summary.sentence(rows))


@pytest.mark.parametrize(
    ("selection", "expected"),
    [
        ({"group": "Act today"}, ["worn"]),
        ({"location": "North"}, ["worn", "early"]),
        ({"search": " NOISY "}, ["midway"]),
        ({"search": ".*"}, []),
        ({"group": "Stale"}, []),
        ({"location": "North", "sort_by": "rul_p50", "descending": True}, ["early", "worn"]),
    ],
)
def test_filters_and_sorting(rows, selection, expected):
    assert units(rows, **selection) == expected


def test_numbers_in_names_sort_as_numbers(rows):
    renamed = rows.head(3).assign(unit=["u10", "U9", "u100"])
    assert units(renamed, sort_by="unit") == ["U9", "u10", "u100"]


def test_cells_and_timeline_hold_the_plans_own_dates(service, rows):
    plan = Selection(search="early").apply(rows)
    order, replace = (date.fromisoformat(plan[column].item()) for column in ("order_date", "replace_date"))
    (cells,) = worklist.cells(plan, service.today(), "early")
    assert cells["order_in_days"] == f"{order.day} {order:%b %Y}"
    assert cells["replace_in_days"] == f"{replace.day} {replace:%b %Y}"
    marks = {trace["name"]: trace["x"] for trace in timeline.by_unit(plan, service.today())["data"]}
    assert (marks["Order"], marks["Replace"]) == ([order.isoformat()], [replace.isoformat()])


def test_a_low_risk_never_stands_alone_when_keeping_the_dates_is_riskier(service, rows):
    (cells,) = worklist.cells(
        Selection(search="early").apply(rows).assign(failure_risk=0.002, fixed_date_risk=0.3),
        service.today(),
        None,
    )
    assert (cells["failure_risk"], cells["kept_risk"]) == ("0.2%", "(30% if kept)")


def test_the_weeks_count_each_unit_in_service_once(service, rows):
    due = rows.assign(order_in_days=6.9, replace_in_days=7.0)
    orders, replacements = (list(bars["y"]) for bars in timeline.by_week(due, service.today())["data"])
    assert (orders[:2], replacements[:2], sum(orders)) == ([3, 0], [0, 3], 3)

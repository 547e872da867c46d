import pytest
from selenium.webdriver import Keys

from tests.ui.fleets import add_plant

pytestmark = pytest.mark.browser


def listed(page):
    return [cell.text for cell in page.all("#fleet-grid .ag-cell[col-id=unit]")]


def wait_for_units(page, *expected):
    page.until(lambda: listed(page)[: len(expected)] == list(expected), f"the list to begin with {expected}")


def test_the_worklist_filters_sorts_explains_and_opens_a_unit_by_keyboard(page, service):
    page.open(fleet=add_plant(service))
    wait_for_units(page, "worn", "midway", "early")
    page.click(".ag-header-cell-text", "Unit")
    wait_for_units(page, "early", "H0", "H1")
    page.click(".ag-header-cell-text", "Replace on (t_r)")
    page.until(lambda: listed(page)[-2:] == ["midway", "early"], "dates in the order of the calendar")
    page.type("#fleet-search", "south")
    wait_for_units(page, "midway")

    page.settle().find(".ag-cell[col-id=action]").send_keys(Keys.ENTER)
    advice = service.plan("plant", service.scenario("plant"), unit="midway").rows["advice"].item()
    page.wait_for_text(advice, "#fleet-why")
    page.wait_for_text("250 h (assumed)", "#fleet-why")
    page.driver.switch_to.active_element.send_keys(Keys.ESCAPE)
    page.until(lambda: not page.all("#fleet-why"), "the drawer to close")

    page.find(".ag-cell[col-id=unit]").send_keys(Keys.ENTER)
    page.wait_for_text("Unit midway has about", "#life-answer")


def test_a_posted_reading_is_flagged_as_changed_until_it_is_marked_as_seen(page, service):
    page.open(fleet=add_plant(service))
    assert page.all(".flag.changed") == []
    service.add_reading("plant", "early", 220, 1.68)
    page.wait_for_text("Changed 1", "#fleet-group")
    page.click("button", "Mark changes as seen")
    page.wait_for_text("Changed 0", "#fleet-group")

from urllib.parse import parse_qsl, urlsplit

import pytest
from selenium.webdriver import Keys

from cbmdash.engine.wording import number, percent
from tests.ui.fleets import add_plant

pytestmark = pytest.mark.browser

LEAD_TIME = "planning.lead_time"


def in_url(page):
    return dict(parse_qsl(urlsplit(page.driver.current_url).query))


def lead_time(page):
    return float(page.find(f"[data-setting='{LEAD_TIME}'] [role=slider]").get_attribute("aria-valuenow"))


def test_the_url_holds_the_selection_and_back_returns_to_it(page, service):
    page.open(tab="life", fleet=add_plant(service, "a&b #1"), unit="early")
    page.choose("#unit-picker", "worn")
    page.wait_for_text("Unit worn")
    page.open_tab("Fleet")
    assert in_url(page) == {"tab": "fleet", "fleet": "a&b #1", "unit": "worn"}
    assert page.all("#life-view") == []
    page.driver.back()
    page.wait_for_text("Unit worn", "#life-answer")
    page.driver.back()
    page.wait_for_text("Unit early", "#life-answer")

    page.open(tab="nowhere", fleet="a&b #1", unit="sold")
    page.wait_for_text("has no unit 'sold'")
    assert in_url(page)["tab"] == "fleet"


def test_a_what_if_outlasts_a_reload_but_stays_with_its_fleet_and_its_browser(page, service):
    add_plant(service, "other")
    page.open(tab="schedule", fleet=add_plant(service), unit="midway")
    moved = page.slide(LEAD_TIME, 2)
    page.wait_for_text("1 what-if", "header")
    page.driver.refresh()
    assert lead_time(page.settle()) == moved
    assert service.scenario("plant").planning.lead_time == 250

    first = page.driver.current_window_handle
    page.driver.switch_to.new_window("tab")
    assert lead_time(page.open(tab="schedule", fleet="plant")) == 250
    page.driver.close()
    page.driver.switch_to.window(first)

    page.choose("#fleet-picker", "other")
    page.until(lambda: lead_time(page) == 250, "the other fleet's lead time")
    page.choose("#fleet-picker", "plant")
    page.until(lambda: lead_time(page) == moved, "the what-if")
    page.click("header button", "Reset")
    page.until(lambda: lead_time(page) == 250, "the stored lead time")

    page.settle()
    service.save_settings("plant", {LEAD_TIME: 400})
    page.until(lambda: lead_time(page) == 400, "the lead time that someone else stored")
    assert "what-if" not in page.settle().text("header")


def test_a_page_out_of_contact_says_so_until_the_server_answers_again(page, service):
    page.open(tab="life", fleet=add_plant(service), unit="early")
    page.script("window.realFetch = fetch; window.fetch = () => Promise.reject(new Error())")
    page.wait_for_text("No contact with the server", "#banner")
    service.add_reading("plant", "early", 220, 1.68)
    page.script("window.fetch = realFetch")
    page.wait_for_text("14 readings", "#life-answer")
    assert page.text("#banner") == ""


def test_the_tour_goes_by_keyboard_from_the_signal_to_the_saving(page, service):
    page.open(fleet=add_plant(service))
    page.find("#tour-start").send_keys(Keys.ENTER)
    for tab in ("signals", "life", "schedule", "fleet", "spares", "studies"):
        page.until(lambda wanted=tab: in_url(page)["tab"] == wanted, tab)
        page.driver.switch_to.active_element.send_keys(Keys.ENTER)
    assert in_url(page)["study"] == "policies"
    assert page.all(".tour-step:not([hidden])") == []


def test_grids_word_numbers_as_sentences_do(page, service):
    page.open(tab="life", fleet=add_plant(service))
    values = [0, 0.00012345, 0.5, -2.345678, 12.04, 999.7, 1234567.8]
    shares = [0, 0.00005, 0.00123, 0.1234, 0.9912, 0.9995, 1]
    worded = "return arguments[1].map(value => dashAgGridFunctions[arguments[0]](value))"
    assert page.script(worded, "numberText", values) == [number(value) for value in values]
    assert page.script(worded, "percentText", shares) == [percent(share) for share in shares]

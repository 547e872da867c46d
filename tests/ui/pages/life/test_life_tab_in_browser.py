import pytest
from selenium.webdriver import Keys

from tests.ui.fleets import add_plant

pytestmark = pytest.mark.browser

SCRUBBER = "#life-reading [role=slider]"


def test_a_replay_plays_to_the_present_and_never_carries_over_to_another_unit(page, service):
    page.open(tab="life", fleet=add_plant(service), unit="early")
    present = page.text("#life-answer")
    page.click("#life-play")
    page.wait_for_text("Pause", "#life-play")
    page.wait_for_text("Play", "#life-play")
    page.until(lambda: page.text("#life-answer") == present, "the present")

    page.find(SCRUBBER).send_keys(Keys.ARROW_LEFT)
    page.wait_for_text("12 of 13 readings", "#life-answer")
    page.choose("#unit-picker", "midway")
    page.wait_for_text("Unit midway has about", "#life-answer")
    assert page.settle().find(SCRUBBER).get_attribute("aria-valuenow") == "37"
    assert "Replay" not in page.text("#life-answer")


def test_typed_and_posted_readings_appear_without_a_reload(page, service):
    page.open(tab="life", fleet=add_plant(service), unit="midway")
    page.type("#life-time", "600")
    page.type("input[id*=life-channel]", "high")
    page.wait_for_text("Value must be a number", "#life-reading-error")
    page.type("input[id*=life-channel]", "4.4")
    page.wait_for_text("38 readings", "#life-answer")
    service.add_reading("plant", "midway", 620, 4.6)
    page.wait_for_text("39 readings", "#life-answer")
    assert "Unit midway has about" in page.settle().text("#life-answer")

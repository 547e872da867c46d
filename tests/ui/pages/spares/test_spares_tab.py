"""The Spares tab, without a browser and in one."""

import time
from itertools import pairwise

import pytest
from dash import no_update
from plotly.io.json import to_json_plotly
from selenium.webdriver import ActionChains, Keys

from cbmdash.engine.chunks import serial_map
from cbmdash.engine.spares.chain import Chain
from cbmdash.engine.spares.demand import Demand, Notice
from cbmdash.engine.studies.stock.study import STUDY
from cbmdash.ui.framework.view import View
from cbmdash.ui.pages.spares import advice
from cbmdash.ui.pages.spares.tab import draw
from tests.ui.browser import PATIENCE_SECONDS
from tests.ui.fleets import add_plant, fleet_of, wearing

BY_HAND = {"spares.demand_per_day": 0.19, "spares.notice_days": 12, "spares.notice_sd_days": 3}
MARKUP = "<b>A</b> & <a href='x'>B</a>"
# From left to right: the chart's edge, each depot's name, and its other edge.
DEPOT_LABELS = """
const chart = [...document.querySelectorAll(".chart")].find(each => each.textContent.includes("store 1"));
const frame = chart.getBoundingClientRect();
const labels = [...chart.querySelectorAll(".xtick text")].map(label => label.getBoundingClientRect());
return [[frame.left, frame.left], ...labels.map(box => [box.left, box.right]), [frame.right, frame.right]];
"""


@pytest.fixture
def plant(service):
    return add_plant(service)


def drawn(view):
    """The answer as text and the sliders' state, once nothing is being worked out."""
    deadline = time.monotonic() + PATIENCE_SECONDS
    while "working" in (text := str((outputs := draw(view, None, None, None))[0])):
        assert time.monotonic() < deadline
    return text, outputs[2]


@pytest.mark.parametrize("changes", [{}, {"spares.fleet_size": 400}, {"policies.focus": "run_to_failure"}])
def test_the_tab_and_the_study_give_the_same_stock(service, plant, changes):
    view = View(service, plant, changes=changes)
    result = STUDY.run(view.scenario, view.fleet, serial_map)
    text, sliders = drawn(view)
    assert result.headline in text
    assert list(sliders["stock"]) == list(result.tables["depots"].stock)


def test_a_reading_starts_no_replay_but_a_new_unit_raises_the_demand(service, plant):
    before = drawn(View(service, plant))[0]
    service.add_reading(plant, "early", 210, 1.63)
    assert str(draw(View(service, plant), None, None, None)[0]) == before
    service.add_reading(plant, "newcomer", 0, 1.0)
    assert "from 3 units" in before
    assert "from 4 units" in drawn(View(service, plant))[0]


def test_a_stock_slider_starts_no_run_and_redraws_no_control(service, plant):
    first = draw(View(service, plant, changes=BY_HAND), None, None, None)
    view = View(service, plant, changes=BY_HAND | {"spares.stock": [1, 1, 1, 1]})
    *_, stock, question, chain, _, sliders, _ = draw(view, first[3], first[5], first[7])
    assert stock["stock"] == (1, 1, 1, 1)
    assert (question, chain, sliders) == (no_update,) * 3


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"spares.demand_per_day": 0}, "There is no demand"),
        (BY_HAND | {"spares.demand_per_day": 5000}, "limit is 10,000"),
        (BY_HAND | {"spares.stock": [1]}, "1 number for 4 depots"),
    ],
)
def test_an_odd_request_gets_a_sentence_and_keeps_the_chain_editable(service, plant, changes, message):
    outputs = draw(View(service, plant, changes=changes), None, None, None)
    assert message in str(outputs[0])
    assert "Manufacturer" in to_json_plotly(outputs[4])


def test_a_fleet_with_no_failures_is_stocked_from_its_wear_or_told_how_to_go_on(service):
    settings = {"threshold": 10, "model": "matched_level", "usage_per_day": 2}
    young = [wearing(f"U{n}", 1000, 0.5, n) for n in range(3)]
    service.add_readings("young", fleet_of(*young), "test", settings=settings)
    assert "parts a day from 3 units" in drawn(View(service, "young"))[0]
    assert "drawn from the wear" in str(draw(View(service, "young"), None, None, None)[1])

    service.add_readings("new", fleet_of(*(life.first(1) for life in young)), "test", settings=settings)
    assert "set the demand, the notice and its scatter by hand" in drawn(View(service, "new"))[0]
    assert "from 3 units" in drawn(View(service, "new", changes=BY_HAND))[0]


def test_a_depots_name_is_text_in_the_charts(service, plant):
    view = View(service, plant, changes=BY_HAND | {"spares.depots": [{"name": MARKUP}], "currency": "€"})
    charts = str(advice.draw(view, STUDY.run(view.scenario, None, serial_map))[0])
    assert "&lt;b&gt;A&lt;/b&gt; &amp;" in charts
    assert "<b>" not in charts


def stock_on(page):
    return [int(float(thumb.get_attribute("aria-valuenow"))) for thumb in page.all(".depot [role=slider]")]


@pytest.mark.browser
def test_the_answer_follows_a_drag_and_optimise_restores_the_cheapest(page, service, plant):
    service.save_settings(plant, BY_HAND)
    page.open(tab="spares", fleet=plant)
    page.wait_for_text("meets the 95% target")
    cheapest = page.until(lambda: any(stock_on(page)) and stock_on(page))

    ActionChains(page.driver).click_and_hold(page.find(".depot [role=slider]")).move_by_offset(
        -45, 0
    ).perform()
    page.wait_for_text("misses the 95% target")
    ActionChains(page.driver).release().perform()
    page.settle()
    chain = Chain([30, 10, 5, 2], [4, 10, 16, 24], Demand(0.19, 3, Notice(12, 3)))
    assert f"{chain.service(stock_on(page)).fill_rate:.1%} on time" in page.text("#spares-answer")

    page.click("#spares-optimise")
    page.until(lambda: stock_on(page) == cheapest, "the cheapest stock")
    page.slide("spares.notice_days", 8)
    page.wait_for_text("ordered 16 ± 3 days ahead")
    page.until(lambda: sum(stock_on(page)) < sum(cheapest), "less stock")
    page.wait_for_text("Cost against service")


@pytest.mark.browser
def test_the_chain_can_be_edited_and_bad_boxes_are_refused(page, service, plant):
    service.save_settings(plant, BY_HAND | {"spares.stock": [5, 3, 2, 1]})
    page.open(tab="spares", fleet=plant)
    page.click("[aria-label='Add a depot before depot 2']")
    page.until(lambda: stock_on(page) == [5, 0, 3, 2, 1], "the new depot")
    page.click("[aria-label='Remove depot 1']")
    page.until(lambda: stock_on(page) == [0, 3, 2, 1], "one depot fewer")

    page.type("[aria-label='Name of depot 1']", MARKUP)
    page.wait_for_text(MARKUP, ".chart")
    for text, message in (("", "needs a number"), ("-2", "Still using 5")):
        page.type("[aria-label='Transit time of depot 1']", text)
        page.wait_for_text(message, ".depot")
    page.find(".depot [role=slider]").send_keys(Keys.ARROW_RIGHT)
    page.wait_for_text("A stock of 7 parts")

    page.set("spares.part_price", 10_000)
    page.find("[aria-label='Yearly rate of depot 1']")
    page.until(lambda: stock_on(page) == [1, 3, 2, 1], "the stock to stay")


@pytest.mark.browser
@pytest.mark.parametrize("font", ["sans-serif", "monospace"])
def test_long_depot_names_stay_on_the_chart_in_any_font(page, service, plant, font):
    service.save_settings(plant, BY_HAND)
    page.open(tab="spares", fleet=plant)
    page.script(f"document.styleSheets[0].insertRule('svg text {{ font-family: {font} !important }}')")
    for depot in range(1, 5):
        page.type(f"[aria-label='Name of depot {depot}']", f"Northern heavy maintenance, store {depot}")
        page.wait_for_text(f"store {depot}", ".chart")
    boxes = page.settle().script(DEPOT_LABELS)
    assert len(boxes) == 6
    assert all(left[1] <= right[0] for left, right in pairwise(boxes)), boxes

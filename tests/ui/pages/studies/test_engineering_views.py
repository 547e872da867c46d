"""The three engineering studies as a user meets them."""

import pandas as pd
import pytest

from cbmdash.engine.studies.scenario import Scenario
from cbmdash.service.studies import run_study
from cbmdash.ui.pages.studies.requirements.charts import event_tree

MARKUP = "<b>Seal</b> %{x}"


def modes(*names):
    return [{"name": name, "rate": 100 + row, "repair_hours": 2} for row, name in enumerate(names)]


@pytest.mark.parametrize("names", [(MARKUP, "Unscheduled"), [f"M{row}" for row in range(30)]])
def test_the_event_tree_loses_no_flow(names):
    scenario = Scenario().changed({"failure_modes": modes(*names), "simulated_events": 10_000})
    events = run_study("requirements", scenario).tables["events"].query("case == 'prediction'")
    sankey = event_tree(events)["data"][0]
    links, labels = pd.DataFrame(sankey["link"]), sankey["node"]["label"]
    balance = links.groupby("target")["value"].sum().sub(links.groupby("source")["value"].sum(), fill_value=0)
    scheduled = events.query("event == 'predictive'")["per_1000_hours"].sum()
    total = events["per_1000_hours"].sum()
    assert list(balance[balance > 1e-9]) == pytest.approx([total - scheduled, scheduled])
    assert list(balance[balance > 1e-9].index) == [len(labels) - 2, len(labels) - 1]
    assert not any("<" in label for label in labels)


@pytest.mark.browser
def test_availability_is_filled_from_the_fleet_and_restored(page, service):
    quick = {"availability.histories": 400, "prognosis.model": "bayes_exponential"}
    service.save_settings(service.default_fleet(), quick)
    page.open(tab="studies", study="availability")
    page.wait_for_text("may beat fixed age")
    page.click("#availability-sections [role=tab]", "Cost map")
    page.wait_for_text("Fixed age is cheapest", "#availability-map")
    page.click("#availability-fill")
    page.wait_for_text("observed failures")
    assert "not this fleet's" not in page.text()
    assert (
        1200
        < float(page.find("[data-setting='availability.replacement_age'] input").get_attribute("value"))
        < 1800
    )
    page.click("#availability-paper")
    page.wait_for_text("not this fleet's")


@pytest.mark.browser
def test_requirements_follow_a_setting_and_show_names_as_typed(page, service):
    service.save_settings(service.default_fleet(), {"failure_modes": modes(MARKUP, "Shaft")})
    page.open(tab="studies", study="requirements")
    page.wait_for_text("meets the 90% target")
    page.click("#requirements-sections [role=tab]", "Event tree")
    page.wait_for_text(MARKUP, "#requirements-tree")
    page.set("requirements.required_availability", "99.9")
    page.wait_for_text("Even perfect prediction")
    page.settle().wait_for_text(MARKUP, "#requirements-tree")


@pytest.mark.browser
def test_axles_are_monitored_and_open_in_the_other_tabs(page, service):
    small = {"axles": 100, "history_axles": 12, "monitored_axles": 20, "update_interval": 40_000}
    service.save_settings(service.default_fleet(), {"axle": small})
    page.open(tab="studies", study="axle")
    page.wait_for_text("must not set real intervals")
    page.click("#axle-sections [role=tab]", "Prognosis")
    page.click("#axle-run-prognosis")
    page.wait_for_text("visits to the workshop")
    page.click("#axle-open")
    page.until(lambda: "Simulated+axles" in page.driver.current_url and "tab=life" in page.driver.current_url)
    page.settle().wait_for_text("AXLE-")

"""The Sensitivity view, without a browser and in one."""

import pandas as pd
import pytest
from plotly.io.json import to_json_plotly

from cbmdash.engine.chunks import serial_map
from cbmdash.engine.studies.scenario import Scenario
from cbmdash.engine.studies.sensitivity.study import STUDY
from cbmdash.ui.framework.view import View
from cbmdash.ui.pages.studies.sensitivity import charts, controls, results
from tests.ui.fleets import add_plant

BY_HAND = {"spares.demand_per_day": 0.19, "spares.notice_days": 12, "spares.notice_sd_days": 3}
MARKUP = {"spares.depots": [{"name": "<i>A</i>", "transit_days": 20}, {"name": "B"}]}


def run(**settings):
    changes = BY_HAND | MARKUP | {f"sensitivity.{name}": value for name, value in settings.items()}
    return STUDY.run(Scenario().changed(changes), None, serial_map)


def test_each_heatmap_cell_stands_at_its_own_values():
    result = run(
        swept="depots.1.holding_cost", values=[1, 2, 30], second_swept="demand_per_day", second_values=[0, 1]
    )
    points = result.tables["points"].set_index(["spares.depots.1.holding_cost", "spares.demand_per_day"])
    chart = charts.heatmap(result.tables["points"], result.tables["swept"], "stock", "Stock (parts)")
    assert chart["layout"]["xaxis"]["ticktext"] == ["1", "2", "30"]
    assert chart["data"][0]["z"] == [[0, 0, 0], [points.stock[cost, 1] for cost in (1, 2, 30)]]
    assert "<i>" not in str(chart)


def test_tornado_bars_end_at_the_figures_and_names_stay_text():
    rows = run(analysis="tornado", study="spares").tables["tornado"].query("figure == 'yearly_holding_cost'")
    chart = charts.tornado(rows, "Yearly holding cost")
    lowered, raised = ([bar["base"] + length for length in bar["x"]] for bar in chart["data"])
    assert (lowered, raised) == (pytest.approx(list(rows.at_low)), pytest.approx(list(rows.at_high)))
    assert "&lt;i&gt;A" in str(chart)
    assert "<i>" not in str(chart)


@pytest.mark.parametrize(
    "settings",
    [
        {"swept": "demand_per_day", "values": [0]},
        {"swept": "service_target"},
        {"analysis": "comparison", "against": ["demand_per_day=0", "depots.1.transit_days=3"]},
        {"analysis": "comparison", "against": ['spares.depots=[{"name": "Other"}]']},
    ],
)
def test_odd_results_are_drawn_without_nan(settings):
    shown = to_json_plotly(results.layout(run(**settings), None))
    assert "Yearly holding cost" in shown
    assert "nan" not in shown.lower().replace("maintenance", "")


@pytest.mark.parametrize("analysis", ["sweep", "tornado", "comparison"])
def test_the_controls_survive_a_setting_that_does_not_exist(service, analysis):
    changes = {"swept": "gone", "tornado_settings": ["gone"], "against": ["gone=1"], "analysis": analysis}
    view = View(
        service,
        service.default_fleet(),
        changes={f"sensitivity.{key}": value for key, value in changes.items()},
    )
    assert "Policies" in to_json_plotly(controls.draw(view, "reference"))


@pytest.mark.browser
def test_a_preset_a_sweep_of_ones_own_a_tornado_and_a_comparison(page, service):
    plant = add_plant(service)
    service.save_settings(plant, BY_HAND | {"sensitivity.preset": "notice"})
    page.open(tab="studies", study="sensitivity", fleet=plant)
    page.wait_for_text("Yearly holding cost runs from")
    page.click("button", "Notice scatter")
    page.find(".chart .heatmaplayer image")

    page.click("[aria-label='Sweep one setting only']")
    page.until(lambda: not page.all("[aria-label='Second values']"), "one setting")
    page.choose("input[aria-label='Setting']", "Service target")
    page.wait_for_text("at service target 99%")
    page.type("input[aria-label='Values']", "0.6, 0.7")
    page.wait_for_text("at service target 70%")
    page.type("input[aria-label='Values']", "0.6, 7")
    page.wait_for_text("Service target (spares.service_target) is 7")

    page.type("input[aria-label='Values']", "")
    page.wait_for_text("at service target 99%")

    page.choose("input[aria-label='Analysis']", "Rank the inputs (tornado)")
    page.wait_for_text("matters most")
    page.choose("input[aria-label='Analysis']", "Compare two scenarios")
    page.wait_for_text("With service target at 99% in place of 95%, the yearly holding cost rises")
    page.choose("input[aria-label='Or take B from']", "The default assumptions")
    page.until(lambda: "demand_per_day=none" in page.find("textarea").get_attribute("value"), "scenario B")


def test_a_figure_that_barely_moves_is_drawn_flat():
    points = pd.DataFrame({"lead_time": [150, 250], "life_used": [0.98751, 0.98752]})
    swept = pd.Series({"setting": "lead_time", "label": "Lead time", "unit": "h"})
    low, high = charts.lines(points, swept, "Life used", {"life_used": "Life used (share)"})["layout"][
        "yaxis"
    ]["range"]
    assert low < 0.986 < 0.989 < high

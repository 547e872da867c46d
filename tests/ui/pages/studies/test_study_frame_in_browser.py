import threading
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest
from selenium.webdriver import ActionChains, Keys

from cbmdash.engine.studies.catalog import find_study
from cbmdash.files.scenario_file import read_scenario
from cbmdash.service import studies
from tests.ui.fleets import add_plant

pytestmark = pytest.mark.browser

STUDY = "requirements"
ROWS = "[data-kind=rows]"


@pytest.fixture
def held(monkeypatch):
    """Holds each run of the study until `release` is set, and lists the `starts`."""
    study, release, starts = find_study(STUDY), threading.Event(), []

    def run(*arguments):
        starts.append(arguments)
        release.wait()
        return study.run(*arguments)

    monkeypatch.setattr(studies, "find_study", lambda _name: replace(study, run=run))
    yield release, starts
    release.set()


def downloaded(page, chromium, name):
    path = Path(chromium.download_path) / name
    page.until(lambda: path.exists() and path.stat().st_size, name)
    return path


def test_a_run_is_found_again_after_a_reload_and_can_be_cancelled_and_repeated(page, service, held):
    release, starts = held
    service.save_settings(add_plant(service), {"seed": 4711})
    page.driver.get(f"{page.address}?tab=studies&study={STUDY}&fleet=plant")
    page.find("#study-status progress")
    page.driver.refresh()
    page.click("#study-cancel")
    page.wait_for_text("The run was cancelled")
    assert len(starts) == 1

    release.set()
    page.click("#study-again")
    page.find("#study-results .headline")
    assert len(starts) == 2


def test_a_click_is_answered_though_a_later_call_overtakes_it(page, service, held):
    release, _ = held
    service.save_settings(add_plant(service), {"seed": 4712})
    page.driver.get(f"{page.address}?tab=studies&study={STUDY}&fleet=plant")
    page.click("#study-cancel")
    page.wait_for_text("The run was cancelled")
    release.set()
    # The first answer to the click is held back until a tick has overtaken it.
    page.driver.execute_script("""
        const send = window.fetch;
        window.fetch = (address, options) => {
            const changed = options?.body?.includes?.("changedPropIds") && JSON.parse(options.body);
            if (!changed?.changedPropIds?.includes("study-again.n_clicks")) return send(address, options);
            window.fetch = send;
            setTimeout(() => dash_clientside.set_props("study-tick", {n_intervals: 1000}), 50);
            return new Promise(done => setTimeout(done, 1000)).then(() => send(address, options));
        };
    """)
    page.click("#study-again")
    page.find("#study-results .headline")


def test_an_edited_row_runs_the_study_again_and_goes_into_the_downloads(page, chromium, service):
    page.open(tab="studies", study=STUDY, fleet=add_plant(service))
    before = page.text("#study-results .figures")

    assert "assumed" in page.text(f"{ROWS} .control-label")

    def edit(text):
        page.click(f"{ROWS} .ag-row[row-index='1'] .ag-cell[aria-colindex='6']")
        page.find(f"{ROWS} .ag-cell-inline-editing input")
        keys = ActionChains(page.driver).key_down(Keys.CONTROL).send_keys("a").key_up(Keys.CONTROL)
        keys.send_keys(text, Keys.ENTER).perform()

    edit("-5")
    page.wait_for_text("Row 2", f"{ROWS} .error")
    assert page.settle().text("#study-results .figures") == before
    edit("40")
    page.until(lambda: page.text("#study-results .figures") != before, "a new result")

    page.settle().click("#study-toml")
    scenario = read_scenario(downloaded(page, chromium, f"{STUDY}-scenario.toml"))
    assert scenario.requirements.failure_modes[1].monitored_share == 0.4
    page.click("button", "Cases (CSV)")
    table = pd.read_csv(downloaded(page, chromium, f"{STUDY}-cases.csv"))
    pd.testing.assert_frame_equal(
        table, studies.run_study(STUDY, scenario).tables["cases"], check_dtype=False
    )

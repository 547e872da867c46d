import pytest

from tests.ui.fleets import add_plant


@pytest.mark.browser
def test_the_backtest_shows_scores_the_cone_and_ekers_cases(page, service):
    page.open(tab="studies", study="accuracy", fleet=add_plant(service))
    page.wait_for_text("failed units the 90% interval held")
    page.click("[role=tab]", "Cone and calibration")
    page.wait_for_text("Median and 90% interval", "#accuracy-detail")
    page.wait_for_text("Stated chance of failing first", "#accuracy-detail")

    page.click("[data-setting='accuracy.eker_cases'] .mantine-Switch-track")
    page.click("[role=tab]", "Eker's five cases")
    page.wait_for_text("5 both weak")

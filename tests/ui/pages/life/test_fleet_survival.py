import numpy as np
import pytest

from cbmdash.engine.data.fleet import Fleet, Life
from cbmdash.engine.prognostics.settings import PrognosisSettings
from cbmdash.service.lifetime import fleet_lifetime
from cbmdash.ui.pages.life import survival
from tests.ui.fleets import add_fitted, add_plant, fleet_of, wearing


def life_table(durations, failed, entry=None):
    entry = np.zeros(len(durations)) if entry is None else entry
    lives = (
        Life(f"P{at}", np.empty(0), np.empty((0, 0)), 1, "failed" if d else "running", t, entry_age=e)
        for at, (t, d, e) in enumerate(zip(durations, failed, entry, strict=True))
    )
    return Fleet(tuple(lives), channels=(), time_unit="h")


def traces(chart):
    return {trace["name"].split(",")[0]: trace for trace in chart["data"]}


def test_both_charts_show_the_true_survival_although_no_part_was_watched_from_new():
    random = np.random.default_rng(0)
    entry = np.maximum(random.uniform(400, 900, 4000), 600)
    lives = 1000 * ((entry / 1000) ** 3 + random.exponential(size=4000)) ** (1 / 3)
    lifetime = fleet_lifetime(life_table(np.minimum(lives, 1400), lives < 1400, entry), PrognosisSettings())
    observed = traces(survival.survival_chart(lifetime, "h"))["Observed"]
    assert observed["y"] == pytest.approx(np.exp(-((observed["x"] / 1000) ** 3)), abs=0.03)
    points = traces(survival.weibull_plot(lifetime, "h"))["Failures"]
    assert points["y"] == pytest.approx(3 * np.log(points["x"] / 1000), abs=0.15)
    assert len(points["x"]) < 400


@pytest.mark.parametrize(
    ("durations", "failed"),
    [([7.0], [1]), ([7.0] * 3, [1] * 3), ([0.0, 5, 9], [1, 0, 1]), ([1e-6, 1e9], [1, 1]), ([3.0, 8], [0, 0])],
)
def test_the_charts_are_finite_for_awkward_lives(durations, failed):
    lifetime = fleet_lifetime(life_table(durations, failed), PrognosisSettings())
    for draw in (survival.survival_chart, survival.weibull_plot) if any(failed) else (survival.bound_chart,):
        for trace in draw(lifetime, "h")["data"]:
            assert np.isfinite([trace["x"], trace["y"]]).all()


@pytest.mark.browser
def test_the_page_says_how_long_the_fleet_lasts_with_failures_and_without(page, service):
    page.open(tab="life", fleet=add_plant(service), unit="midway")
    assert "8 failures among 11 parts" in page.text("#life-fleet")
    assert len(page.all("#life-fleet .chart")) == 2
    sound = fleet_of(*(wearing(f"S{at}", 1000, 0.3 + at / 10, at) for at in range(5)))
    page.open(tab="life", fleet=add_fitted(service, "sound", sound, **{"prognosis.model": "auto"}))
    assert "only a lower bound is known" in page.text("#life-fleet")
    assert len(page.all("#life-fleet .chart")) == 1

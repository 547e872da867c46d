"""The spares study: where its demand comes from, its tables, and its refusals."""

import numpy as np
import pytest
from scipy import stats

from cbmdash.engine.chunks import serial_map
from cbmdash.engine.errors import InputError
from cbmdash.engine.spares.demand import Notice, ObservedNotice
from cbmdash.engine.spares.settings import SparesSettings
from cbmdash.engine.studies.scenario import Scenario
from cbmdash.engine.studies.stock.consumption import find_stock_inputs
from cbmdash.engine.studies.stock.inputs import Consumption, stock_inputs
from cbmdash.engine.studies.stock.report import fill_rate_text
from cbmdash.engine.studies.stock.study import STUDY
from tests.ui.fleets import QUICK, fleet_of, history, wearing

BY_HAND = {"demand_per_day": 0.19, "spares.notice_days": 12, "spares.notice_sd_days": 6}
ONE_DEPOT = {
    "spares.depots": [{"name": "Store", "transit_days": 20, "holding_cost": 2, "holding_rate": 0.25}]
}


def run(**changes):
    scenario = Scenario().changed(BY_HAND | changes)
    STUDY.check(scenario, None)
    return STUDY.run(scenario, None, serial_map)


def test_one_depot_gets_the_stock_of_the_check_figures_with_and_without_notice():
    row = run(**ONE_DEPOT, service_target=0.93).tables["depots"].iloc[0]
    assert (row.depot, row.stock, row.stock_no_prognostics) == ("Store", 4, 8)
    assert row.fill_rate == pytest.approx(0.934, abs=6e-4)
    assert row.safety_stock == pytest.approx(stats.norm.ppf(0.93) * np.sqrt(0.19 * 8 + (0.19 * 6) ** 2))


def test_the_first_table_has_a_row_a_depot_and_keeps_its_columns():
    result = run()
    depots = next(iter(result.tables.values()))
    assert list(depots.depot) == ["Manufacturer", "Depot I", "Depot II", "Base"]
    assert list(depots.columns) == [
        *(
            "depot",
            "transit_days",
            "holding_cost",
            "stock",
            "fill_rate",
            "on_hand",
            "backorders",
            "yearly_cost",
        ),
        *(
            "safety_stock",
            "service_days",
            "cheapest_stock",
            "stock_no_prognostics",
            "safety_stock_no_prognostics",
        ),
    ]
    assert result.figures["Yearly holding cost"] == pytest.approx(depots.yearly_cost.sum())


def test_cost_rises_with_service_and_every_point_meets_its_target():
    curve = run().tables["cost_against_service"]
    assert (curve.fill_rate >= curve.service_target).all()
    assert all(rows.yearly_cost.is_monotonic_increasing for _, rows in curve.groupby("case"))


def test_stock_set_by_hand_is_judged_and_the_cheapest_shown_beside_it():
    result = run(**{"spares.stock": "0,0,0,2"})
    assert "misses the 95% target" in result.headline
    assert list(result.tables["depots"].stock) == [0, 0, 0, 2]
    assert list(result.tables["depots"].cheapest_stock) == list(run().tables["depots"].stock)


def test_a_part_price_and_a_yearly_rate_replace_the_daily_cost():
    row = run(**ONE_DEPOT, part_price=8000).tables["depots"].iloc[0]
    assert row.yearly_cost == pytest.approx(8000 * 0.25 * row.on_hand)


def test_zero_demand_needs_no_stock_no_fit_and_gives_no_nan():
    def no_fit(work, chunks):
        assert work.__name__ == "_cheapest"
        return serial_map(work, chunks)

    result = STUDY.run(Scenario().changed({"demand_per_day": 0}), None, no_fit)
    assert result.headline == "There is no demand, so no stock is needed."
    assert not any(table.isna().any(axis=None) for table in result.tables.values())
    assert result.tables["depots"].stock.sum() == 0


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"spares.stock": "1,2"}, "2 numbers for 4 depots"),
        ({"spares.stock": "1,2,-1,0"}, r"spares\.stock\.3"),
        ({"spares.stock": "1,2,1.5,0"}, r"spares\.stock\.3"),
        ({"spares.depots": []}, "from 1 to 12 depots"),
        ({"spares.depots": [{"name": "A"}, {"name": " A "}]}, "same name"),
        ({"spares.depots": [{"name": " "}]}, "give each depot a name"),
        ({"spares.depots": [{"transit_days": -1}]}, r"spares\.depots\.1\.transit_days"),
        ({"demand_per_day": -1}, "Demand"),
        ({"demand_per_day": 1e5}, "limit is 10,000"),
        ({"service_target": 1}, "Service target"),
        ({"service_target": ""}, "Service target"),
    ],
)
def test_bad_input_is_refused_before_the_run_by_name(changes, message):
    with pytest.raises(InputError, match=message):
        STUDY.check(Scenario().changed(changes), None)


def test_demand_comes_from_the_units_in_service_and_the_policy():
    fleet = fleet_of(*history(), wearing("a", 1000, 0.2), wearing("b", 900, 0.5))
    mean_life = np.mean([life.age for life in history()]) * np.log(10) / np.log(10.3)
    scenario = Scenario().changed(QUICK)
    blind = find_stock_inputs(scenario.changed({"policies.focus": "run_to_failure"}), fleet, serial_map)
    assert blind.demand.fleet_size == 2
    assert blind.demand.per_day == pytest.approx(2 * 2.0 / mean_life, rel=0.02)
    assert blind.demand.notice.days_beyond(0) == 0
    assert any("leaves out 8 failed units" in note for note in blind.notes)

    planned = find_stock_inputs(scenario, fleet, serial_map)
    assert planned.demand.per_day > blind.demand.per_day
    assert planned.without_prognostics.per_day == pytest.approx(blind.demand.per_day)
    assert planned.demand.notice.mean_days >= 0.9 * scenario.planning.lead_time / 24


def test_each_override_replaces_only_its_own_figure():
    own = Consumption(8, 1600, 0.8, ObservedNotice.of([8, 10, 12], 0.1), lives=250)

    def demand(**overrides):
        return stock_inputs(SparesSettings(**overrides), 40, own).demand

    assert (demand().per_day, demand().notice) == (pytest.approx(0.25), own.notice)
    assert demand(fleet_size=80).per_day == pytest.approx(0.5)
    assert demand(life_used=1).per_day == pytest.approx(0.2)
    assert demand(demand_per_day=3, fleet_size=80).per_day == 3
    assert demand(notice_days=5).notice == Notice(5, 2, 0.1)
    assert demand(notice_days=0).notice.days_beyond(0) == 0
    assert demand(unwarned_share=0).notice == ObservedNotice.of([8, 10, 12], 0)


@pytest.mark.parametrize(
    ("lives", "target", "warned"), [(58, 0.95, True), (59, 0.95, False), (250, 0.99, True)]
)
def test_a_target_that_the_lives_are_too_few_to_support_gets_a_warning(lives, target, warned):
    notes = stock_inputs(
        SparesSettings(service_target=target), 40, Consumption(8, 1600, 1, Notice(9), lives)
    ).notes
    assert any("could come unwarned" in note for note in notes) == warned


@pytest.mark.parametrize(
    ("fill_rate", "target", "text"),
    [
        (0.9556, 0.95, "95.6%"),
        (0.94996, 0.95, "94.9%"),
        (0.95, 0.95, "95.0%"),
        (0.99999, 0.95, "99.9%"),
        (0.99951, 0.9995, "99.95%"),
        (0.999499, 0.9995, "99.94%"),
        (1, 0.95, "100.0%"),
    ],
)
def test_a_fill_rate_is_never_rounded_up_to_the_target_or_to_certainty(fill_rate, target, text):
    assert fill_rate_text(fill_rate, target) == text

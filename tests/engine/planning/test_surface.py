import numpy as np
import pytest

from cbmdash.engine.planning.planner import plan
from cbmdash.engine.planning.surface import cost_surface
from tests.engine.planning.forecasts import inputs, random_inputs


def surface_of(unit):
    plans = plan(unit)
    return plans, cost_surface(unit, plans.order_in_days[0], plans.replace_in_days[0])


@pytest.mark.parametrize("seed", range(100, 130))
def test_the_plan_is_a_cell_of_the_surface_and_none_is_cheaper(seed):
    plans, surface = surface_of(random_inputs(seed))
    costs = np.where(surface.possible, surface.terms.total, np.inf)
    assert costs.shape == (100, 100) and np.isfinite(surface.terms.total).all()
    assert min(surface.order_in_days[0], surface.replace_in_days[0]) >= -1e-6
    assert plans.expected_cost[0] <= 1.005 * costs.min() + 0.01
    if not plans.runs_to_failure[0]:
        row = np.abs(surface.replace_in_days - plans.replace_in_days).argmin()
        column = np.abs(surface.order_in_days - plans.order_in_days).argmin()
        assert costs[row, column] == pytest.approx(plans.expected_cost[0], rel=1e-4, abs=1e-3)


def test_an_order_already_placed_leaves_only_the_replacement_to_choose():
    plans, surface = surface_of(inputs(spare_in=5))
    assert surface.terms.total.shape == (100, 1)
    assert surface.replace_in_days[surface.terms.total.argmin()] == pytest.approx(plans.replace_in_days[0])

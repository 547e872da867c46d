"""The side panel: the target, and what overrides the fleet's demand and notice."""

import math
from typing import Any

from dash.development.base_component import Component

from cbmdash.engine.studies.policies.settings import POLICY_LABELS
from cbmdash.engine.studies.stock.inputs import StockInputs
from cbmdash.ui.components.controls import field, slider
from cbmdash.ui.components.parts import card, fold, stack
from cbmdash.ui.components.states import go_button
from cbmdash.ui.framework.view import View

_SLID = ("fleet_size", "notice_days", "notice_sd_days")
_TYPED = ("demand_per_day", "life_used", "unwarned_share")


def side_panel(view: View, sliders_place: Component) -> list[Component]:
    """The controls that need no result, around the place of those that do."""
    back_to_fleet = {f"spares.{name}": None for name in (*_SLID, *_TYPED)}
    return [
        card(
            "Service and demand",
            slider(view, "spares.service_target", 0.5, 0.999, 0.001, drag=True),
            field(view, "policies.focus", POLICY_LABELS),
            sliders_place,
            fold("Set the demand by hand", *[field(view, f"spares.{name}") for name in _TYPED]),
            go_button("Use the fleet's own figures", "link", what_ifs=back_to_fleet),
            help="From this fleet and policy, or your own.",
        ),
        card(
            "Holding cost by price",
            field(view, "spares.part_price"),
            help="Each depot then takes a yearly rate.",
        ),
    ]


def fleets_own(view: View, inputs: StockInputs | None) -> dict[str, Any]:
    """For each slider that is not overridden, the value that it stands at; None while that is unknown."""
    in_force = inputs.in_force() if inputs else {}
    keys = [f"spares.{name}" for name in _SLID if getattr(view.scenario.spares, name) is None]
    return {key: round(in_force[key], 1) if in_force else None for key in keys}


def sliders(view: View, own: dict[str, Any]) -> Component:
    """Fleet size, notice and its scatter, with ends that suit this fleet and chain."""
    days = max(math.ceil(sum(depot.transit_days for depot in view.scenario.spares.depots)), 10)
    ranges = {
        "spares.fleet_size": (1, max(200, 2 * sum(life.count for life in view.fleet.current().lives)), 1),
        "spares.notice_days": (0, days, 0.5),
        "spares.notice_sd_days": (0, days // 2, 0.5),
    }
    return stack(*[slider(view, key, *ends, drag=True, unset=own.get(key)) for key, ends in ranges.items()])

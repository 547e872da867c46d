"""What a tab gives the shell."""

from collections.abc import Callable
from dataclasses import dataclass

from dash import Dash
from dash.development.base_component import Component

from cbmdash.service.fleet_service import FleetService
from cbmdash.ui.framework.view import View


@dataclass(frozen=True)
class Tab:
    """One of the dashboard's tabs. Only the visible one is on the page, so only it computes."""

    name: str
    label: str
    layout: Callable[[View], Component]
    """Quick to build: whatever needs a fit goes in a `live` panel."""
    register: Callable[[Dash, FleetService], None]

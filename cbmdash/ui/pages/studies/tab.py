"""The Studies tab: a choice of study above the frame."""

from functools import partial
from typing import Any

import dash_mantine_components as dmc
from dash import ClientsideFunction, Dash, Input, Output, State, html
from dash.development.base_component import Component

from cbmdash.service.fleet_service import FleetService
from cbmdash.ui.components.parts import aria, stack
from cbmdash.ui.components.states import mounted
from cbmdash.ui.framework.tab import Tab
from cbmdash.ui.framework.view import VIEW, View
from cbmdash.ui.pages.studies import (
    accuracy,
    availability,
    axle,
    downloads,
    frame,
    policies,
    requirements,
    sensitivity,
)

STUDIES = {
    each.VIEW.name: each.VIEW for each in (policies, sensitivity, accuracy, availability, requirements, axle)
}


def _layout(view: View) -> Component:
    names = [
        dmc.TabsTab(each.label, value=name, **aria(controls="study-page")) for name, each in STUDIES.items()
    ]
    choice = dmc.Tabs(
        dmc.TabsList(names, **aria(label="Studies")),
        id="study-picker",
        value=view.study if view.study in STUDIES else next(iter(STUDIES)),
        variant="pills",
        activateTabWithKeyboard=False,
    )
    return stack(choice, html.Div(id="study-page"))


def _register(app: Dash, service: FleetService) -> None:
    app.clientside_callback(
        ClientsideFunction("view", "pick"), Input("study-picker", "value"), State("study-picker", "id")
    )

    @app.callback(Output("study-page", "children"), Input("study-picker", "value"), State(VIEW, "data"))
    def mount(name: str, selection: dict[str, Any]) -> Any:
        return mounted(partial(frame.layout, STUDIES[name]), View.read(service, selection))

    frame.register(app, service, STUDIES)
    downloads.register(app, service)
    for study in STUDIES.values():
        if study.register:
            study.register(app, service)


TAB = Tab("studies", "Studies", _layout, _register)

"""Naming, renaming, refitting and deleting fleets."""

from dash import html
from dash.development.base_component import Component
from flask import has_request_context, session

from cbmdash.engine.wording import count
from cbmdash.ui.components.parts import card, row, stack
from cbmdash.ui.framework.view import View, change
from cbmdash.ui.pages.manage.dialog import Action, Dialog, Question
from cbmdash.ui.pages.manage.lists import entries, entry


def draw(view: View, dialog: Dialog) -> Component:
    """Every fleet, with what can be done to it."""
    lines = [
        entry(
            fleet.name,
            " ".join(["Open now."] * (fleet.name == view.fleet_name) + ["Simulated."] * fleet.simulated),
            dialog.button("Rename", view, "rename-fleet", fleet.name, about=f"fleet {fleet.name}"),
            dialog.button("Delete", view, "delete-fleet", fleet.name, about=f"fleet {fleet.name}"),
        )
        for fleet in view.service.fleets()
    ]
    logout = html.Form(html.Button("Log out", className="action"), action="logout", method="post")
    return stack(
        card("Fleets", entries(lines, ""), actions=dialog.button("New fleet", view, "new-fleet")),
        card(
            "Model",
            help="It learns again by itself whenever a unit fails.",
            actions=dialog.button("Fit again now", view, "refit"),
        ),
        html.Div(
            f"All is saved as you go, in {view.service.workspace.database.path}", className="quiet path"
        ),
        row(logout) if has_request_context() and session else None,
    )


def _ask_new(_view: View) -> Question:
    return Question("New fleet", "It starts empty. Upload its readings on the Signals tab.", "Create", "Name")


def _create(view: View, name: str) -> str:
    name = view.service.workspace.fleets.create(name)
    change(fleet=name, tab="signals")
    return f"Fleet '{name}' was created."


def _ask_rename(_view: View, name: str) -> Question:
    consequence = "Links to it, and programs that post its readings, will need the new name."
    return Question(f"Rename fleet '{name}'?", consequence, "Rename", "New name", name)


def _rename(view: View, name: str, new_name: str) -> str:
    new_name = view.service.workspace.fleets.rename(name, new_name)
    if name == view.fleet_name:
        change(fleet=new_name, unit=view.chosen_unit, scenario=view.scenario_name, what_ifs=view.changes)
    else:
        change()
    return f"Fleet '{name}' is now '{new_name}'."


def _ask_delete(view: View, name: str) -> Question:
    fleet = view.service.fleet(name)
    held = count(fleet.readings, "reading") if fleet.channels else count(len(fleet.lives), "life", "lives")
    consequence = (
        f"This removes {held} of {count(fleet.units, 'unit')}, "
        "with the fleet's settings, scenarios and decisions, for everyone. It cannot be undone."
    )
    return Question(f"Delete fleet '{name}'?", consequence, "Delete for good", destroys=True)


def _delete(view: View, name: str, _text: str) -> str:
    view.service.workspace.fleets.delete(name)
    change(fleet=view.service.default_fleet() if name == view.fleet_name else None)
    return f"Fleet '{name}' was deleted."


def _ask_refit(view: View) -> Question:
    consequence = "The model learns from all that is stored now. Every unit's dates may move, for everyone."
    return Question(f"Fit the model of '{view.fleet_name}' again?", consequence, "Fit again")


def _refit(view: View, _text: str) -> str:
    view.service.refit(view.fleet_name, view.scenario)
    change()
    return "The model is being fitted in the background."


ACTIONS = {
    "new-fleet": Action(_ask_new, _create),
    "rename-fleet": Action(_ask_rename, _rename),
    "delete-fleet": Action(_ask_delete, _delete),
    "refit": Action(_ask_refit, _refit),
}

"""Keeping a browser's what-ifs: as a named scenario, or as the fleet's own settings."""

from typing import Any

from dash.development.base_component import Component

from cbmdash.engine.settings import Setting
from cbmdash.engine.studies.scenario import Scenario
from cbmdash.engine.wording import count
from cbmdash.ui.components.parts import card, row, stack
from cbmdash.ui.components.setting_text import scale_of, shown, unit_of
from cbmdash.ui.components.states import go_button
from cbmdash.ui.framework.view import View, change
from cbmdash.ui.pages.manage.dialog import Action, Dialog, Question
from cbmdash.ui.pages.manage.lists import entries, entry


def draw(view: View, dialog: Dialog) -> Component:
    """What this browser has changed, and the fleet's saved scenarios."""
    stored = view.service.scenario(view.fleet_name)
    changes = [entry(line, "") for line in _in_words(view, view.scenario, stored)]
    keep = [dialog.button("Save as a scenario", view, "save-scenario")]
    if changes:
        keep.append(dialog.button("Make these the fleet's settings", view, "adopt"))
    saved = [
        entry(
            f"{name} (loaded)" if name == view.scenario_name else name,
            "; ".join(_in_words(view, view.service.scenario(view.fleet_name, None, name), stored))
            or "The same as the fleet's settings",
            go_button("Load", scenario=name, reset=True),
            dialog.button("Rename", view, "rename-scenario", name, about=f"scenario {name}"),
            dialog.button("Delete", view, "delete-scenario", name, about=f"scenario {name}"),
        )
        for name in view.service.scenarios(view.fleet_name)
    ]
    return stack(
        card(
            "Your what-ifs",
            entries(changes, "None. Move a slider or change a setting on any tab."),
            row(*keep),
            help="How your view differs from the fleet's settings. Nobody else sees this until you save it.",
        ),
        card("Saved scenarios", entries(saved, "None yet."), help="Loading one replaces your what-ifs."),
    )


def _in_words(view: View, scenario: Scenario, stored: Scenario) -> list[str]:
    ours, theirs = scenario.describe(), stored.describe()
    return [
        f"{ours[key].label}: {_worded(view, ours[key])} (was {_worded(view, theirs[key])})"
        if ours[key].kind is not tuple
        else f"{ours[key].label}: changed"
        for key in scenario.differences(stored)
    ]


def _worded(view: View, setting: Setting) -> str:
    if setting.kind is bool:
        return "on" if setting.value else "off"
    text = shown(setting.value, scale_of(setting))
    return f"{text} {unit_of(view, setting)}".strip() if text else "empty"


def _what_ifs(view: View) -> dict[str, Any]:
    return view.scenario.differences(view.service.scenario(view.fleet_name))


def _ask_save(view: View) -> Question:
    consequence = "Anyone who opens this fleet can then load these settings."
    if view.scenario_name:
        consequence += f" Keep the name to update '{view.scenario_name}'."
    return Question("Save as a scenario", consequence, "Save", "Name", view.scenario_name or "")


def _save(view: View, name: str) -> str:
    name = name.strip()
    view.service.workspace.scenarios.save(view.fleet_name, name, _what_ifs(view), name == view.scenario_name)
    change(scenario=name, reset=True)
    return f"Scenario '{name}' was saved."


def _ask_adopt(view: View) -> Question:
    changed = count(len(_what_ifs(view)), "setting")
    consequence = f"This changes {changed} for everyone, and with that the dates in the worklist and the API."
    return Question(f"Change the settings of '{view.fleet_name}'?", consequence, "Change for everyone")


def _adopt(view: View, _text: str) -> str:
    view.service.save_settings(view.fleet_name, _what_ifs(view))
    change(scenario="", reset=True)
    return "The fleet's settings were changed."


def _ask_rename(_view: View, name: str) -> Question:
    return Question(
        f"Rename scenario '{name}'?", "Its settings stay as they are.", "Rename", "New name", name
    )


def _rename(view: View, name: str, new_name: str) -> str:
    view.service.workspace.scenarios.rename(view.fleet_name, name, new_name)
    change(scenario=new_name.strip() if name == view.scenario_name else None)
    return f"Scenario '{name}' is now '{new_name.strip()}'."


def _ask_delete(_view: View, name: str) -> Question:
    consequence = "It goes for everyone, and cannot be brought back. The fleet's own settings stay."
    return Question(f"Delete scenario '{name}'?", consequence, "Delete for good", destroys=True)


def _delete(view: View, name: str, _text: str) -> str:
    view.service.workspace.scenarios.delete(view.fleet_name, name)
    change(scenario="" if name == view.scenario_name else None)
    return f"Scenario '{name}' was deleted."


ACTIONS = {
    "save-scenario": Action(_ask_save, _save),
    "adopt": Action(_ask_adopt, _adopt),
    "rename-scenario": Action(_ask_rename, _rename),
    "delete-scenario": Action(_ask_delete, _delete),
}

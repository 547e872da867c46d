"""The presets, and the choice of what to vary. Each box shows what is in force, named or not."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import dash_mantine_components as dmc
from dash import ALL, MATCH, Dash, Input, Output, State, ctx, html
from dash.development.base_component import Component

from cbmdash.engine.data.fleet import Fleet
from cbmdash.engine.errors import InputError
from cbmdash.engine.settings import Setting
from cbmdash.engine.studies.scenario import Scenario
from cbmdash.engine.studies.sensitivity.choices import inputs_of, study_for
from cbmdash.engine.studies.sensitivity.comparison import Comparison, changes_between
from cbmdash.engine.studies.sensitivity.presets import PRESETS
from cbmdash.engine.studies.sensitivity.settings import SensitivitySettings
from cbmdash.engine.studies.sensitivity.subjects import SUBJECTS
from cbmdash.engine.studies.sensitivity.sweep import swept_settings, usual_values
from cbmdash.engine.studies.sensitivity.tornado import ranked_settings
from cbmdash.service.fleet_service import FleetService
from cbmdash.ui.components.controls import field
from cbmdash.ui.components.parts import aria, button, card, stack, term
from cbmdash.ui.components.setting_text import choice_label, shown
from cbmdash.ui.framework.callbacks import action_callback, live, render_callback
from cbmdash.ui.framework.view import View, change

_AXES = (("swept", "values"), ("second_swept", "second_values"))
_ANALYSES = {
    "sweep": "Sweep one or two settings",
    "tornado": "Rank the inputs (tornado)",
    "comparison": "Compare two scenarios",
}
_SOURCE = "study-source"
_STORED, _DEFAULTS, _SAVED = "stored", "defaults", "saved:"


def layout(view: View) -> Component:
    """The side panel."""
    return stack(
        card("Presets, after Vismara (2011)", live("sensitivity-presets")),
        card("What to vary", live("sensitivity-choices")),
    )


def register(app: Dash, service: FleetService) -> None:
    """Keep the boxes in step with the settings, and the settings with the boxes."""
    render_callback(app, service, "sensitivity-choices", Input(_SOURCE, "value"))(draw)
    render_callback(app, service, "sensitivity-presets")(_presets)
    box = {"sensitivity": MATCH}
    action_callback(
        app, service, Output(box, "error"), Input(box, "value"), State(box, "id"), State(_SOURCE, "value")
    )(_accept)
    action_callback(app, service, Input({"sensitivity-preset": ALL}, "n_clicks"))(_use_preset)


def draw(view: View, source: str) -> list[Component]:
    """The boxes that the chosen analysis needs."""
    fleet = view.fleet if source == "fleet" else None
    values, analysis = _in_force(view.scenario, fleet), view.scenario.sensitivity.analysis
    inputs = inputs_of(view.scenario, values["study"], fleet)

    def box(name: str, kind: Any, **props: Any) -> Component:
        return _box(view.settings[f"sensitivity.{name}"], name, kind, value=values[name], **props)

    studies = [{"value": name, "label": subject.label} for name, subject in SUBJECTS.items()]
    analyses = [{"value": name, "label": label} for name, label in _ANALYSES.items()]
    boxes = [
        box("analysis", dmc.Select, data=analyses, allowDeselect=False),
        box("study", dmc.Select, data=studies, allowDeselect=False),
    ]
    if analysis == "tornado":
        numbers = _options({key: entry for key, entry in inputs.items() if not entry.choices})
        ranked = box(
            "tornado_settings", dmc.MultiSelect, data=numbers, searchable=True, hidePickedOptions=True
        )
        return [*boxes, field(view, "sensitivity.tornado_step"), ranked]
    if analysis == "comparison":
        hint = "lead_time=350\nfailure_cost=100000"
        lines = box(
            "against", dmc.Textarea, debounce=True, autosize=True, minRows=3, maxRows=10, placeholder=hint
        )
        return [*boxes, lines, _source_box(view)]
    for name, values_name in _AXES:
        optional = {
            "clearable": True,
            "clearButtonProps": aria(label="Sweep one setting only"),
            "placeholder": "None",
        }
        extra = optional if name == "second_swept" else {}
        boxes.append(
            box(name, dmc.Select, data=_options(inputs), searchable=True, allowDeselect=False, **extra)
        )
        if values[name]:
            boxes.append(box(values_name, dmc.TextInput, debounce=True, autoComplete="off"))
    return boxes


def _in_force(scenario: Scenario, fleet: Fleet | None) -> dict[str, Any]:
    """What each box stands at. Settings that the analysis refuses show as empty; the result says why."""
    settings = scenario.sensitivity
    values: dict[str, Any] = dict.fromkeys(("swept", "second_swept", "source"))
    values |= {"study": study_for(scenario), "tornado_settings": [], "against": "\n".join(settings.against)}
    values["analysis"] = settings.analysis
    with suppress(InputError):
        if settings.analysis == "tornado":
            values["study"], ranked = ranked_settings(scenario, fleet)
            values["tornado_settings"] = [entry.key for entry in ranked]
        elif settings.analysis == "comparison":
            values["study"] = Comparison(scenario, fleet).study
        else:
            entries = swept_settings(scenario)
            values["study"] = study_for(scenario, [entry.key for entry in entries])
            for entry, (name, values_name) in zip(entries, _AXES, strict=False):
                values |= {
                    name: entry.key,
                    values_name: shown(getattr(settings, values_name) or usual_values(entry)),
                }
    return values


def _accept(view: View, given: Any, box: dict[str, str], source: str) -> str | None:
    name, values = box["sensitivity"], _in_force(view.scenario, view.fleet if source == "fleet" else None)
    if given == values.get(name):
        return None
    try:
        settings = view.scenario.sensitivity.changed(_changes(view, name, given, values))
    except InputError as error:
        return str(error)
    _use(settings)
    return None


def _changes(view: View, name: str, given: Any, values: Mapping[str, Any]) -> dict[str, Any]:
    if name == "analysis":
        example = _example(view) if given == "comparison" and not values["against"] else {}
        return {name: given, "study": values["study"], **example}
    if name == "study":
        fresh = SensitivitySettings().model_dump(exclude={"analysis", "against", "tornado_step"})
        return fresh | {"study": given}
    if name == "source":
        return {"against": changes_between(view.scenario, _other_scenario(view, given))}
    if name == "against":
        return {name: [line.strip() for line in given.splitlines() if line.strip()]}
    # From here on the boxes rule, not the preset that filled them.
    changes: dict[str, Any] = {"study": values["study"]}
    if name != "tornado_settings":
        changes |= {axis: values[axis] or "" for axis, _ in _AXES}
    if name in dict(_AXES):
        changes[dict(_AXES)[name]] = ()
    return changes | {name: "" if given is None else given}


def _example(view: View) -> dict[str, Any]:
    """A first scenario B, so that the comparison opens on a result: the far end of the sweep."""
    with suppress(InputError):
        entry = swept_settings(view.scenario)[0]
        others = [
            each for each in view.scenario.sensitivity.values or usual_values(entry) if each != entry.value
        ]
        return {"against": [f"{entry.key}={shown(each)}" for each in others[-1:]]}
    return {}


def _other_scenario(view: View, choice: str) -> Scenario:
    if choice == _DEFAULTS:
        # The threshold and the usage describe the fleet; without them there is no scenario to run.
        present = view.scenario
        kept = Scenario(prognosis=present.prognosis)
        return kept.changed({"planning.usage_per_day": present.planning.usage_per_day})
    return view.service.scenario(
        view.fleet_name, None, None if choice == _STORED else choice.removeprefix(_SAVED)
    )


def _source_box(view: View) -> Component:
    sources = {_STORED: "The fleet's stored settings", _DEFAULTS: "The default assumptions"}
    sources |= {_SAVED + name: name for name in view.service.scenarios(view.fleet_name)}
    options = [{"value": value, "label": label} for value, label in sources.items()]
    label = "Or take B from"
    picker: Component = dmc.Select(
        id={"sensitivity": "source"},
        data=options,
        value=None,
        placeholder=label,
        size="xs",
        **aria(label=label),
    )
    return picker


def _presets(view: View) -> Component:
    settings = view.scenario.sensitivity
    buttons = []
    for name, preset in PRESETS.items():
        chosen = settings == SensitivitySettings(preset=name)
        look = {"px": 4, "variant": "light" if chosen else "default", **aria(pressed=str(chosen).lower())}
        buttons.append(button(preset.label, {"sensitivity-preset": name}, **look))
    grid: Component = dmc.SimpleGrid(buttons, cols=2, spacing=6)
    return grid


def _use_preset(view: View, _clicks: list[int]) -> None:
    _use(SensitivitySettings(preset=ctx.triggered_id["sensitivity-preset"]))


def _use(settings: SensitivitySettings) -> None:
    change(what_ifs={f"sensitivity.{name}": value for name, value in settings.model_dump().items()})


def _options(inputs: Mapping[str, Setting]) -> list[dict[str, Any]]:
    groups: dict[str, list[dict[str, str]]] = {}
    for key, entry in inputs.items():
        groups.setdefault(choice_label(key.partition(".")[0]), []).append(
            {"value": key, "label": entry.label}
        )
    return [{"group": name, "items": items} for name, items in groups.items()]


def _box(entry: Setting, name: str, kind: Any, **props: Any) -> Component:
    label = html.Div(term(entry.label, entry.help), className="control-label")
    return html.Div(
        [label, kind(id={"sensitivity": name}, size="xs", **aria(label=entry.label), **props)], key=name
    )

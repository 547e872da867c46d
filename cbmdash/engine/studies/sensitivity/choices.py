"""Which study and settings an analysis is about, once the preset and the defaults are filled in."""

from collections.abc import Sequence

from cbmdash.engine.data.fleet import Fleet
from cbmdash.engine.errors import InputError
from cbmdash.engine.settings import Setting
from cbmdash.engine.studies.scenario import Scenario
from cbmdash.engine.studies.sensitivity.inputs import variable_inputs
from cbmdash.engine.studies.sensitivity.presets import PRESETS
from cbmdash.engine.studies.sensitivity.subjects import SUBJECTS


def study_for(scenario: Scenario, keys: Sequence[str] = ()) -> str:
    """The study that was named, else the one that owns the first of `keys` to have an owner."""
    settings = scenario.sensitivity
    sections = (key.partition(".")[0] for key in keys or PRESETS[settings.preset].keys)
    return settings.study or next((section for section in sections if section in SUBJECTS), "policies")


def inputs_of(scenario: Scenario, study: str, fleet: Fleet | None) -> dict[str, Setting]:
    """The settings that can be varied in `study`, by key."""
    return {
        key: entry for key, entry in variable_inputs(scenario).items() if SUBJECTS[study].reads(key, fleet)
    }


def check_is_read(study: str, key: str, fleet: Fleet | None) -> None:
    """Refuse a setting that cannot matter, whose flat line would pass for a finding."""
    subject = SUBJECTS[study]
    if subject.reads(key, fleet):
        return
    if fleet is not None and subject.reads(key, None):
        raise InputError(f"{key} shapes only the simulated fleet. Run this on that one, not on yours.", key)
    if subject.reads(key, Fleet(())):
        raise InputError(f"The simulated fleet does not use {key}. Run this on a fleet of your own.", key)
    raise InputError(
        f"A sweep of the {study} study does not use {key}. Choose another setting or study.", key
    )


def fleet_for(study: str, fleet: Fleet | None) -> tuple[Fleet | None, tuple[str, ...]]:
    """The fleet that `study` can take, with a note when it takes none."""
    if fleet is None or SUBJECTS[study].takes_fleet:
        return fleet, ()
    return None, (f"The {study} study runs on its own settings, so the fleet's readings are not used.",)

"""Scenarios as TOML."""

import tomllib

import pytest

from cbmdash.engine.errors import InputError
from cbmdash.engine.studies.scenario import Scenario
from cbmdash.files.scenario_file import read_scenario, scenario_toml
from tests.files.reading import source

TEXT = '[prognosis]\nthreshold = 49.8\n\n[planning]\nlead_time = 300\ncurrency = "€"\n'
MEANT = Scenario().changed({"threshold": 49.8, "planning.lead_time": 300, "planning.currency": "€"})


def other_values(entry):
    if entry.kind is tuple:
        return [entry.value[:-1], entry.value[::-1], ()] if entry.value else [(1,)]
    if entry.choices or entry.kind is bool:
        return entry.choices or (not entry.value,)
    usual = 'a "b"\\' if entry.kind is str else entry.value + 1 if entry.kind is int and entry.value else 1
    return [usual, None, 0.123456789012345]


def test_every_setting_survives_the_round_trip():
    scenario = Scenario()
    for key, entry in scenario.describe().items():
        for value in other_values(entry):
            if value != entry.value:
                try:
                    scenario = scenario.changed({key: value})
                    break
                except InputError:
                    continue
    assert len(scenario.differences(Scenario())) > len(scenario.describe()) / 2
    assert read_scenario(source(scenario_toml(scenario))) == scenario


def test_only_changes_are_written():
    assert tomllib.loads(scenario_toml(MEANT)) == tomllib.loads(TEXT)
    assert read_scenario(source(scenario_toml(Scenario()))) == Scenario()


@pytest.mark.parametrize(
    "content",
    [
        TEXT.encode("utf-8-sig"),
        TEXT.encode("utf-16"),
        TEXT.encode("cp1252"),
        TEXT.replace("\n", "\r"),
        TEXT.replace(" =", "\xa0="),
        f"```toml\n{TEXT}```\n",
        TEXT.replace("49.8", '"49.8"').replace("lead_time", "Lead-Time"),
        TEXT.replace("[prognosis]", ""),
    ],
)
def test_a_scenario_is_read_however_it_was_saved(content):
    assert read_scenario(source(content)) == MEANT


def test_a_file_is_laid_over_its_base():
    assert read_scenario(source(TEXT), Scenario(seed=7)) == MEANT.changed({"seed": 7})


@pytest.mark.parametrize(
    ("content", "complaint"),
    [
        ("", "is empty"),
        ("threshold = 49,8", "not valid TOML.*line 1"),
        ("treshold = 1", "Did you mean prognosis.threshold"),
        ("threshold = nan", "prognosis.threshold"),
        ("threshold = 2024-01-31", "prognosis.threshold"),
        ("threshold = 1\n" + TEXT, "sets prognosis.threshold twice"),
    ],
)
def test_a_fault_names_the_file_and_the_place(content, complaint):
    with pytest.raises(InputError, match=f"plan.toml.*{complaint}"):
        read_scenario(source(content, "plan.toml"))

from datetime import date

import pytest

from cbmdash.engine.studies.scenario import Scenario
from cbmdash.service.imports import samples
from cbmdash.service.imports.inputs import Inputs


class LaterDate(date):
    @classmethod
    def today(cls):
        return date(2040, 5, 1)


@pytest.mark.parametrize("name", samples.SAMPLES)
def test_a_sample_has_plans_to_show_with_its_own_settings_in_any_year(name, monkeypatch):
    monkeypatch.setattr(samples, "date", LaterDate)
    fleet = samples.load_sample(name)
    scenario = Scenario().changed({**samples.SAMPLES[name].changes, "prognosis.model": "matched_level"})
    actions = set(Inputs(fleet, fleet, ()).plan(scenario, LaterDate.today()).rows["action"])
    assert fleet.simulated
    assert {"failed", "planned"} <= actions

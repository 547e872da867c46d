"""Files as the command line and the Python API bring them: units to predict, and a history to learn from."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date

from cbmdash.engine.chunks import Mapper, serial_map
from cbmdash.engine.data.fleet import Fleet
from cbmdash.engine.errors import InputError
from cbmdash.engine.planning.usage import usage_per_day
from cbmdash.engine.studies.scenario import Scenario
from cbmdash.files.notes import Note
from cbmdash.files.options import ReadOptions
from cbmdash.files.reader import read_fleet, read_pair
from cbmdash.files.source import AnySource
from cbmdash.service.analysis import FleetForecast, FleetPlan, fit_model, plan_fleet, predict_fleet


@dataclass(frozen=True, eq=False)
class Inputs:
    """What was read. Without a history of its own, the fleet is its own history."""

    fleet: Fleet
    history: Fleet
    notes: tuple[Note, ...]

    def outlook(self, scenario: Scenario, mapper: Mapper = serial_map) -> FleetForecast:
        """Learn from the history alone, and predict the fleet."""
        if not self.fleet.current().lives:
            raise InputError(
                "Every unit is marked as removed. To predict running units, give this file as their history.",
                "file",
            )
        prognosis = fit_model(self.history, scenario, len(self.fleet.current().lives), mapper)
        return predict_fleet(self.fleet, prognosis, scenario.planning.spread).with_risk(scenario.within)

    def plan(self, scenario: Scenario, as_of: date, mapper: Mapper = serial_map) -> FleetPlan:
        """Predict and plan. Where no usage is given at all, that is said before the wait for a fit."""
        if all(life.usage_per_day is None for life in self.fleet.lives):
            usage_per_day(self.fleet, scenario.planning)
        return plan_fleet(self.outlook(scenario, mapper), scenario.planning, as_of)


def read_inputs(
    files: Sequence[AnySource], history: Sequence[AnySource], options: ReadOptions, scenario: Scenario
) -> Inputs:
    """Read both on the same channels: all numeric ones, for a history that ran to failure."""
    options = replace(
        options,
        all_channels=options.all_channels or scenario.prognosis.run_to_failure,
        has_threshold=scenario.prognosis.threshold is not None,
    )
    if history:
        live, past = read_pair(files, history, options)
        notes = (Note(f"History: {past.summary}"), *past.notes, Note(live.summary), *live.notes)
        return Inputs(live.fleet, past.fleet, notes)
    reading = read_fleet(files, options)
    return Inputs(reading.fleet, reading.fleet, (Note(reading.summary), *reading.notes))

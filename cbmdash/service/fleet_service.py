"""The one object that the dashboard and the API hold: the workspace, and answers kept up to date with it."""

import math
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import date, datetime, timedelta
from pathlib import Path
from typing import Any

import pandas as pd

from cbmdash.engine.data.fleet import Fleet
from cbmdash.engine.errors import InputError
from cbmdash.engine.planning.usage import HOURS_PER_DAY
from cbmdash.engine.studies.scenario import Scenario
from cbmdash.service.analysis import FleetForecast, FleetPlan, plan_fleet, predict_fleet
from cbmdash.service.fits import Fit
from cbmdash.service.imports.samples import SAMPLES, load_sample
from cbmdash.service.imports.typed_reading import typed_reading
from cbmdash.service.jobs.runner import JobRunner
from cbmdash.service.lifetime import FleetLifetime, fleet_lifetime
from cbmdash.service.lru_cache import Latest, LruCache
from cbmdash.service.plans.worklist import worklist
from cbmdash.service.workspace.decisions import Entry
from cbmdash.service.workspace.fleets import FleetInfo
from cbmdash.service.workspace.readings.imports import Receipt
from cbmdash.service.workspace.readings.merging import OnConflict
from cbmdash.service.workspace.records import Decision, ImportKind
from cbmdash.service.workspace.snapshot import Snapshot, load_snapshot
from cbmdash.service.workspace.storage.errors import NotFound
from cbmdash.service.workspace.workspace import Workspace

FLEETS_HELD, FITS_HELD, OUTLOOKS_HELD, PLANS_HELD = 16, 32, 24, 24
"""What falls out of memory is read or worked out again when it is next asked for."""


class FleetService:
    """Any thread may use it. A browser's what-ifs are passed in with each question, and never stored."""

    def __init__(
        self,
        folder: Path | str | None = None,
        jobs: JobRunner | None = None,
        today: Callable[[], date] = date.today,
    ) -> None:
        self.workspace = Workspace(folder)
        self.jobs = jobs or JobRunner()
        self.today = today
        self._snapshots: LruCache[str, Latest[Snapshot]] = LruCache(FLEETS_HELD)
        self._fits: LruCache[tuple[Any, ...], Fit] = LruCache(FITS_HELD, Fit.stop)
        self._outlooks: LruCache[tuple[Any, ...], Latest[FleetForecast]] = LruCache(OUTLOOKS_HELD)
        self._plans: LruCache[tuple[Any, ...], Latest[FleetPlan]] = LruCache(PLANS_HELD)
        self._unit_plans: LruCache[tuple[Any, ...], Latest[FleetPlan]] = LruCache(PLANS_HELD)
        self._lifetimes: LruCache[tuple[Any, ...], Latest[FleetLifetime]] = LruCache(FLEETS_HELD)
        self.fleets()

    def close(self) -> None:
        """Stop the background work."""
        self.jobs.close()

    def fleets(self) -> list[FleetInfo]:
        """Users' fleets, then the samples. An empty workspace is given the samples."""
        if fleets := self.workspace.fleets.all():
            return fleets
        for name, sample in SAMPLES.items():
            fleet = load_sample(name).fleet
            self.workspace.imports.add(name, fleet, sample.file, "sample", settings=sample.changes)
        return self.workspace.fleets.all()

    def default_fleet(self) -> str:
        """The fleet to open on."""
        return self.fleets()[0].name

    def fleet(self, name: str) -> Fleet:
        """Every life of the fleet."""
        return self._snapshot(name).fleet

    def revision(self, name: str) -> str:
        """Text that changes whenever an answer about the fleet may have; quick enough to poll."""
        info = self.workspace.fleets.get(name)
        fits = sum(fit.progress_mark() for key, fit in self._fits.items() if key[0] == info.id)
        return f"{info.revision}:{fits:.1f}"

    def visit_mark(self) -> int:
        """Keep this, and `worklist` can later tell what has changed since."""
        return self.workspace.fleets.revision()

    def scenario(
        self, name: str, what_if: Mapping[str, Any] | None = None, saved: str | None = None
    ) -> Scenario:
        """The fleet's stored settings, or else its `saved` scenario, with `what_if` laid over them."""
        if saved:
            return Scenario().changed(self.workspace.scenarios.settings(name, saved)).changed(what_if or {})
        return self._snapshot(name).scenario.changed(what_if or {})

    def scenarios(self, name: str) -> list[str]:
        """The names of the fleet's saved scenarios."""
        return self.workspace.scenarios.names(name)

    def save_settings(self, name: str, changes: Mapping[str, Any]) -> bool:
        """Store settings for everyone. True if that made a new fleet."""
        return self.workspace.fleets.save_settings(name, changes)

    def add_readings(
        self,
        name: str,
        fleet: Fleet,
        source: str,
        on_conflict: OnConflict = "ask",
        settings: Mapping[str, Any] | None = None,
        kind: ImportKind = "file",
    ) -> Receipt:
        """Import readings, whole or not at all. With "ask", a differing value raises `Conflicts`."""
        receipt = self.workspace.imports.add(name, fleet, source, kind, on_conflict, settings)
        self._learn(name)
        return receipt

    def add_reading(
        self, name: str, unit: str, time: float | str | datetime, values: float | Sequence[float]
    ) -> Receipt:
        """Add one reading, with `time` on the file's clock and a value a channel."""
        fleet = typed_reading(self.workspace.fleets.get(name), unit, time, values)
        return self.add_readings(name, fleet, f"{unit} at {time}", kind="typed")

    def decisions(self, name: str, unit: str) -> tuple[Decision, ...]:
        """What has been recorded for a unit, oldest first."""
        found = self._snapshot(name).units.get(unit)
        return found.decisions if found else ()

    def record(self, name: str, unit: str, entry: Entry) -> int:
        """Record a decision. An order with no expected arrival gets one from the stored lead time."""
        if entry.kind == "ordered" and entry.due is None:
            days = math.ceil(self.scenario(name).planning.lead_time / HOURS_PER_DAY)
            entry = replace(entry, due=min(entry.day, self.today()) + timedelta(days))
        decision_id = self.workspace.decisions.record(name, unit, entry, self.today())
        self._learn(name)
        return decision_id

    def spare_arrivals(self, name: str) -> dict[str, date]:
        """When each ordered spare came or is expected, by unit."""
        return self._snapshot(name).spare_arrivals

    def outlook(self, name: str, scenario: Scenario, wait: float = 0.0) -> FleetForecast:
        """Every unit's remaining life by the last fit. Raises `FitPending` with none after `wait` s."""
        outlook = self._outlook(self._snapshot(name), scenario, wait)
        return outlook.with_usage(scenario.planning).with_risk(scenario.within)

    def plan(self, name: str, scenario: Scenario, wait: float = 0.0, unit: str | None = None) -> FleetPlan:
        """Today's plan, with the recorded orders; of one `unit` alone if given, which is quick."""
        return self._plan(self._snapshot(name), scenario, wait, unit).with_risk(scenario.within)

    def worklist(
        self, name: str, scenario: Scenario, since: int | None = None, wait: float = 0.0
    ) -> pd.DataFrame:
        """The plan by urgency, with decisions and what is overdue, stale or changed since a `visit_mark`."""
        snapshot = self._snapshot(name)
        return worklist(self._plan(snapshot, scenario, wait).with_risk(scenario.within), snapshot, since)

    def lifetime(self, name: str, scenario: Scenario) -> FleetLifetime:
        """The distribution of the fleet's lives, from all that is stored now. It waits for no fit."""
        snapshot = self._snapshot(name)

        def renew(last: FleetLifetime | None) -> FleetLifetime:
            if last and last.fleet is snapshot.fleet:
                return last
            return fleet_lifetime(snapshot.fleet, scenario.prognosis, last)

        return self._lifetimes.get(_fit_key(snapshot, scenario), Latest).update(renew)

    def refitting(self, name: str, scenario: Scenario) -> bool:
        """Whether a newer fit is on its way."""
        snapshot = self._snapshot(name)
        with suppress(InputError):
            return self._fit(snapshot, scenario).follow(snapshot) is not None
        return False

    def refit(self, name: str, scenario: Scenario) -> None:
        """Start learning from all that is stored now, although no unit has failed since the last fit."""
        snapshot = self._snapshot(name)
        self._fit(snapshot, scenario).follow(snapshot, again=True)

    def await_fit(self, name: str, scenario: Scenario, wait: float) -> None:
        """Return once no fit is due or on its way. Raises `FitPending` after `wait` seconds."""
        snapshot = self._snapshot(name)
        self._fit(snapshot, scenario).prognosis(snapshot, wait, newest=True)

    def _snapshot(self, name: str) -> Snapshot:
        self.workspace.fleets.get(name)  # an unknown name must not push a fleet out of memory
        database = self.workspace.database
        return self._snapshots.get(name, Latest).update(lambda last: load_snapshot(database, name, last))

    def _fit(self, snapshot: Snapshot, scenario: Scenario) -> Fit:
        return self._fits.get(_fit_key(snapshot, scenario), lambda: Fit(self.jobs, scenario))

    def _learn(self, name: str) -> None:
        """Start a refit that a write has made due, rather than leave it to the next question."""
        # The write is stored whatever happens here, and the next question meets the same fault.
        with suppress(InputError):
            snapshot = self._snapshot(name)
            if fit := dict(self._fits.items()).get(_fit_key(snapshot, snapshot.scenario)):
                fit.follow(snapshot)

    def _outlook(self, snapshot: Snapshot, scenario: Scenario, wait: float) -> FleetForecast:
        if not snapshot.units:
            lack = (
                "only removed parts. Add the running ones"
                if snapshot.every_unit
                else "no readings yet. Add some"
            )
            raise InputError(f"Fleet '{snapshot.info.name}' has {lack}.", "readings")
        prognosis = self._fit(snapshot, scenario).prognosis(snapshot, wait)
        spread = scenario.planning.spread

        def renew(last: FleetForecast | None) -> FleetForecast:
            if last and last.prognosis is prognosis and last.fleet.lives == snapshot.current.lives:
                return last
            return predict_fleet(snapshot.current, prognosis, spread, last)

        return self._outlooks.get((_fit_key(snapshot, scenario), spread), Latest).update(renew)

    def _plan(
        self, snapshot: Snapshot, scenario: Scenario, wait: float, unit: str | None = None
    ) -> FleetPlan:
        outlook, today = self._outlook(snapshot, scenario, wait), self.today()
        settings, arrivals = scenario.planning, snapshot.spare_arrivals
        if unit is not None:
            if unit not in snapshot.units:
                raise NotFound(f"Fleet '{snapshot.info.name}' has no unit '{unit}'.", "unit")
            outlook = outlook.only([list(snapshot.units).index(unit)])

        def renew(last: FleetPlan | None) -> FleetPlan:
            if last and last.outlook is outlook and (last.as_of, last.spare_arrivals) == (today, arrivals):
                return last
            return plan_fleet(outlook, settings, today, arrivals, last)

        # Apart, so that a slider's many small plans cannot push out a whole fleet's.
        plans = self._plans if unit is None else self._unit_plans
        return plans.get((_fit_key(snapshot, scenario), settings, unit), Latest).update(renew)


def _fit_key(snapshot: Snapshot, scenario: Scenario) -> tuple[Any, ...]:
    # A fleet emptied by undoing can be filled with readings of another kind, which no earlier fit suits.
    info = snapshot.info
    kind = (info.channels, info.conditions, info.covariate_names, info.time_unit, info.calendar)
    return info.id, *kind, scenario.prognosis, scenario.seed

"""What the reader gives back."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from cbmdash.engine.data.fleet import Fleet
from cbmdash.engine.data.records import Records
from cbmdash.engine.records.derivation import Derivation
from cbmdash.engine.wording import count
from cbmdash.files.notes import ChoiceNeeded, Note, listed, quoted


@dataclass(frozen=True)
class Reading:
    """A fleet, and how it was read. The columns are those of the first table."""

    derivation: Derivation
    notes: tuple[Note, ...]
    layout: str
    """One of the options' layouts, "log" where there are no readings, or "archive" for an export."""
    columns: tuple[str, ...] = ()
    unit_column: str | None = None
    time_column: str | None = None
    value_columns: tuple[str, ...] = ()
    roles: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    """The columns that were taken for each option besides unit, time and values."""
    date_order: str = ""

    @property
    def records(self) -> Records:
        """All that the tables say."""
        return self.derivation.records

    @property
    def fleet(self) -> Fleet:
        """The lives in those."""
        return self.derivation.fleet

    @property
    def summary(self) -> str:
        """What was read, in a sentence."""
        fleet = self.fleet
        time = "timestamps" if fleet.calendar else f"time in {fleet.time_unit}" if fleet.time_unit else ""
        time = (
            f"wear by the meter{f', in {fleet.time_unit}' if fleet.time_unit else ''}"
            if fleet.metered
            else time
        )
        covariates = f"covariates {listed(fleet.covariate_names, 3)}" if fleet.covariate_names else ""
        failed, removed, running = fleet.parts("failed"), fleet.parts("replaced"), fleet.parts("running")
        events = [event for unit in self.records.units.values() for event in unit.events]
        if self.layout == "log":
            entries = len(events) + len(self.records.stock_events)
            amount = f"{count(entries, 'event')} of {count(len(self.records.units), 'unit')}"
            details = [count(sum(event.kind == "failed" for event in events), "failure"), "no readings"]
        elif not fleet.channels:
            amount = f"a life table of {count(failed + removed + running, 'part')}"
            fates = f"{failed:,} failed, " + (f"{removed:,} removed, " if removed else "")
            entry = "some were on record from a later age" if any(x.entry_age for x in fleet.lives) else ""
            details = [f"{fates}{running:,} still running", time, entry, covariates]
        else:
            amount = f"{count(fleet.readings, 'reading')} of {count(fleet.units, 'unit')}"
            kind = "signal" if len(fleet.signals) == 1 else f"{len(fleet.signals)} channels,"
            marks, assets = self.roles.get("event"), {life.asset for life in fleet.lives} - {""}
            amount += f" on {count(len(assets), 'asset')}" if assets else ""
            logged = (
                count(failed, "failure") + " on record" if any(e.kind == "failed" for e in events) else ""
            )
            details = [
                f"{kind} {listed(fleet.signals, 3)}",
                f"conditions {listed(fleet.conditions, 3)}" if fleet.conditions else "",
                covariates,
                f"{count(failed, 'failure')} marked under {quoted(marks[0])}" if marks else logged,
                count(len(fleet.lives), "life", "lives") if events else "",
                time,
                "" if self.layout in ("long", "archive") else f"{self.layout} layout",
            ]
        amount += f" ({fleet.component})" if fleet.component else ""
        return f"Read {amount}: {'; '.join(filter(None, details))}."


@dataclass(frozen=True)
class Depot:
    """All that some files hold: a fleet for each kind of part."""

    fleets: tuple[Reading, ...]
    shares_readings: bool = False
    """Whether the readings are of whole assets, so that every fleet has them all."""
    settings: Mapping[str, Any] = field(default_factory=dict)
    """Those of an export, by dotted key."""
    scenarios: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    """An export's saved scenarios by name, each with its settings by dotted key."""

    @property
    def notes(self) -> tuple[Note, ...]:
        """Of all the fleets, each once."""
        return tuple(dict.fromkeys(note for reading in self.fleets for note in reading.notes))

    @property
    def summary(self) -> str:
        """A sentence for each fleet, and one for them all."""
        sentences = [reading.summary for reading in self.fleets]
        if len(sentences) > 1:
            units = count(sum(reading.fleet.units for reading in self.fleets), "unit")
            failures = count(sum(reading.fleet.parts("failed") for reading in self.fleets), "failure")
            sentences.insert(0, f"Read {len(sentences)} kinds of part, with {units} and {failures} in all.")
        return " ".join(sentences)

    def only(self) -> Reading:
        """The one fleet, for a use that takes no more."""
        if len(self.fleets) == 1:
            return self.fleets[0]
        names = [reading.fleet.component for reading in self.fleets]
        question = f"These records are of several kinds of part, {listed(names)}, and this takes one."
        raise ChoiceNeeded(question, "where", [f"component={name}" for name in names])

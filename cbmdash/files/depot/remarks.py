"""What the derivation held back or took for granted, in sentences that name the units and the rows."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from cbmdash.engine.data.fleet import Life
from cbmdash.engine.data.moments import DAY, clock_text, seconds_of
from cbmdash.engine.data.records import place_of
from cbmdash.engine.records.derivation import Derivation
from cbmdash.engine.records.findings import Finding
from cbmdash.engine.signals.failure import find_spikes, lives_with_lone_readings
from cbmdash.engine.wording import count, number
from cbmdash.files.notes import Note, listed, quoted

_TOLD_APART = 5
"""Up to this many findings of a kind get a sentence each."""
_WHICH_LEVEL = (
    "Forecasts allow for both levels until the setting true_level says that the earlier or the later is true."
)
_IN_A_SENTENCE = {
    "bad_quality": "Held back {readings} of bad quality, of {units}.",
    "fill": "Held back {readings} of {units} with a fill value, such as {value}.",
    "time": "Held back {readings} of {units} whose time cannot be right, such as {when}.",
    "meter": "Held back {readings} of the meter of {assets} that cannot be right, such as {value}.",
    "slip": "Held back {readings} of {units} as likely slips, such as {value}.",
    "jump": "The last readings of {units} jump toward the limit. They are believed: confirm them.",
    "drop": "The signal of {units} drops back, as after a repair.",
    "repair": "Started a new life where the signal of {units} drops back.",
    "step": "The readings of {units} shift by a step that is no wear.",
    "wrapped": "The meter of {assets} wrapped round, and is counted on.",
    "exchanged": "The meter of {assets} seems to have been exchanged, and is counted on at its usual rate.",
}


def describe(finding: Finding, dated: bool, toward_limit: bool = False) -> str:
    """One finding, without its file and row."""
    name, when, value = quoted(finding.name), clock_text(finding.clock, dated), f"{finding.value:,.10g}"
    at = f"{'on' if dated else 'at'} {when}"
    likely = "" if finding.amount is None else f", perhaps for {number(finding.amount, 6)}"
    size = f"{'up' if (finding.amount or 0) > 0 else 'down'} by about {number(abs(finding.amount or 0), 2)}"
    outcome = "That may be damage, so the later level is believed." if toward_limit else _WHICH_LEVEL
    return {
        "bad_quality": f"Held back {value} of unit {name} {at}, which is marked as of bad quality.",
        "fill": f"Held back {value} of unit {name} {at}, a fill value that stands for no reading.",
        "time": f"Held back the reading of unit {name} {at}, as that time cannot be right.",
        "meter": f"Held back the meter reading {value} of {name} {at}, as it cannot be right.",
        "slip": f"Held back {value} of unit {name} {at} as a likely slip{likely}.",
        "jump": f"The last reading of unit {name}, {value} {at}, jumps toward the limit{likely}. "
        "It is believed: confirm it.",
        "step": f"The readings of unit {name} step {size} {at}, and go on from there. {outcome}",
        "fleet_step": f"The readings of the whole fleet step {size} by {when}, as when a gauge is changed. "
        f"{_WHICH_LEVEL}",
        "wrapped": f"The meter of {name} wrapped at {finding.amount or 0:,.0f} by {when}, and is counted on.",
        "exchanged": f"The meter of {name} seems to have been exchanged by {when}, "
        "and is counted on at its usual rate.",
    }[finding.kind]


def describe_in(derivation: Derivation, finding: Finding) -> str:
    """The same, in the light of the fleet's direction of wear."""
    pattern = derivation.context.pattern
    toward_limit = bool(pattern and pattern.sign * (finding.amount or 0) > 0)
    return describe(finding, derivation.context.dated, toward_limit)


def notes_on(derivation: Derivation, findings: Sequence[Finding] | None = None) -> list[Note]:
    """On all its findings, or on some."""
    grouped: dict[tuple[str, str], list[Finding]] = defaultdict(list)
    for finding in derivation.findings if findings is None else findings:
        grouped[finding.kind, finding.file].append(finding)
    notes = []
    for (kind, file), found in grouped.items():
        if kind in ("bad_quality", "fill", "drop", "repair") or len(found) > _TOLD_APART:
            names = list(dict.fromkeys(each.name for each in found))
            text = _IN_A_SENTENCE[kind].format(
                readings=count(len(found), "reading"),
                units=f"{'unit' if len(names) == 1 else 'units'} {listed(names, 5)}",
                assets=listed(names, 5),
                value=f"{found[0].value:,.10g}",
                when=clock_text(found[0].clock, derivation.context.dated),
            )
            rows = tuple(sorted({each.row for each in found} - {0}))
            notes.append(Note(text, file, rows, True, "split_lives" if kind == "drop" else ""))
        else:
            notes += [
                Note(describe_in(derivation, each), file, (each.row,) * bool(each.row), True)
                for each in found
            ]
    return notes


def notes_on_units(derivation: Derivation) -> list[Note]:
    """On the units that cannot be planned, or whose age is unknown."""
    fleet, notes = derivation.fleet, []
    current = fleet.current().lives
    if names := derivation.unmetered:
        text = f"Not planned, as their asset's meter was never read: {listed(names)}. Add a reading of it."
        notes.append(Note(text, warning=True))
    if names := derivation.without_position:
        text = f"The events of {listed(names)} name no position, and were not used. Add it to each."
        notes.append(Note(text, warning=True))
    if gone := fleet.units - len(current):
        notes.append(Note(f"Marked as removed, and so learned from but not planned: {count(gone, 'unit')}."))
    if names := [life.unit for life in current if life.head_start is not None]:
        parts = count(len(names), "part")
        text = f"The age of {parts} is unknown, and counts from the first reading: {listed(names, 5)}."
        notes.append(Note(text, option="installed"))
    return notes


def notes_on_spikes(derivation: Derivation) -> list[Note]:
    """Lone spikes, which stay in the lives."""
    found: dict[str, list[tuple[str, int]]] = defaultdict(list)
    for life in lives_with_lone_readings(derivation.fleet.lives) if not derivation.context.metered else ():
        for reading in find_spikes(life).tolist():
            file, row = _place(derivation, life, reading)
            found[file].append((life.unit, row))
    notes = []
    for file, spikes in found.items():
        names = list(dict.fromkeys(unit for unit, _ in spikes))
        units = f"{'unit' if len(names) == 1 else 'units'} {listed(names, 5)}"
        text = f"{count(len(spikes), 'lone spike')} in {units}: kept, but not taken as a failure."
        notes.append(Note(text, file, tuple(sorted({row for _, row in spikes})), warning=True))
    return notes


def _place(derivation: Derivation, life: Life, reading: int) -> tuple[str, int]:
    age = float(life.time[reading])
    clock = seconds_of(life.started) + age * DAY if life.started else life.clock_start + age
    for run in derivation.records.units[life.unit].runs.values():
        at = int(np.argmin(np.abs(run.times - clock))) if len(run.times) else None
        if at is not None and run.values[at, 0] == life.values[reading, 0]:
            return place_of(run.places, run.files, at)
    return "", 0

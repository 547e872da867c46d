"""How an upload was read, before anything is stored."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from dash import html
from dash.development.base_component import Component

from cbmdash.engine.data.fleet import Fleet
from cbmdash.engine.errors import InputError
from cbmdash.engine.prognostics.limits.finding import given_limit
from cbmdash.engine.signals.failure import Limit
from cbmdash.engine.wording import count, number
from cbmdash.files.depot.remarks import notes_on_units
from cbmdash.files.notes import ChoiceNeeded, Note
from cbmdash.files.reading import Depot
from cbmdash.files.tables.table import as_text
from cbmdash.service.imports.drafts import Draft
from cbmdash.service.workspace.readings.merging import Conflicts
from cbmdash.ui.components.charts import graph
from cbmdash.ui.components.parts import button, card, empty, fold, headline, notes, notice, row
from cbmdash.ui.components.tables import Column, frame_grid, table
from cbmdash.ui.pages.signals import figures, lives
from cbmdash.ui.pages.signals.overview import chart_remarks
from cbmdash.ui.pages.signals.upload.first_rows import first_rows
from cbmdash.ui.pages.signals.upload.reading_form import CHOICE_LABELS

_MAX_OFFERS, _WARNINGS_SHOWN, _NOTES_SHOWN, _MAX_LISTED = 8, 6, 12, 5000


def shown(draft: Draft) -> list[Any]:
    """The reading in a sentence, all doubts about it, the paths and the first rows."""
    depot, fleet, remarks = draft.depot, draft.fleet, _remarks(draft)
    several = len(depot.fleets) > 1
    of_kind = f" ({fleet.component})" if several else ""
    detail, chart = "", None
    if fleet.readings:
        detail, chart = _signals(draft, draft.upload.title + of_kind)
    elif draft.reading.records.has_readings and not fleet.channels:
        detail, chart = lives.failure_ages(fleet), lives.lives_card(draft.upload.title + of_kind, fleet)
    detail = f"Of {fleet.component}: {detail}" if several and detail else detail
    is_held = any(each.is_held_back for reading in depot.fleets for each in reading.derivation.findings)
    mend = " What is held back can then be corrected or restored." if is_held else ""
    things, first = first_rows(draft)
    columns = [Column(name, name, "text") for name in first.columns] if first.columns[0] != "unit" else None
    return [
        headline(_summary(depot), f"{detail} Nothing is stored until you add it.{mend}".strip()),
        *warnings(remarks, offers=True),
        _kinds(depot) if several else None,
        chart,
        *_quiet_notes(remarks),
        *_all_rows(remarks),
        card(f"The first {things}{of_kind}, as understood", frame_grid(first, "signals-first-rows", columns)),
    ]


def has_dates(draft: Draft) -> bool:
    """Whether a time zone bears on the upload."""
    return draft.fleet.dated or any(life.metering for life in draft.fleet.lives)


def _remarks(draft: Draft) -> list[Note]:
    """What a file alone leaves unknown about a unit, a stored fleet may well know."""
    joining = draft.depot.fleets if draft.stored_fleet else ()
    premature = {note for reading in joining for note in notes_on_units(reading.derivation)}
    is_whole = draft.reading.layout == "archive"
    return [note for note in draft.depot.notes if is_whole or note not in premature]


def _summary(depot: Depot) -> str:
    if len(depot.fleets) == 1:
        return depot.summary
    units = sum(len(reading.records.units) for reading in depot.fleets)
    return f"Read {len(depot.fleets)} kinds of part, with {count(units, 'unit')} in all."


def _kinds(depot: Depot) -> Component:
    listed = notes(reading.summary for reading in depot.fleets)
    return card("Each kind of part has a fleet of its own", listed, help="They are on the same assets.")


def _quiet_notes(remarks: Sequence[Note]) -> list[Component]:
    is_one_file = len({note.file for note in remarks} - {""}) == 1
    quiet = (replace(note, file="") if is_one_file else note for note in remarks if not note.warning)
    sentences = [note.sentence for note in quiet]
    rest = sentences[_NOTES_SHOWN:]
    return [
        notes(sentences[:_NOTES_SHOWN]),
        *([fold(count(len(rest), "more note"), notes(rest))] if rest else []),
    ]


def _signals(draft: Draft, title: str) -> tuple[str, Component | None]:
    """What counts as failed, and the paths."""
    fleet = draft.fleet
    try:
        limit = _limit(draft)
        detail = _failures(fleet, limit, draft)
    except InputError as fault:
        limit, detail = None, str(fault)
    # Ages that follow from dates or meters are known only once the file has joined the stored readings.
    lacks_ages = draft.stored_fleet and fleet.dated and draft.reading.layout != "archive"
    if lacks_ages and all(len(life.time) < 2 for life in fleet.lives):
        return detail, None
    drawn, column = figures.sampled(fleet), limit.column if limit else 0
    chart = figures.paths(figures.raw_paths(drawn, limit), fleet, fleet.channels[column])
    is_first = len(fleet.signals) > 1 and not column
    how = "The first channel, to which a threshold applies. " * is_first + chart_remarks(drawn, fleet)
    how += " Ages go by this file alone." if lacks_ages else ""
    return detail, card(title, graph(chart, "The uploaded signal", height=330), help=how)


def _limit(draft: Draft) -> Limit | None:
    """Every limit that would hold, with the threshold on the side that the draft knows."""
    settings = draft.scenario.prognosis
    if threshold := draft.limit:
        settings = settings.model_copy(update={"direction": "rising" if threshold.sign > 0 else "falling"})
    return given_limit(draft.fleet, settings)


def refused(fault: InputError) -> list[Component]:
    """Why the files cannot be read yet, with the ways out."""
    if isinstance(fault, ChoiceNeeded):
        return [
            empty("Say how to read it", fault.question, row(*_offers(fault.field or "", fault.choices, 0)))
        ]
    return [empty("This cannot be read", str(fault))]


def warnings(remarks: Sequence[Note], offers: bool = False) -> list[Component]:
    """What was left out or guessed, the first few in full view."""
    doubts = [note for note in remarks if note.warning]
    boxes = []
    for at, note in enumerate(doubts[:_WARNINGS_SHOWN], 1):
        offered = note.choices if note.option in (*CHOICE_LABELS, "event") else ()
        choices = ("yes",) if note.option == "split_lives" else offered
        buttons = _offers(note.option, choices, at) if offers and choices else []
        boxes.append(notice([note.sentence, row(*buttons) if buttons else None], "warning"))
    if rest := doubts[_WARNINGS_SHOWN:]:
        boxes.append(fold(count(len(rest), "more warning"), notes(note.sentence for note in rest)))
    return boxes


def conflicts(found: Conflicts) -> Component:
    """The readings that differ from stored ones, and the choice between them."""
    columns = [
        Column("unit", "Unit", "text"),
        Column("time", "Time", "text"),
        Column("channel", "Channel" if found.thing == "reading" else "What differs", "text"),
        Column("stored", "Stored", "text"),
        Column("given", "In the file", "text"),
    ]
    listed = f" The first {len(found.rows)} are listed." if found.count > len(found.rows) else ""
    return card(
        f"The stored value differs for {count(found.count, found.thing)}",
        row(
            button("Keep the stored values", {"signals-store": "keep"}),
            button("Replace them with the file's", {"signals-store": "replace"}),
        ),
        frame_grid(pd.DataFrame(found.rows).map(as_text), "signals-conflict-rows", columns),
        help=f"Nothing is added yet. If a part is new, cancel and record its replacement first.{listed}",
    )


def _offers(option: str, choices: Sequence[str], place: int) -> list[Component]:
    labels = CHOICE_LABELS.get(option, {})
    return [
        button(
            labels.get(choice, f"'{choice}' marks failures" if option == "event" else choice),
            {"signals-offer": option, "choice": choice, "place": place},
        )
        for choice in (choices or list(labels))[:_MAX_OFFERS]
    ]


def _failures(fleet: Fleet, limit: Limit | None, draft: Draft) -> str:
    if all(life.ending == "failed" for life in fleet.lives):
        return "All count as failed."
    if limit is None:
        if draft.needs_threshold:
            return "Now give the failure threshold."
        return "With failures on record, a threshold is optional." if fleet.parts("failed") else ""
    reached = [life for life in fleet.lives if not np.isnan(limit.crossing(life))]
    short = fleet.parts("failed") - fleet.with_lives(reached).parts("failed")
    others = f", and {short:,} failed short of it" if short else ""
    amount = f"{len(reached):,} of {count(len(fleet.lives), 'life', 'lives')}"
    if limit.opposite is not None or limit.others or any(life.limits for life in fleet.lives):
        return f"{amount} reached a limit{others}."
    return f"{amount} {'rose' if limit.sign > 0 else 'fell'} to {number(limit.threshold, 6)}{others}."


def _all_rows(remarks: Sequence[Note]) -> list[Component]:
    """A sentence names only its first rows."""
    if not any(len(note.rows) > 25 for note in remarks):
        return []
    rows = [(note.file, at, note.text) for note in remarks for at in note.rows[:_MAX_LISTED]][:_MAX_LISTED]
    frame = pd.DataFrame(rows, columns=["file", "row", "remark"]).astype({"row": str})
    cut = (
        html.P(f"The first {_MAX_LISTED:,} are listed.", className="quiet")
        if len(rows) == _MAX_LISTED
        else None
    )
    return [fold("Every row remarked on", cut, table(frame, "rows-remarked-on"))]

"""How an upload was read, before anything is stored."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from dash import html
from dash.development.base_component import Component

from cbmdash.engine.data.fleet import Fleet
from cbmdash.engine.errors import InputError
from cbmdash.engine.signals.failure import Limit, failure_age
from cbmdash.engine.wording import count, number
from cbmdash.files.notes import ChoiceNeeded, Note
from cbmdash.files.tables.table import as_text
from cbmdash.files.tidy import tidy_table
from cbmdash.service.imports.uploads import Draft
from cbmdash.service.workspace.readings.merging import Conflicts
from cbmdash.ui.components.charts import graph
from cbmdash.ui.components.parts import button, card, empty, fold, headline, notes, notice, row
from cbmdash.ui.components.tables import Column, frame_grid, table
from cbmdash.ui.pages.signals import figures
from cbmdash.ui.pages.signals.overview import thinning_remark

CHOICE_LABELS = {
    "layout": {"long": "A row a reading", "wide": "A column a unit", "inverted": "Times to reach each level"},
    "dates": {
        "day-first": "Day first",
        "month-first": "Month first",
        "year-first": "Year first",
        "serial": "Serial numbers are dates",
        "none": "Numbers are not dates",
    },
    "decimal": {"point": "Point, as in 1,234.5", "comma": "Comma, as in 1.234,5"},
    "split_lives": {"yes": "Start a new life there", "no": "Keep one life"},
}
_MAX_OFFERS, _WARNINGS_SHOWN, _FIRST_ROWS, _MAX_LISTED = 8, 6, 8, 5000


def shown(draft: Draft) -> list[Any]:
    """The reading in a sentence, all doubts about it, the paths and the first rows."""
    reading, fleet = draft.reading, draft.fleet
    try:
        limit = draft.limit
        detail = _failures(fleet, limit)
    except InputError as fault:
        limit, detail = None, str(fault)
    drawn = figures.sampled(fleet)
    chart = figures.paths(
        figures.raw_paths(drawn, limit), fleet, fleet.channels[0], limit.threshold if limit else None
    )
    several = "The first channel, to which a threshold applies. " if len(fleet.channels) > 1 else ""
    first = fleet.with_lives(life.first(_FIRST_ROWS) for life in fleet.lives[:1])
    return [
        headline(reading.summary, f"{detail} Nothing is stored until you add it."),
        *warnings(reading.notes, offers=True),
        card(
            draft.upload.title,
            graph(chart, "The uploaded signal", height=330),
            help=several + thinning_remark(drawn, fleet),
        ),
        notes(note.sentence for note in reading.notes[:50] if not note.warning),
        *_all_rows(reading.notes),
        card(
            "The first readings, as understood",
            frame_grid(tidy_table(first).fillna("").map(as_text), "signals-first-rows"),
        ),
    ]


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
        choices = (
            ("yes",) if note.option == "split_lives" else note.choices if note.option in CHOICE_LABELS else ()
        )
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
        Column("channel", "Channel", "text"),
        Column("stored", "Stored", "text"),
        Column("given", "In the file", "text"),
    ]
    listed = f" The first {len(found.rows)} are listed." if found.count > len(found.rows) else ""
    return card(
        f"The stored value differs for {count(found.count, 'reading')}",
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
        button(labels.get(choice, choice), {"signals-offer": option, "choice": choice, "place": place})
        for choice in (choices or list(labels))[:_MAX_OFFERS]
    ]


def _failures(fleet: Fleet, limit: Limit | None) -> str:
    failed = sum(not np.isnan(failure_age(life, limit)) for life in fleet.lives)
    if failed == len(fleet.lives) and all(life.ending == "failed" for life in fleet.lives):
        return "All count as failed."
    if limit is None:
        return "Now give the failure threshold."
    way = "rose" if limit.sign > 0 else "fell"
    return f"{failed:,} of {count(len(fleet.lives), 'life', 'lives')} {way} to {number(limit.threshold, 6)}."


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

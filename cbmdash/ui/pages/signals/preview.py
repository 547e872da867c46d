"""How an upload was read, before anything is stored."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from dash import html
from dash.development.base_component import Component

from cbmdash.engine.data.fleet import Fleet
from cbmdash.engine.errors import InputError
from cbmdash.engine.signals.failure import Limit
from cbmdash.engine.wording import count, number
from cbmdash.files.notes import ChoiceNeeded, Note
from cbmdash.files.tables.table import as_text
from cbmdash.files.tidy import tidy_table
from cbmdash.service.imports.drafts import Draft
from cbmdash.service.workspace.readings.merging import Conflicts
from cbmdash.ui.components.charts import graph
from cbmdash.ui.components.parts import button, card, empty, fold, headline, notes, notice, row
from cbmdash.ui.components.tables import Column, frame_grid, table
from cbmdash.ui.pages.signals import figures, lives
from cbmdash.ui.pages.signals.overview import thinning_remark

CHOICE_LABELS = {
    "layout": {
        "long": "A row a reading",
        "wide": "A column a unit",
        "inverted": "Times to reach each level",
        "lives": "A row a life",
    },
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
    if fleet.channels:
        detail, chart = _signals(draft)
        first = _first_readings(fleet)
    else:
        detail, chart = lives.failure_ages(fleet), lives.lives_card(draft.upload.title, fleet)
        first = tidy_table(fleet.with_lives(fleet.lives[:_FIRST_ROWS]))
    return [
        headline(reading.summary, f"{detail} Nothing is stored until you add it."),
        *warnings(reading.notes, offers=True),
        chart,
        notes(note.sentence for note in reading.notes[:50] if not note.warning),
        *_all_rows(reading.notes),
        card(
            f"The first {'readings' if fleet.channels else 'rows'}, as understood",
            frame_grid(first.fillna("").map(as_text), "signals-first-rows"),
        ),
    ]


def _signals(draft: Draft) -> tuple[str, Component]:
    """What counts as failed, and the paths."""
    fleet = draft.fleet
    try:
        limit = draft.limit
        detail = _failures(fleet, limit, draft.needs_threshold)
    except InputError as fault:
        limit, detail = None, str(fault)
    drawn = figures.sampled(fleet)
    chart = figures.paths(
        figures.raw_paths(drawn, limit), fleet, fleet.channels[0], limit.threshold if limit else None
    )
    several = "The first channel, to which a threshold applies. " if len(fleet.signals) > 1 else ""
    how = several + thinning_remark(drawn, fleet)
    return detail, card(draft.upload.title, graph(chart, "The uploaded signal", height=330), help=how)


def _first_readings(fleet: Fleet) -> pd.DataFrame:
    life = fleet.lives[0]
    table = tidy_table(fleet.with_lives([life.first(_FIRST_ROWS) if len(life.time) > _FIRST_ROWS else life]))
    # Among several channels, 'value' would not say which one comes first.
    is_free = len(fleet.channels) > 1 and fleet.channels[0] not in table.columns
    return table.rename(columns={"value": fleet.channels[0]}) if is_free else table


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


def _failures(fleet: Fleet, limit: Limit | None, needs_threshold: bool) -> str:
    if all(life.ending == "failed" for life in fleet.lives):
        return "All count as failed."
    if limit is None:
        return (
            "Now give the failure threshold."
            if needs_threshold
            else "With failures on record, a threshold is optional."
        )
    reached = [life for life in fleet.lives if not np.isnan(limit.crossing(life))]
    short = fleet.parts("failed") - fleet.with_lives(reached).parts("failed")
    way, others = "rose" if limit.sign > 0 else "fell", f", and {short:,} failed short of it" if short else ""
    amount = f"{len(reached):,} of {count(len(fleet.lives), 'life', 'lives')}"
    return f"{amount} {way} to {number(limit.threshold, 6)}{others}."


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

"""The imports and edits of a fleet, each with its undo."""

from collections.abc import Sequence

from dash.development.base_component import Component

from cbmdash.engine.wording import count
from cbmdash.service.workspace.readings.imports import ImportInfo
from cbmdash.service.workspace.records import EDITS, ImportKind
from cbmdash.ui.components.parts import card, stack
from cbmdash.ui.framework.view import View, change
from cbmdash.ui.pages.manage.dialog import Action, Dialog, Question
from cbmdash.ui.pages.manage.lists import entries, entry

# Apart, so that a stream of posted readings cannot bury last week's file.
_GROUPS: tuple[tuple[str, tuple[ImportKind, ...], int], ...] = (
    ("Files", ("file", "sample"), 100),
    ("Changes by hand", ("typed", "correction", "left_out", "facts"), 100),
    ("Posted by programs", ("api",), 20),
)


def draw(view: View, dialog: Dialog) -> Component:
    """The latest imports of each kind, newest first."""
    cards = []
    for title, kinds, most in _GROUPS:
        found = view.service.workspace.imports.latest(view.fleet_name, kinds, most)
        lines = entries(
            [_line(view, dialog, each) for each in found if not _is_half(each, found)], "None yet."
        )
        cards.append(card(title, lines, help=f"The latest {most}." if len(found) == most else ""))
    return stack(*cards)


def _is_half(past: ImportInfo, others: Sequence[ImportInfo]) -> bool:
    """A reading that was moved is stored as a new one and one left out, which are undone together."""
    return past.kind == "typed" and any(x.kind == "left_out" and x.source == past.source for x in others)


def _added(view: View, past: ImportInfo) -> str:
    if past.is_log:
        return f"{count(past.added, 'event')} added"
    if not (past.added or past.replaced):
        return "other records brought up to date"
    added = f"{count(past.added, 'reading' if view.fleet.channels else 'row')} added"
    return added + f", {past.replaced:,} replaced" * bool(past.replaced)


def _line(view: View, dialog: Dialog, past: ImportInfo) -> Component:
    detail = f"{past.recorded_at:%Y-%m-%d %H:%M}"
    if past.undone:
        return entry(past.source, f"{detail}. Undone.")
    if past.kind not in EDITS:
        detail += f", {_added(view, past)}"
    arguments = (past.id, past.source, past.kind in EDITS)
    return entry(
        past.source, detail, dialog.button("Undo", view, "undo-import", *arguments, about=past.source)
    )


def _ask(_view: View, _id: int, source: str, is_edit: bool) -> Question:
    consequence = (
        "This removes the readings and events that it added, to every kind of part, even if a later file "
        "repeated them, and restores any values that it replaced. Settings stay as they are."
    )
    return Question(f"Undo '{source}'?", "This takes the change back." if is_edit else consequence, "Undo")


def _undo(view: View, import_id: int, source: str, _is_edit: bool, _text: str) -> str:
    view.service.workspace.imports.undo(view.fleet_name, import_id)
    change()
    return f"'{source}' was undone."


ACTIONS = {"undo-import": Action(_ask, _undo)}

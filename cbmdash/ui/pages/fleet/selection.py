"""Which rows of the worklist are on show, and in what order. The browser only ever gets one page."""

from collections.abc import Callable
from dataclasses import dataclass

import pandas as pd

from cbmdash.engine.planning.planner import Verdict

PAGE_ROWS = 12
FEW_FAILURES = 5
"""More failed units than this in one import are a file's history, which would bury the work at hand."""
RECENT_DAYS = 30

URGENT = (Verdict.CHECK_NOW, Verdict.TOO_LATE, Verdict.SPARE_LATE, Verdict.ORDER_NOW)


def failed(rows: pd.DataFrame) -> pd.Series:
    """Which units have failed."""
    return rows["action"] == Verdict.FAILED


def needs_action(rows: pd.DataFrame) -> pd.Series:
    """Which units in service cannot wait until tomorrow."""
    replace_today = (
        (rows["replace_in_days"] < 1) & ~rows["runs_to_failure"] & (rows["action"] != Verdict.WATCH)
    )
    return (rows["action"].isin(URGENT) | (rows["overdue"] != "") | replace_today) & ~failed(rows)


GROUPS: dict[str, Callable[[pd.DataFrame], pd.Series]] = {
    "All": lambda rows: rows["unit"].notna(),
    "Act today": needs_action,
    "Overdue": lambda rows: rows["overdue"] != "",
    "Sped up": lambda rows: rows["sped_up"],
    "Changed": lambda rows: rows["changed"] != "",
    "Stale": lambda rows: rows["stale"],
    "Failed": failed,
}


@dataclass(frozen=True)
class Selection:
    """The user's filters and sort order."""

    group: str = "All"
    search: str = ""
    location: str | None = None
    sort_by: str | None = None
    descending: bool = False

    def apply(self, rows: pd.DataFrame) -> pd.DataFrame:
        """The chosen rows, marked as `history` or not, by urgency unless another order is asked for."""
        rows = rows.assign(history=history(rows)).sort_values("history", kind="stable").reset_index(drop=True)
        rows = rows.assign(urgency=rows.index)[GROUPS[self.group](rows)]
        if self.location:
            rows = rows[rows["location"] == self.location]
        if wanted := self.search.strip():
            text = rows["unit"].str.cat(rows[["location", "note", "action", "status"]], sep="\n")
            rows = rows[text.str.contains(wanted, case=False, regex=False)]
        # The column of risks goes when its horizon is cleared.
        if not self.sort_by or self.sort_by not in rows:
            return rows
        column = "urgency" if self.sort_by == "action" else self.sort_by
        key = _natural if column == "unit" else None
        return rows.sort_values(column, ascending=not self.descending, kind="stable", key=key)


def history(rows: pd.DataFrame) -> pd.Series:
    """Which failed units go to the end of the list: those that came in bulk and have no news."""
    quiet = failed(rows) & (rows["changed"] == "") & (rows["decision"] == "")
    silence = rows["days_since_reading"]
    # Timestamps can show that one of them was still being read long after the rest.
    lately_read = (silence <= RECENT_DAYS) & (silence < silence[quiet].median())
    return quiet & ~lately_read & (quiet.groupby(rows["revision"]).transform("sum") > FEW_FAILURES)


def _natural(names: pd.Series) -> pd.Series:
    """Puts unit 9 before unit 10."""
    return names.str.casefold().str.replace(r"\d+", lambda digits: digits[0].zfill(20), regex=True)

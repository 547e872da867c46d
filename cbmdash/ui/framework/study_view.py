"""What a study's view gives the frame that runs it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

from dash import Dash
from dash.development.base_component import Component
from dash.exceptions import PreventUpdate

from cbmdash.engine.studies.study import StudyResult
from cbmdash.service.fleet_service import FleetService
from cbmdash.ui.framework.view import View

RUN = "study-run"
"""The store that names the run on show."""


@dataclass(frozen=True)
class StudyView:
    """A study's figures and controls. The frame adds headline, notes, progress, tables and downloads."""

    name: str
    label: str
    question: str
    results: Callable[[StudyResult, View], Sequence[Component]]
    controls: Callable[[View], Component]
    fleet: Literal["never", "optional", "always"] = "never"
    """Whether the study runs on the chosen fleet; "optional" lets the user say."""
    register: Callable[[Dash, FleetService], None] | None = None
    below: Callable[[View], Component] | None = None
    """Controls too wide for the side panel, such as a table of rows."""
    always: Mapping[str, Any] = field(default_factory=dict)
    """Settings that this view lays over the browser's own, by dotted key."""


def result_of(view: View, run: dict[str, Any] | None) -> StudyResult:
    """The finished result that the `RUN` store names. While there is none, the callback does nothing."""
    result: StudyResult | None = view.service.jobs.result(run["job"]) if run else None
    if result is None:
        raise PreventUpdate
    return result

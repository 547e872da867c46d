"""The Sensitivity view: sweeps, the tornado, and two scenarios side by side."""

from dash import Dash

from cbmdash.service.desk import Desk
from cbmdash.ui.studies.sensitivity import controls, results
from cbmdash.ui.study_view import StudyView


def _register(app: Dash, desk: Desk) -> None:
    controls.register(app, desk)
    results.register(app, desk)


VIEW = StudyView(
    name="sensitivity",
    label="Sensitivity",
    question="Which assumptions matter, and how much? Every point of a run uses the same random numbers.",
    results=results.layout,
    controls=controls.layout,
    fleet="optional",
    register=_register,
)

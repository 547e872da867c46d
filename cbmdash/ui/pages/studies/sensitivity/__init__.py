"""The Sensitivity view: sweeps, the tornado, and two scenarios side by side."""

from dash import Dash

from cbmdash.service.fleet_service import FleetService
from cbmdash.ui.framework.study_view import StudyView
from cbmdash.ui.pages.studies.sensitivity import controls, results


def _register(app: Dash, service: FleetService) -> None:
    controls.register(app, service)
    results.register(app, service)


VIEW = StudyView(
    name="sensitivity",
    label="Sensitivity",
    question="Which assumptions matter, and how much? Every point of a run uses the same random numbers.",
    results=results.layout,
    controls=controls.layout,
    fleet="optional",
    register=_register,
)

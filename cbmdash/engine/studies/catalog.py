"""The studies by name, each imported only when it is asked for."""

from importlib import import_module

from cbmdash.engine.errors import InputError
from cbmdash.engine.studies.study import Study

_PACKAGES = {
    "policies": "policies",
    "spares": "stock",
    "sensitivity": "sensitivity",
    "accuracy": "accuracy",
    "availability": "availability",
    "requirements": "requirements",
    "axle": "axle",
}
STUDY_NAMES = tuple(_PACKAGES)


def find_study(name: str) -> Study:
    """The study called `name`."""
    if name not in _PACKAGES:
        raise InputError(f"There is no study '{name}'. Choose one of: {', '.join(STUDY_NAMES)}.", "study")
    study: Study = import_module(f"cbmdash.engine.studies.{_PACKAGES[name]}.study").STUDY
    return study

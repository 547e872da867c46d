"""Settings."""

from cbmdash.engine.settings import Settings


class PlanningSettings(Settings):
    """Settings."""

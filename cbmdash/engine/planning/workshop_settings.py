"""Settings."""

from cbmdash.engine.settings import Settings


class WorkshopSettings(Settings):
    """Settings."""

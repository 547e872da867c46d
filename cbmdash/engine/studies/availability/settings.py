"""Settings."""

from cbmdash.engine.settings import Settings


class AvailabilitySettings(Settings):
    """Settings."""

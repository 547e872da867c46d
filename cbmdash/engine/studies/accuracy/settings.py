"""Settings."""

from cbmdash.engine.settings import Settings


class AccuracySettings(Settings):
    """Settings."""

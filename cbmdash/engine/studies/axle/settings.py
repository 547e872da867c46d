"""Settings."""

from cbmdash.engine.settings import Settings


class AxleSettings(Settings):
    """Settings."""

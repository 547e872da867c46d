"""Settings."""

from cbmdash.engine.settings import Settings


class SparesSettings(Settings):
    """Settings."""

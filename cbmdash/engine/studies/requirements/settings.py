"""Settings."""

from cbmdash.engine.settings import Settings


class RequirementsSettings(Settings):
    """Settings."""

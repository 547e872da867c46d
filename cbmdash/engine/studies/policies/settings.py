"""Settings."""

from cbmdash.engine.settings import Settings


class PolicySettings(Settings):
    """Settings."""

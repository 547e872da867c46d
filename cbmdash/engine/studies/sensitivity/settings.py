"""Settings."""

from cbmdash.engine.settings import Settings


class SensitivitySettings(Settings):
    """Settings."""

"""The one error that is meant for users."""


class InputError(ValueError):
    """Bad input. The message names the file, row or field at fault, and the fix."""

    def __init__(self, message: str, field: str | None = None) -> None:
        super().__init__(message)
        self.field = field

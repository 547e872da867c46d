"""The most that the reader takes."""

from cbmdash.engine.errors import InputError

MEGABYTE = 1_000_000
MAX_UPLOAD_BYTES = 50 * MEGABYTE
MAX_FILE_BYTES = 1_000 * MEGABYTE
MAX_UNPACKED_BYTES = 500 * MEGABYTE
MAX_SCENARIO_BYTES = MEGABYTE
MAX_PACKED_FILES = 10_000
MAX_ROWS = 20_000_000
MAX_COLUMNS = 16_384
MAX_CELLS = 200_000_000
MAX_SHEET_CELLS = 20_000_000
MAX_UNITS = 100_000
MAX_COMPONENTS = 100


def check_count(name: str, amount: int, limit: int, things: str) -> None:
    """Refuse `name` if it has more than `limit` of `things`."""
    if amount > limit:
        raise InputError(f"{name} has {amount:,} {things}; the limit is {limit:,}. Split it up.", "file")


def check_size(name: str, size: int, limit: int) -> None:
    """Refuse `name` if it takes more than `limit` bytes."""
    if size > limit:
        raise InputError(
            f"{name} is {size / MEGABYTE:,.1f} MB; the limit is {limit // MEGABYTE:,} MB. Split it up.",
            "file",
        )

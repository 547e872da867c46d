"""A file as the reader gets it, from a disk or from an upload."""

from dataclasses import dataclass, field
from pathlib import Path

from cbmdash.engine.errors import InputError
from cbmdash.files import limits


@dataclass(frozen=True)
class Source:
    """A file's name and content."""

    name: str
    data: bytes = field(repr=False)


AnySource = str | Path | Source


def load(source: AnySource, limit: int) -> Source:
    """The content of `source`, refused unread if it is over `limit` bytes."""
    if not isinstance(source, Source):
        path = Path(source)
        try:
            size = path.stat().st_size
            limits.check_size(path.name, size, limit)
            with path.open("rb") as stream:
                # A pipe has no size to check beforehand.
                source = Source(path.name, stream.read(size or limit + 1))
        except OSError as error:
            raise InputError(f"Cannot read {path}: {error.strerror}. Check the path.", "file") from None
    limits.check_size(source.name, len(source.data), limit)
    return source

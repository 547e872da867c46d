"""A file as the reader gets it, from a disk or from an upload."""

import gzip
import io
import zlib
from dataclasses import dataclass, field
from pathlib import Path, PurePath

from cbmdash.engine.errors import InputError
from cbmdash.files import limits


@dataclass(frozen=True)
class Source:
    """A file's name and content."""

    name: str
    data: bytes = field(repr=False)


AnySource = str | Path | Source

_GZIP = b"\x1f\x8b"


def load(source: AnySource, limit: int) -> Source:
    """The content of `source`, unpacked if it is gzip. Over `limit` bytes, packed or not, it is refused."""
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
    return _unpacked(source, limit) if source.data.startswith(_GZIP) else source


def stem(name: str) -> str:
    """A file's name without its ending: 'disks' for disks.csv and for disks.csv.gz."""
    path = PurePath(name)
    return PurePath(path.stem).stem if path.suffix.lower() == ".gz" else path.stem


def _unpacked(source: Source, limit: int) -> Source:
    unpacked = io.BytesIO()
    try:
        with gzip.GzipFile(fileobj=io.BytesIO(source.data)) as stream:
            while unpacked.tell() <= limit and (piece := stream.read(limits.MEGABYTE)):
                unpacked.write(piece)
    except (OSError, EOFError, zlib.error):
        raise InputError(f"{source.name} is damaged or cut short. Pack it again.", "file") from None
    if unpacked.tell() > limit:
        raise InputError(
            f"{source.name} unpacks to more than the limit of {limit // limits.MEGABYTE:,} MB. Split it up.",
            "file",
        )
    return Source(source.name, unpacked.getvalue())

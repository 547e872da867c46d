"""A file as the reader gets it, from a disk or from an upload."""

import gzip
import io
import zipfile
import zlib
from dataclasses import dataclass, field
from lzma import LZMAError
from pathlib import Path, PurePath
from typing import NamedTuple

from cbmdash.engine.errors import InputError
from cbmdash.files import limits


@dataclass(frozen=True)
class Source:
    """A file's name and content."""

    name: str
    data: bytes = field(repr=False)


class Packed(NamedTuple):
    """A file, and those in it if it is a .zip."""

    source: Source
    members: list[Source]


AnySource = str | Path | Source

_GZIP = b"\x1f\x8b"
_WORKBOOK_PARTS = {"[Content_Types].xml", "mimetype", "xl/workbook.xml", "content.xml"}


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


def unpack(source: AnySource) -> Packed:
    """`source`, and the files in it if it is a .zip."""
    loaded = load(source, limits.MAX_FILE_BYTES)
    return Packed(loaded, members(loaded, limits.MAX_UNPACKED_BYTES) or [])


def members(source: Source, limit: int) -> list[Source] | None:
    """The files in a .zip, which unpacked may take `limit` bytes in all. None for any other kind of file."""
    if not source.data.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        return None
    try:
        with zipfile.ZipFile(io.BytesIO(source.data)) as archive:
            if _WORKBOOK_PARTS & set(archive.namelist()):
                return None
            listed = sorted(filter(_is_users_file, archive.infolist()), key=lambda member: member.filename)
            limits.check_count(source.name, len(listed), limits.MAX_PACKED_FILES, "files")
            found, most = [], limit
            for member in listed:
                # The size that an archive states may be false, so the reading itself is cut off.
                with archive.open(member) as stream:
                    found.append(Source(f"{source.name}/{member.filename}", stream.read(limit + 1)))
                if len(found[-1].data) <= limit:
                    found[-1] = load(found[-1], limit)
                if (limit := limit - len(found[-1].data)) < 0:
                    raise _too_large(source, most)
    except InputError:
        raise
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, OSError, ValueError, LZMAError):
        if source.name.lower().endswith(".zip"):
            raise InputError(
                f"{source.name} is damaged or locked by a password. Pack it again.", "file"
            ) from None
        return None
    if not found:
        raise InputError(f"{source.name} holds no files. Pack it again.", "file")
    return found


def _is_users_file(member: zipfile.ZipInfo) -> bool:
    """Not a folder, nor what an operating system or a spreadsheet leaves in one."""
    hidden = any(
        part.startswith((".", "~$", "__MACOSX")) and part != ".." for part in member.filename.split("/")
    )
    return not (member.is_dir() or hidden or member.filename.lower().endswith(("thumbs.db", "desktop.ini")))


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
        raise _too_large(source, limit)
    return Source(source.name, unpacked.getvalue())


def _too_large(source: Source, limit: int) -> InputError:
    most = f"{limit // limits.MEGABYTE:,} MB"
    return InputError(f"{source.name} unpacks to more than the limit of {most}. Split it up.", "file")

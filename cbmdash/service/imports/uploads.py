"""Uploaded files, held on the server while a user checks how they are read."""

import secrets
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

from cbmdash.engine.errors import InputError
from cbmdash.engine.signals.vibration.settings import VibrationSettings
from cbmdash.files import limits
from cbmdash.files.options import ReadOptions
from cbmdash.files.reader import read_depot
from cbmdash.files.reading import Depot
from cbmdash.files.source import Source, load, members
from cbmdash.files.tables.opening import open_tables
from cbmdash.service.imports.joining import main_file, report_key
from cbmdash.service.imports.vibration import Trend, vibration_trend
from cbmdash.service.lru_cache import LruCache

UPLOADS_HELD = 8


@dataclass(frozen=True)
class Outline:
    """What there is to choose from, even in a file that cannot be read yet."""

    columns: tuple[str, ...] = ()
    sheets: tuple[str, ...] = ()


class Upload:
    """Files that came together. The last answer of each kind is remembered."""

    def __init__(self, sources: Sequence[Source]) -> None:
        self.sources = tuple(sources)
        self.depots: LruCache[tuple[object, ...], Depot] = LruCache(1)
        self.outline = lru_cache(1)(self._outline)
        self.trend = lru_cache(1)(self._trend)

    @property
    def title(self) -> str:
        """The first file's name, and how many follow."""
        first, others = self.sources[0].name, len(self.sources) - 1
        return f"{first} and {others:,} more" if others else first

    @property
    def largest(self) -> Source:
        """Beside its logs, this is the file of readings."""
        return max(self.sources, key=lambda source: len(source.data))

    @cached_property
    def report_key(self) -> str:
        """That of the largest file."""
        return report_key(self.largest)

    def read(self, options: ReadOptions, role: str = "") -> Depot:
        """`role` is one of `LOG_ROLES`, if the user says that the files hold no readings."""
        if role:
            return read_depot([], replace(options, logs=tuple((role, source) for source in self.sources)))
        return read_depot(self.sources, options)

    def _trend(self, settings: VibrationSettings, options: ReadOptions) -> Trend:
        return vibration_trend(self.sources, settings, options)

    def _outline(self, sheet: str | None, encoding: str | None) -> Outline:
        with suppress(InputError):
            tables = open_tables(main_file(self.largest), ReadOptions(encoding=encoding))
            table = tables.get(sheet or "") or max(tables.values(), key=lambda table: len(table.rows))
            return Outline(tuple(column.name for column in table.columns), tuple(filter(None, tables)))
        return Outline()


class Uploads:
    """The latest uploads, each under a token that only its browser knows."""

    def __init__(self) -> None:
        self._held: LruCache[str, Upload] = LruCache(UPLOADS_HELD)

    def hold(self, sources: Sequence[Source]) -> str:
        """Keep these files, and give their token."""
        limits.check_size("The upload", sum(len(source.data) for source in sources), limits.MAX_UPLOAD_BYTES)
        unpacked: list[Source] = []
        size = 0
        for source in sources:
            unpacked.append(load(source, limits.MAX_UPLOAD_BYTES))
            size += sum(
                len(each.data) for each in members(unpacked[-1], limits.MAX_UPLOAD_BYTES) or unpacked[-1:]
            )
            limits.check_size("The upload, unpacked,", size, limits.MAX_UPLOAD_BYTES)
        token = secrets.token_urlsafe()
        self._held.get(token, lambda: Upload(unpacked))
        return token

    def get(self, token: str) -> Upload:
        """The files under `token`."""

        def gone() -> Upload:
            raise InputError("The server no longer holds these files. Cancel, and upload them again.", "file")

        return self._held.get(token, gone)

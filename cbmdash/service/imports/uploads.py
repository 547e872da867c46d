"""Uploaded files, held on the server while a user checks how they are read, and then stored."""

import secrets
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import lru_cache

from cbmdash.engine.data.fleet import Ending, Fleet, Life
from cbmdash.engine.errors import InputError
from cbmdash.engine.planning.usage import needs_usage
from cbmdash.engine.signals.failure import Limit
from cbmdash.engine.signals.vibration.settings import VibrationSettings
from cbmdash.engine.studies.scenario import Scenario
from cbmdash.files import limits
from cbmdash.files.options import ReadOptions
from cbmdash.files.reader import Reading, read_fleet
from cbmdash.files.source import Source, load, stem
from cbmdash.files.tables.opening import open_tables
from cbmdash.service.fleet_service import FleetService
from cbmdash.service.imports.joining import read_for
from cbmdash.service.imports.vibration import Trend, vibration_trend
from cbmdash.service.lru_cache import LruCache
from cbmdash.service.workspace.readings.imports import Receipt
from cbmdash.service.workspace.readings.merging import OnConflict

UPLOADS_HELD = 8
THRESHOLD, USAGE = "prognosis.threshold", "planning.usage_per_day"


@dataclass(frozen=True)
class Outline:
    """What there is to choose from, even in a file that cannot be read yet."""

    columns: tuple[str, ...] = ()
    sheets: tuple[str, ...] = ()


class Upload:
    """Files that came together. The last answer of each kind is remembered."""

    def __init__(self, sources: Sequence[Source]) -> None:
        self.sources = tuple(sources)
        self.read = lru_cache(1)(self._read)
        self.read_for = lru_cache(1)(self._read_for)
        self.outline = lru_cache(1)(self._outline)
        self.trend = lru_cache(1)(self._trend)

    @property
    def title(self) -> str:
        """The first file's name, and how many follow."""
        first, others = self.sources[0].name, len(self.sources) - 1
        return f"{first} and {others:,} more" if others else first

    def _read(self, options: ReadOptions) -> Reading:
        return read_fleet(self.sources, options)

    def _read_for(self, fleet: Fleet, options: ReadOptions) -> Reading:
        return read_for(fleet, self._read, options)

    def _trend(self, settings: VibrationSettings, options: ReadOptions) -> Trend:
        return vibration_trend(self.sources, settings, options)

    def _outline(self, sheet: str | None, encoding: str | None) -> Outline:
        with suppress(InputError):
            tables = open_tables(self.sources[0], ReadOptions(encoding=encoding))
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
            size += len(unpacked[-1].data)
            limits.check_size("The upload, unpacked,", size, limits.MAX_UPLOAD_BYTES)
        token = secrets.token_urlsafe()
        self._held.get(token, lambda: Upload(unpacked))
        return token

    def get(self, token: str) -> Upload:
        """The files under `token`."""

        def gone() -> Upload:
            raise InputError("The server no longer holds these files. Cancel, and upload them again.", "file")

        return self._held.get(token, gone)


@dataclass(frozen=True)
class Draft:
    """An upload, with all that the user has said about it."""

    service: FleetService
    upload: Upload
    options: ReadOptions
    stored_fleet: str | None
    """The fleet to add to; None for a new one."""
    ran_to_failure: bool = False
    prefix: str = ""
    threshold: str = ""
    usage_per_day: str = ""

    @property
    def reading(self) -> Reading:
        """The files as read, on a stored fleet's columns where they have them."""
        stored = self.service.scenario(self.stored_fleet).prognosis.threshold if self.stored_fleet else None
        has_threshold = stored is not None or bool(self.threshold.strip())
        options = replace(self.options, all_channels=self.ran_to_failure, has_threshold=has_threshold)
        if self.stored_fleet:
            return self.upload.read_for(self.service.fleet(self.stored_fleet), options)
        return self.upload.read(options)

    @property
    def fleet(self) -> Fleet:
        """The lives to store. Failure is marked on each, so that running units can join them later."""
        fleet = self.reading.fleet

        def ending(life: Life) -> Ending:
            is_unsaid = life.end_age is None and len(life.time)
            return "failed" if self.ran_to_failure and is_unsaid else life.ending

        return fleet.with_lives(
            replace(life, unit=self.prefix + life.unit, ending=ending(life)) for life in fleet.lives
        )

    @property
    def needs_threshold(self) -> bool:
        """Whether nothing but a threshold could say what failure is."""
        fleets = [self.fleet, *([self.service.fleet(self.stored_fleet)] if self.stored_fleet else [])]
        return bool(fleets[0].channels) and not any(fleet.parts("failed") for fleet in fleets)

    @property
    def settings(self) -> Mapping[str, str]:
        """What was typed; an empty box leaves a stored fleet's setting as it is."""
        usage = self.usage_per_day if needs_usage(self.reading.fleet) else ""
        threshold = self.threshold if self.reading.fleet.channels else ""
        return {key: text for key, text in ((THRESHOLD, threshold), (USAGE, usage)) if text.strip()}

    @property
    def scenario(self) -> Scenario:
        """The fleet's settings as they would be afterwards."""
        stored = self.service.scenario(self.stored_fleet) if self.stored_fleet else Scenario()
        return stored.changed(self.settings)

    @property
    def limit(self) -> Limit | None:
        """The threshold. One week's readings may all lie past it, so a stored fleet says from which side."""
        settings = self.scenario.prognosis
        if settings.threshold is None or not self.reading.fleet.channels:
            return None
        stored = self.service.fleet(self.stored_fleet) if self.stored_fleet else None
        known = stored if stored and stored.readings else self.reading.fleet
        return Limit.of(known, settings.threshold, settings.direction)

    def store(self, new_name: str, on_conflict: OnConflict) -> tuple[str, Receipt]:
        """Import it all or nothing, and give the fleet's name. With "ask", raises `Conflicts`."""
        name = self.stored_fleet or new_name.strip()
        if not self.stored_fleet:
            if name.casefold() in {fleet.name.casefold() for fleet in self.service.fleets()}:
                raise InputError(
                    f"There is a fleet '{name}' already. Add to it, or type another name.", "fleet"
                )
            if self.scenario.prognosis.threshold is None and self.needs_threshold:
                raise InputError(
                    "Give the failure threshold, choose a column that marks failures, or say that these "
                    "units ran to failure.",
                    THRESHOLD,
                )
        return name, self.service.add_readings(
            name, self.fleet, self.upload.title, on_conflict, self.settings
        )


def free_fleet_name(service: FleetService, upload: Upload) -> str:
    """A name for a new fleet, after the first file."""
    base = stem(upload.sources[0].name)[:50].replace("/", " ").strip() or "Fleet"
    taken = {fleet.name.casefold() for fleet in service.fleets()}
    names = (base, *(f"{base} {number}" for number in range(2, len(taken) + 2)))
    return next(name for name in names if name.casefold() not in taken)

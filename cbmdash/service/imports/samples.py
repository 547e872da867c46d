"""The simulated fleets that ship with the package, each with the settings that it needs."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path
from typing import Any

from cbmdash.engine.data.fleet import Fleet
from cbmdash.engine.physics.reference_fleet import THRESHOLD
from cbmdash.files.reader import read_fleet
from cbmdash.service.resources import data_dir


@dataclass(frozen=True)
class Sample:
    """A sample fleet. Its file also serves as a template."""

    name: str
    file: str
    changes: Mapping[str, Any]
    """To the default scenario, by dotted key."""

    @property
    def path(self) -> Path:
        """Where the file is."""
        return data_dir("sample_data") / self.file


_REFERENCE = Sample("reference", "reference_fleet.csv", {"prognosis.threshold": THRESHOLD})
_FALLING = Sample("falling-signal", "falling_signal.csv", {"prognosis.threshold": 70})

SAMPLES = {sample.name: sample for sample in (_REFERENCE, _FALLING)}
DEFAULT_SAMPLE = _REFERENCE.name


def load_sample(name: str) -> Fleet:
    """One of `SAMPLES`, read as any user's file is. Timestamps are moved so that the last is today's."""
    fleet = read_fleet([SAMPLES[name].path]).fleet
    if not fleet.calendar:
        return fleet
    shift = date.today() - max(life.last_read.date() for life in fleet.lives if life.last_read)
    return fleet.with_lives(
        replace(life, started=life.started and life.started + shift) for life in fleet.lives
    )

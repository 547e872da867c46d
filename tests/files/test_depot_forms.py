"""One random depot gives the same lives in every form, and they are the true ones."""

import numpy as np
import pytest

from cbmdash.files.archive import archive
from cbmdash.files.exports import csv_bytes
from cbmdash.files.options import ReadOptions
from cbmdash.files.reader import read_fleet
from cbmdash.files.source import Source
from cbmdash.files.tidy import readings_table
from tests.files.depots import forms, random_depot, same_lives

OPTIONS = ReadOptions(has_threshold=True)


@pytest.mark.parametrize("seed", range(9))
def test_every_form_gives_the_true_lives(seed):
    depot, rng = random_depot(seed), np.random.default_rng(seed)
    readings = {
        name: read_fleet([files[at] for at in rng.permutation(len(files))], OPTIONS)
        for name, files in forms(depot).items()
    }
    first = readings["one log"]
    lives = sorted(first.fleet.lives, key=lambda life: life.unit)
    for life, part in zip(lives, sorted(depot.parts, key=lambda part: part.unit), strict=True):
        _, _, ages, values = zip(*part.readings, strict=True)
        assert (life.unit, life.asset, life.ending) == (part.unit, part.asset, part.ending)
        assert (life.head_start is None, life.location) == (bool(part.fitted), depot.sites[part.asset])
        assert life.values[:, 0].tolist() == list(values)
        # The odometer on a day between two visits is only known to within a few days' running.
        slack = 4 * depot.usage[part.asset] if depot.metered else 1e-6
        assert life.time - (life.head_start or 0) == pytest.approx(ages, abs=slack)
        if depot.metered:
            assert life.metering.usage.per_day == pytest.approx(depot.usage[part.asset], rel=0.12)
    for name, reading in readings.items():
        assert same_lives(reading.fleet, first.fleet), name
        assert [note for note in reading.notes if note.warning] == [], name


@pytest.mark.parametrize("seed", range(9))
def test_both_exports_read_back_as_the_same_lives(seed):
    reading = read_fleet(forms(random_depot(seed))["separate logs"], OPTIONS)
    table = Source("readings.csv", csv_bytes(readings_table(reading.derivation)))
    packed = Source("export.zip", archive([reading.records], {}, {}))

    assert same_lives(read_fleet(table, OPTIONS).fleet, reading.fleet)
    assert read_fleet(packed).fleet.fingerprint == reading.fleet.fingerprint

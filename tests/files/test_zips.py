"""Several files in one .zip."""

import pytest

from cbmdash.engine.errors import InputError
from cbmdash.files import limits
from cbmdash.files.options import ReadOptions
from cbmdash.files.reader import read_fleet
from cbmdash.files.source import Source
from tests.files.depots import (
    csv_file,
    log_rows,
    random_depot,
    same_lives,
    zip_file,
)
from tests.files.reading import note_on

LOG = log_rows(random_depot(1, assets=4))


def read(*files):
    return read_fleet(files, ReadOptions(has_threshold=True))


def test_a_zip_may_have_folders_and_other_files():
    clutter = [Source("__MACOSX/._log.csv", b"\0\5"), Source("read me.txt", b"Brake data\n")]

    reading = read(zip_file("all.zip", [Source("2026/log.csv", csv_file("", LOG).data), *clutter]))

    assert same_lives(reading.fleet, read(csv_file("log.csv", LOG)).fleet)
    assert "'read me.txt'" in note_on(reading, "no table").text


@pytest.mark.parametrize(
    ("limit", "most", "complaint"),
    [
        ("MAX_UNPACKED_BYTES", 20_000, "unpacks to more"),
        ("MAX_PACKED_FILES", 2, "3 files"),
        ("MAX_ROWS", 400, "rows"),
    ],
)
def test_a_zip_is_held_to_the_limits_as_a_whole(monkeypatch, limit, most, complaint):
    monkeypatch.setattr(limits, limit, most)
    files = [csv_file(f"{name}.csv", LOG[:180]) for name in "abc"]
    assert read(zip_file("one.zip", files[:1])).fleet.units == 8

    with pytest.raises(InputError, match=complaint):
        read(zip_file("all.zip", files))


def test_a_zip_that_is_cut_short_empty_or_nested_gets_a_message():
    whole = zip_file("inner.zip", [csv_file("log.csv", LOG)])
    for broken in (
        Source("cut.zip", whole.data[:-40]),
        zip_file("empty.zip", []),
        zip_file("outer.zip", [whole]),
    ):
        with pytest.raises(InputError, match=broken.name):
            read(broken)

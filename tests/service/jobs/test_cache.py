import os
import stat
import sys

import numpy as np
import pytest

from cbmdash.engine.data.fleet import Fleet, Life
from cbmdash.engine.studies.scenario import Scenario
from cbmdash.service.jobs import cache


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("CBMDASH_CACHE_DIR", str(tmp_path))
    return cache.cache_folder()


def fleet_ending_at(value):
    return Fleet((Life("A", np.array([0.0, 1.0]), np.array([[0.0], [value]])),))


def test_a_result_is_computed_once():
    assert cache.cached("key", lambda: [1]) == [1]
    assert cache.cached("key", lambda: [2]) == [1]


def test_the_key_follows_settings_data_seed_and_code(monkeypatch):
    def key(changes, value=1.0):
        return cache.cache_key("fit", Scenario().changed(changes), fleet_ending_at(value))

    keys = [key({}), key({"seed": 1}), key({"prognosis.threshold": 2}), key({}, 1.0 + 1e-15)]
    assert key({}) == keys[0]
    monkeypatch.setattr(cache, "source_digest", lambda: "another release")
    assert len({*keys, key({})}) == 5


def test_what_has_no_stable_identity_is_no_key():
    with pytest.raises(TypeError):
        cache.cache_key("fit", np.zeros(5000))


def test_any_damage_to_an_entry_makes_it_be_computed_again(folder, caplog):
    truth = np.arange(8.0)
    cache.store("key", truth)
    [entry] = folder.iterdir()
    whole = entry.read_bytes()
    cut = [whole[:size] for size in range(0, len(whole), 7)]
    flipped = [whole[:at] + bytes([whole[at] ^ 1]) + whole[at + 1 :] for at in range(len(whole))]
    for damaged in cut + flipped:
        entry.write_bytes(damaged)
        assert cache.lookup("key") is None
    np.testing.assert_array_equal(cache.cached("key", lambda: truth), cache.lookup("key"))
    assert "Traceback" not in caplog.text


def test_a_full_disk_costs_only_time(monkeypatch, caplog):
    def full(*_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "replace", full)
    assert cache.cached("key", lambda: 5) == 5
    assert "No space left" in caplog.text
    assert "Traceback" not in caplog.text


def test_the_oldest_entries_go_when_it_is_full_and_no_other_file_does(folder, tmp_path, monkeypatch):
    monkeypatch.setattr(cache, "MAX_BYTES", 10_000)
    (tmp_path / "notes.txt").write_text("x" * 20_000)
    for index in range(12):
        cache.store(f"key{index}", bytes(2000))
        for entry in folder.iterdir():
            earlier = entry.stat().st_mtime - 10
            os.utime(entry, (earlier, earlier))
    assert sum(entry.stat().st_size for entry in folder.iterdir()) <= 10_000
    assert [index for index in range(12) if cache.lookup(f"key{index}")] == [8, 9, 10, 11]
    assert (tmp_path / "notes.txt").exists()


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX permissions")
def test_only_its_owner_can_read_or_write_it(folder, monkeypatch):
    folder.mkdir()
    folder.chmod(0o777)
    cache.store("key", 1)
    assert [stat.S_IMODE(path.stat().st_mode) for path in (folder, *folder.iterdir())] == [0o700, 0o600]
    monkeypatch.setattr(os, "getuid", lambda: folder.stat().st_uid + 1)
    assert cache.lookup("key") is None


def test_a_folder_that_cannot_be_made_costs_only_time(tmp_path, monkeypatch, caplog):
    (tmp_path / "file").touch()
    monkeypatch.setenv("CBMDASH_CACHE_DIR", str(tmp_path / "file"))
    assert cache.cached("key", lambda: 5) == 5
    assert caplog.text.count("CBMDASH_CACHE_DIR") == 1

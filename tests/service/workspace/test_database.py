import errno
import os
import sqlite3
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path

import pytest

from cbmdash.engine.errors import InputError
from cbmdash.service.workspace.storage import schema
from cbmdash.service.workspace.storage.database import back_up, workspace_file
from cbmdash.service.workspace.storage.errors import StorageError
from cbmdash.service.workspace.workspace import Workspace
from tests.service.workspace.builders import fleet_of, readings_of, stored

BIG = fleet_of(A=dict.fromkeys(range(1, 20_000), 1.0))


def alter_connections(monkeypatch, change):
    connect = sqlite3.connect
    monkeypatch.setattr(sqlite3, "connect", lambda *args, **more: change(connect, *args, **more))


def test_the_folder_comes_from_the_argument_the_environment_or_the_data_folder(monkeypatch, tmp_path):
    monkeypatch.setenv("CBMDASH_WORKSPACE", str(tmp_path / "environment"))
    assert workspace_file(tmp_path / "given").parent.name == "given"
    assert workspace_file().parent.name == "environment"
    monkeypatch.delenv("CBMDASH_WORKSPACE")
    assert workspace_file().parent.name == "cbmdash"


def test_all_data_is_in_one_file_whatever_the_folder_is_called(tmp_path):
    folder = tmp_path / "a ?#%20 é"
    Workspace(folder).imports.add("f", fleet_of(A={0: 1}), "x")
    assert [path.name for path in folder.iterdir()] == ["workspace.sqlite"]
    assert stored(Workspace(folder)).readings == 1


def test_eight_writers_with_connections_of_their_own_lose_nothing(tmp_path):
    def write(writer):
        workspace = Workspace(tmp_path)
        return [
            workspace.imports.add("f", fleet_of(A={8 * n + writer: writer}), "x").added for n in range(15)
        ]

    with ThreadPoolExecutor(8) as pool:
        assert sum(map(sum, pool.map(write, range(8)))) == 120
    assert readings_of(stored(Workspace(tmp_path))) == {("A", 1, time): time % 8 for time in range(120)}


def test_a_full_disk_gives_a_clear_message_and_loses_nothing(workspace, monkeypatch):
    def cramped(connect, *args, **more):
        db = connect(*args, **more)
        db.execute("PRAGMA max_page_count = 1")  # SQLite then reports a full disk rather than grow the file
        return db

    workspace.imports.add("f", fleet_of(A={0: 1}), "x")
    with monkeypatch.context() as patch, pytest.raises(StorageError, match=r"full disk.*Nothing was changed"):
        alter_connections(patch, cramped)
        workspace.imports.add("f", BIG, "x")
    assert stored(workspace).readings == 1
    assert workspace.imports.add("f", BIG, "x").added == BIG.readings


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX permissions and limits")
@pytest.mark.parametrize(
    ("obstacle", "message"),
    [
        ("resource.setrlimit(resource.RLIMIT_FSIZE, (250_000, 250_000))", "disk is not full"),
        ("os.chmod(folder, 0o555)", "read-only"),
        ("os.chmod(folder + '/workspace.sqlite', 0o444)", "read-only"),
    ],
    ids=["write refused part way", "read-only folder", "read-only file"],
)
def test_the_system_refusing_a_write_gives_a_clear_message(obstacle, message):
    script = f"""
import os, resource, tempfile
from cbmdash.service.workspace.storage.errors import StorageError
from cbmdash.service.workspace.workspace import Workspace
from tests.service.workspace.builders import fleet_of, stored
if os.getuid() == 0:
    os.setuid(65534)  # permissions do not bind root
with tempfile.TemporaryDirectory() as folder:
    Workspace(folder).imports.add("f", fleet_of(A={{0: 1}}), "x")
    {obstacle}
    try:
        Workspace(folder).imports.add("f", fleet_of(A=dict.fromkeys(range(1, 20_000), 1)), "x")
    except StorageError as error:
        print(error, stored(Workspace(folder)).readings, sep="|")
"""
    run = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, cwd=Path(__file__).parents[3]
    )
    assert message in run.stdout, run.stderr
    assert run.stdout.endswith("Nothing was changed.|1\n")


def test_a_folder_that_cannot_be_made_gives_a_clear_message(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(StorageError, match="--workspace"):
        Workspace(tmp_path / "file" / "below")


@pytest.mark.parametrize(
    ("statement", "message"),
    [
        (f"PRAGMA user_version = {len(schema.MIGRATIONS) + 1}", "newer release"),
        ("PRAGMA application_id = 7", "another"),
    ],
)
def test_a_file_that_is_not_ours_to_change_is_refused_untouched(workspace, statement, message):
    path = workspace.database.path
    with closing(sqlite3.connect(path)) as db:
        db.execute(statement)
    content = path.read_bytes()
    for act in (lambda: Workspace(path.parent), lambda: workspace.fleets.create("f")):
        with pytest.raises(StorageError, match=message):
            act()
    assert path.read_bytes() == content
    assert list(path.parent.iterdir()) == [path]


def test_a_damaged_file_is_refused_untouched(tmp_path):
    workspace_file(tmp_path).write_text("unit,time,value\n" * 100)
    with pytest.raises(StorageError, match="backup"):
        Workspace(tmp_path)
    assert workspace_file(tmp_path).read_text() == "unit,time,value\n" * 100


def test_an_upgrade_is_whole_or_nothing_and_keeps_a_copy_of_the_old_file(workspace, monkeypatch):
    workspace.imports.add("f", fleet_of(A={0: 1}), "x")
    path, released, step = workspace.database.path, schema.MIGRATIONS, "ALTER TABLE units ADD later TEXT"
    content = path.read_bytes()
    monkeypatch.setattr(schema, "MIGRATIONS", (*released, (step, "not SQL")))
    with pytest.raises(sqlite3.OperationalError):
        Workspace(path.parent)
    assert path.read_bytes() == content
    monkeypatch.setattr(schema, "MIGRATIONS", (*released, (step,)))
    assert stored(Workspace(path.parent)).readings == 1
    for name, version in (
        (path.name, len(released) + 1),
        (f"workspace-version-{len(released)}.sqlite", len(released)),
    ):
        with closing(sqlite3.connect(path.with_name(name))) as db:
            assert db.execute("PRAGMA user_version").fetchone() == (version,)


def test_backups_taken_during_writes_hold_whole_imports(workspace, tmp_path):
    def write():
        for time in range(1, 40):
            workspace.imports.add("f", fleet_of(A={time: 1}, B={time: 1}), "x")

    workspace.imports.add("f", fleet_of(A={0: 1}, B={0: 1}), "x")
    (tmp_path / "copy").mkdir()
    with ThreadPoolExecutor(1) as pool:
        writing, finished = pool.submit(write), False
        while not finished:
            finished = writing.done()
            back_up(workspace.database.path, workspace_file(tmp_path / "copy"), overwrite=True)
            one, other = stored(Workspace(tmp_path / "copy")).lives
            assert one.time.tolist() == other.time.tolist()
    assert len(one.time) == 40


def test_a_backup_overwrites_nothing_by_accident(workspace, tmp_path, monkeypatch):
    def fail(*_):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    path, target = workspace.database.path, tmp_path / "old.sqlite"
    target.write_text("last week")
    with pytest.raises(InputError, match="--force"):
        back_up(path, target)
    with pytest.raises(InputError, match="itself"):
        back_up(path, path, overwrite=True)
    with pytest.raises(InputError, match="no workspace"):
        back_up(tmp_path / "absent.sqlite", target, overwrite=True)
    monkeypatch.setattr(Path, "replace", fail)
    with pytest.raises(StorageError, match="cannot be written"):
        back_up(path, target, overwrite=True)
    assert target.read_text() == "last week"

"""The SQLite file: opening, upgrading, transactions and copies."""

import os
import sqlite3
import tempfile
import threading
from collections.abc import Iterator
from contextlib import closing, contextmanager
from datetime import datetime
from pathlib import Path

import platformdirs

from cbmdash.engine.errors import InputError
from cbmdash.service.workspace.storage import schema
from cbmdash.service.workspace.storage.errors import StorageError

FILE_NAME = "workspace.sqlite"
_BUSY_SECONDS = 60.0
_READ_ONLY = "is read-only. Allow writing to it and its folder, or choose another with --workspace"
_DAMAGED = "is damaged or is not a workspace. Put a backup in its place"
_FAULTS = {
    sqlite3.SQLITE_FULL: "is on a full disk. Free some space, then try again",
    sqlite3.SQLITE_IOERR: "could not be read or written. Check that its disk is not full or failing",
    sqlite3.SQLITE_READONLY: _READ_ONLY,
    sqlite3.SQLITE_CANTOPEN: "cannot be opened. Check that it and its folder exist and are not read-only",
    sqlite3.SQLITE_BUSY: "is locked by another program. Close that program, then try again",
    sqlite3.SQLITE_NOTADB: _DAMAGED,
    sqlite3.SQLITE_CORRUPT: _DAMAGED,
}


def workspace_file(folder: Path | str | None = None) -> Path:
    """The file in `folder`, else in $CBMDASH_WORKSPACE, else in the user's data folder."""
    chosen = folder or os.environ.get("CBMDASH_WORKSPACE") or platformdirs.user_data_dir("cbmdash", False)
    return Path(chosen).expanduser().resolve() / FILE_NAME


def moment_now() -> str:
    """The present, as it is stored."""
    return datetime.now().astimezone().isoformat(timespec="seconds")


class Database:
    """An open workspace file of the current version. Any thread or process may use it."""

    def __init__(self, path: Path) -> None:
        self.path = path
        # SQLite makes writers poll for its lock; this one queues them.
        self._writer = threading.Lock()
        try:
            path.parent.mkdir(parents=True, exist_ok=True, mode=0o700)
        except OSError as error:
            raise StorageError(
                f"The workspace folder {path.parent} cannot be made: {error.strerror}. "
                "Choose another with --workspace."
            ) from None
        with _connection(path, "rwc") as db:
            version = _version(db, path)
        if version < len(schema.MIGRATIONS):
            self._upgrade(version)

    @contextmanager
    def reading(self) -> Iterator[sqlite3.Connection]:
        """One consistent view of the file."""
        with _connection(self.path, "rw") as db:
            db.execute("BEGIN")
            yield db

    @contextmanager
    def writing(self) -> Iterator[sqlite3.Connection]:
        """A transaction: on the disk when the block ends, or gone without trace if it raises."""
        with self._writer, _connection(self.path, "rw") as db:
            db.execute("PRAGMA foreign_keys = ON")
            db.execute("PRAGMA synchronous = EXTRA")
            db.execute("BEGIN IMMEDIATE")
            _version(db, self.path)  # a newer release may have upgraded the file since we opened it
            yield db
            db.execute("COMMIT")

    def _upgrade(self, found: int) -> None:
        if found:
            back_up(self.path, self.path.with_name(f"workspace-version-{found}.sqlite"), overwrite=True)
        with self.writing() as db:
            for step in schema.MIGRATIONS[_version(db, self.path) :]:
                for statement in step:
                    db.execute(statement)
            db.execute(f"PRAGMA application_id = {schema.APPLICATION_ID}")
            db.execute(f"PRAGMA user_version = {len(schema.MIGRATIONS)}")


def back_up(path: Path, target: Path, *, overwrite: bool = False) -> None:
    """Copy the workspace as it is at one moment, even while a server writes to it."""
    if not path.is_file():
        raise InputError(f"There is no workspace at {path}. Name its folder with --workspace.", "workspace")
    try:
        if target.exists() and target.samefile(path):
            raise InputError(f"{target} is the workspace itself. Give another file name.", "file")
        if target.exists() and not overwrite:
            raise InputError(f"{target} already exists. Give another name, or add --force.", "file")
        # A copy cut short must not take the place of a good one.
        with tempfile.TemporaryDirectory(dir=target.parent, prefix=".cbmdash-") as scratch:
            draft = Path(scratch).resolve() / FILE_NAME
            with _connection(path, "rw") as source:
                source.execute("BEGIN")
                source.execute("SELECT count(*) FROM sqlite_master")
                with _connection(draft, "rwc", f"The backup {target}") as copy:
                    source.backup(copy)
            draft.replace(target)
    except OSError as error:
        raise StorageError(f"The backup {target} cannot be written: {error.strerror}.", "file") from None


@contextmanager
def _connection(path: Path, mode: str, subject: str = "") -> Iterator[sqlite3.Connection]:
    """A connection for one use. SQLite's default journal, unlike WAL, keeps all data in the one file."""
    try:
        address = f"{path.as_uri()}?mode={mode}"
        with closing(sqlite3.connect(address, _BUSY_SECONDS, isolation_level=None, uri=True)) as db:
            db.row_factory = sqlite3.Row
            yield db
    except sqlite3.Error as error:
        fault = _FAULTS.get(getattr(error, "sqlite_errorcode", 0) & 0xFF)
        if fault is None:
            raise
        raise StorageError(f"{subject or f'The workspace {path}'} {fault}. Nothing was changed.") from error


def _version(db: sqlite3.Connection, path: Path) -> int:
    version, owner, tables = db.execute(
        "SELECT user_version, application_id, (SELECT count(*) FROM sqlite_master) "
        "FROM pragma_user_version, pragma_application_id"
    ).fetchone()
    if tables and owner != schema.APPLICATION_ID:
        raise StorageError(f"{path} is another program's database. Choose another folder with --workspace.")
    if version > len(schema.MIGRATIONS):
        raise StorageError(
            f"The workspace {path} comes from a newer release (format {version}; this one reads up to "
            f"{len(schema.MIGRATIONS)}). It was left untouched. Upgrade cbmdash to open it."
        )
    return int(version)

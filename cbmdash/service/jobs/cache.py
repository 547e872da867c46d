"""Fits and study results on disk, shared by the server and the command line.

The cache only ever saves time: where it cannot be read, written or trusted, the work is done again.
"""

import hashlib
import logging
import os
import pickle
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
import pandas as pd
import platformdirs
import scipy
from flask_caching.backends.filesystemcache import FileSystemCache

from cbmdash.engine.data.fleet import Fleet
from cbmdash.engine.settings import Settings
from cbmdash.service.resources import source_digest

MAX_BYTES = 1_000_000_000

Value = TypeVar("Value")

_DIGEST_BYTES = hashlib.sha256().digest_size
_LIBRARIES = (sys.version, np.__version__, scipy.__version__, pd.__version__)
_log = logging.getLogger(__name__)


def cache_key(kind: str, *parts: object) -> str:
    """The key of a result that depends on `parts` (settings, fleets, plain values) and on this code."""
    identity = repr((source_digest(), _LIBRARIES, kind, [_identify(part) for part in parts]))
    return f"{kind}-{hashlib.sha256(identity.encode()).hexdigest()[:32]}"


def cached(key: str, compute: Callable[[], Value]) -> Value:
    """The stored result, or a fresh one, which is then stored."""
    value: Value | None = lookup(key)
    if value is None:
        value = compute()
        store(key, value)
    return value


def lookup(key: str) -> Any:
    """The stored result; None if there is none or it is damaged."""
    shelf = _open(cache_folder())
    sealed = shelf.get(key) if shelf else None
    if not sealed:
        return None
    # A flipped bit inside an array would unpickle without complaint, as a wrong number.
    digest, content = sealed[:_DIGEST_BYTES], memoryview(sealed)[_DIGEST_BYTES:]
    return pickle.loads(content) if hashlib.sha256(content).digest() == digest else None


def store(key: str, value: object) -> None:
    """Keep a result, and drop those used longest ago beyond `MAX_BYTES`."""
    folder = cache_folder()
    if shelf := _open(folder):
        content = pickle.dumps(value, pickle.HIGHEST_PROTOCOL)
        if len(content) < MAX_BYTES // 4:
            shelf.set(key, hashlib.sha256(content).digest() + content)
            _trim(folder)


def cache_folder() -> Path:
    """Where entries live: a subfolder of our own, since trimming deletes whatever is in it."""
    return (
        Path(os.environ.get("CBMDASH_CACHE_DIR") or platformdirs.user_cache_dir("cbmdash"))
        / "cbmdash-results"
    )


def _identify(part: object) -> object:
    if isinstance(part, Settings):
        return part.model_dump_json()
    if isinstance(part, Fleet):
        return part.fingerprint, part.simulated
    if isinstance(part, tuple | list):
        return [_identify(item) for item in part]
    if part is None or isinstance(part, str | int | float):
        return part
    raise TypeError(f"A {type(part).__name__} has no stable identity to key a result on.")


class _RawBytes:
    """Stands in for the backend's pickling, so that nothing is unpickled before its digest is checked."""

    def dump(self, value: bytes, stream: Any) -> None:
        stream.write(value)

    def load(self, stream: Any) -> Any:
        return stream.read()


class _Shelf(FileSystemCache):
    serializer: Any = _RawBytes()

    def _run_safely(self, fn: Callable[..., Any], *args: Any, **kwargs: Any) -> Any:
        # The backend retries a denied file for ten seconds, which is slower than computing again.
        return fn(*args, **kwargs)


def _without_traceback(record: logging.LogRecord) -> bool:
    """The backend logs a cut entry or a full disk with a traceback; its cause is all that a user needs."""
    if record.exc_info and Path(record.pathname).parent.name == "cachelib":
        record.msg, record.args = "A cache entry was skipped: %s", (record.exc_info[1],)
        record.exc_info = None
    return True


logging.getLogger().addFilter(_without_traceback)


def _open(folder: Path) -> FileSystemCache | None:
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        # Entries are pickles: whoever can write here could run code as this user.
        if sys.platform != "win32":
            found = folder.stat()
            if found.st_uid != os.getuid():
                raise PermissionError(0, "it belongs to another user")
            if found.st_mode & 0o077:
                folder.chmod(0o700)
        return _Shelf(str(folder), threshold=0, default_timeout=0)
    except OSError as error:
        _warn_once(f"Results are not cached in {folder}: {error.strerror}. Set CBMDASH_CACHE_DIR to move it.")
        return None


def _trim(folder: Path) -> None:
    entries = []
    for path in folder.iterdir():
        with suppress(OSError):
            found = path.stat()
            entries.append((max(found.st_atime, found.st_mtime), found.st_size, path))
    held = 0
    for _, size, path in sorted(entries, reverse=True):
        held += size
        if held > MAX_BYTES:
            with suppress(OSError):
                path.unlink()


@cache
def _warn_once(message: str) -> None:
    _log.warning(message)

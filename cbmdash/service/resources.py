"""The installed package: the folders that ship with it, and which code it holds."""

import hashlib
from functools import cache
from pathlib import Path
from typing import Literal

_PACKAGE = Path(__file__).resolve().parents[1]


def data_dir(name: Literal["assets", "sample_data"]) -> Path:
    """Inside the package when installed from a wheel, beside it in a checkout."""
    return _PACKAGE / name if (_PACKAGE / name).is_dir() else _PACKAGE.parent / name


@cache
def source_digest() -> str:
    """Changes with the code that computes results, also between two releases of one version number."""
    digest = hashlib.sha256()
    for layer in ("engine", "service"):
        for source in sorted((_PACKAGE / layer).rglob("*.py"), key=Path.as_posix):
            digest.update(source.read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()

"""Heavy work as independent, seeded chunks, so that results never depend on who runs them."""

from collections.abc import Callable, Sequence
from typing import Protocol, TypeVar

import numpy as np

Chunk = TypeVar("Chunk")
Result = TypeVar("Result")


class Mapper(Protocol):
    """Applies a module-level function to picklable chunks and returns the results in order."""

    def __call__(self, work: Callable[[Chunk], Result], chunks: Sequence[Chunk], /) -> list[Result]: ...


def serial_map(work: Callable[[Chunk], Result], chunks: Sequence[Chunk], /) -> list[Result]:
    """The mapper that does the work here and now."""
    return [work(chunk) for chunk in chunks]


def chunk_sizes(total: int, size: int) -> list[int]:
    """Split `total` items into chunks of at most `size`."""
    return [min(size, total - start) for start in range(0, total, size)]


def random_stream(seed: int, *path: int) -> np.random.Generator:
    """The generator of one chunk or purpose; each `path` gives an independent stream."""
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=path))

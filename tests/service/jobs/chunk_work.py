"""Work for the job tests. Workers import it by name, so it lives outside the test modules."""

import os
import time
from pathlib import Path

from cbmdash.engine.chunks import random_stream
from cbmdash.engine.errors import InputError

PATIENCE_SECONDS = 120


def wait_until(condition):
    deadline = time.monotonic() + PATIENCE_SECONDS
    while not condition():
        assert time.monotonic() < deadline, "the condition never held"
        time.sleep(0.01)


def draw(index):
    return random_stream(7, index).standard_normal(50).cumsum()


def pass_gate(gate: Path):
    """Leave a mark, then hold until the test opens the gate."""
    gate.with_suffix(".reached").touch()
    wait_until(gate.exists)
    return gate.name


def die(_):
    os._exit(9)


def refuse(_):
    raise InputError("Lead time is negative.", "planning.lead_time")


def describe_worker(_):
    return os.getpid(), os.nice(0), os.environ["OMP_NUM_THREADS"]

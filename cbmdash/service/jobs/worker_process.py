"""What a worker process does when it starts."""

import multiprocessing
import os
import signal
import threading
from importlib import import_module

_THREAD_LIMITS = ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")


def limit_threads() -> None:
    """One thread a numerical library loaded from now on, here or in a child: our matrices are small."""
    for name in _THREAD_LIMITS:
        os.environ.setdefault(name, "1")


def prepare(niceness: int) -> None:
    """Lower this worker's priority by `niceness`, and see that it never outlives its parent."""
    if hasattr(os, "nice"):
        os.nice(niceness)
    # Ctrl-C reaches every process of the terminal; only the parent should answer it.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_exit_with_parent, daemon=True).start()


def warm_up() -> None:
    """Import what most chunks need, ahead of the first."""
    import_module("cbmdash.engine.prognostics.fitting")
    import_module("cbmdash.engine.studies.study")


def _exit_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)

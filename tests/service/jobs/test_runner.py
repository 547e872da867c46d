import os
import threading
from contextlib import suppress

import numpy as np
import pytest

from cbmdash.engine.chunks import serial_map
from cbmdash.engine.errors import InputError
from cbmdash.service.jobs import cache
from cbmdash.service.jobs import runner as jobs
from cbmdash.service.jobs.runner import JobRunner
from tests.service.jobs.chunk_work import (
    PATIENCE_SECONDS,
    describe_worker,
    die,
    draw,
    pass_gate,
    refuse,
    wait_until,
)


@pytest.fixture(scope="module")
def runner():
    runner = JobRunner(workers=2)
    runner.warm()
    yield runner
    runner.close()


@pytest.fixture
def key(tmp_path):
    return cache.cache_key("test", str(tmp_path))


def finish(runner, key, work):
    return runner.wait(runner.submit(key, work), PATIENCE_SECONDS)


def held(release, calls):
    def work(mapper):
        calls.append(1)
        release.wait(PATIENCE_SECONDS)
        return mapper(abs, [-3])

    return work


def test_the_pool_gives_what_one_process_gives_in_the_same_order(runner, key):
    pooled = finish(runner, key, lambda mapper: mapper(draw, range(9)))
    np.testing.assert_array_equal(pooled, serial_map(draw, range(9)))


@pytest.mark.skipif(not hasattr(os, "nice"), reason="needs process priorities")
def test_workers_give_way_to_the_server(runner, key):
    [(pid, niceness, threads)] = finish(runner, key, lambda mapper: mapper(describe_worker, [0]))
    assert pid != os.getpid()
    assert niceness == min(os.nice(0) + 10, 19)
    assert threads == os.environ["OMP_NUM_THREADS"]


def test_progress_counts_finished_chunks(runner, key, tmp_path):
    gates = [tmp_path / name for name in "abcd"]
    for gate in gates[:3]:
        gate.touch()
    job = runner.submit(key, lambda mapper: mapper(pass_gate, gates))
    wait_until(lambda: runner.status(job).share == 0.75)
    assert (runner.status(job).state, runner.status(job).progress) == ("running", "3 of 4 parts done")
    assert runner.result(job) is None
    with pytest.raises(TimeoutError):
        runner.wait(job, 0)
    gates[3].touch()
    assert runner.wait(job, PATIENCE_SECONDS) == list("abcd")


def test_cancel_drops_the_chunks_not_begun_and_stores_nothing(runner, key, tmp_path):
    gates = [tmp_path / name for name in "abcdef"]
    unwound = threading.Event()

    def work(mapper):
        try:
            with suppress(Exception):
                mapper(pass_gate, gates)
            return "a partial result"
        finally:
            unwound.set()

    job = runner.submit(key, work)
    wait_until(gates[0].with_suffix(".reached").exists)
    runner.cancel(job)
    assert runner.status(job).state == "cancelled"
    assert unwound.wait(PATIENCE_SECONDS)
    for gate in gates:
        gate.touch()
    assert finish(runner, key + "next", lambda mapper: mapper(abs, [-1, -2])) == [1, 2]
    assert {path.stem for path in tmp_path.glob("*.reached")} <= {"a", "b"}
    assert cache.lookup(key) is None
    assert finish(runner, key, lambda mapper: "again") == "again"


def test_two_people_share_a_run_and_one_cannot_cancel_it_for_the_other(runner, key):
    release, calls = threading.Event(), []
    runner.submit(key, held(release, calls), watcher="first")
    runner.submit(key, held(release, calls), watcher="second")
    runner.cancel(key, "first")
    release.set()
    assert runner.wait(key, PATIENCE_SECONDS) == [3]
    assert calls == [1]


def test_a_watcher_s_new_run_replaces_its_last(runner, key):
    release = threading.Event()
    runner.submit(key, held(release, []), watcher="browser")
    runner.submit(key + "new", held(release, []), watcher="browser")
    release.set()
    assert runner.wait(key + "new", PATIENCE_SECONDS) == [3]
    assert runner.status(key).state == "cancelled"


def test_a_finished_run_is_found_again_after_a_restart(runner, key):
    finish(runner, key, lambda mapper: {"answer": 42})
    restarted = JobRunner()
    assert restarted.status(key).state == "done"
    assert finish(restarted, key, lambda mapper: pytest.fail("ran again")) == {"answer": 42}
    assert restarted.status("never-run").state == "unknown"


def test_a_dead_worker_gives_a_message_and_a_fresh_pool(runner, key):
    def work(mapper):
        with suppress(Exception):
            mapper(die, [0])
        return "a partial result"

    with pytest.raises(InputError, match="worker process stopped"):
        finish(runner, key, work)
    assert finish(runner, key, lambda mapper: mapper(abs, [-5])) == [5]


def test_bad_input_found_on_a_worker_keeps_its_message_and_field(runner, key):
    with pytest.raises(InputError, match="Lead time is negative") as raised:
        finish(runner, key, lambda mapper: mapper(refuse, [0]))
    assert raised.value.field == runner.status(key).field == "planning.lead_time"


def test_a_fault_of_ours_is_logged_and_not_shown(runner, key, caplog):
    with pytest.raises(InputError, match="fault in cbmdash") as raised:
        finish(runner, key, lambda mapper: {}["secret"])
    assert "secret" not in str(raised.value)
    assert "KeyError" in caplog.text


def test_too_many_runs_at_once_are_refused_with_the_limit(runner, key, monkeypatch):
    monkeypatch.setattr(jobs, "MAX_RUNNING", 1)
    release = threading.Event()
    runner.submit(key, held(release, []))
    with pytest.raises(InputError, match="limit"):
        runner.submit(key + "more", held(release, []))
    release.set()
    runner.wait(key, PATIENCE_SECONDS)

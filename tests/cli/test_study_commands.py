import socket
import sys

import pytest

from cbmdash.engine.errors import InputError
from cbmdash.engine.studies.catalog import STUDY_NAMES
from cbmdash.engine.studies.scenario import Scenario
from cbmdash.service.jobs import cluster
from cbmdash.service.jobs.runner import JobRunner
from cbmdash.service.studies import study_key, submit_study
from tests.cli.running import THRESHOLD, failed_units, refusal, rows_of, run, saved
from tests.service.jobs.chunk_work import PATIENCE_SECONDS, draw, refuse

SMALL_POLICIES = [
    *("study", "policies", "--model", "matched_level", "--set", "policies.lives=60"),
    *("--set", "reference.reading_interval=20", "--set", "reference.history_units=10"),
    *(
        "--set",
        "policies.lead_times=150,450",
        "--set",
        "policies.compare=run_to_failure,fixed_age,cost_surface",
    ),
]
POLICY_COLUMNS = {"policy", "lead_time", "life_used", "unscheduled_share", "availability", "cost_per_hour"}


@pytest.fixture(scope="module")
def local_cluster():
    distributed = pytest.importorskip("distributed")
    with distributed.LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0"
    ) as started:
        yield started


@pytest.fixture
def history(tmp_path):
    return saved(tmp_path / "history.csv", failed_units())


def test_every_study_has_a_command():
    listed = run("study", "--help").stdout
    assert [name for name in STUDY_NAMES if f"\n  {name} " not in listed] == ["accuracy"]


def test_one_process_the_pool_and_a_cluster_give_the_same_digits(local_cluster, tmp_path, monkeypatch):
    printed = []
    for at, flags in enumerate(
        [("--workers", 1), ("--workers", 2), ("--scheduler", local_cluster.scheduler_address)]
    ):
        monkeypatch.setenv("CBMDASH_CACHE_DIR", str(tmp_path / str(at)))
        result = run(*SMALL_POLICIES, *flags, "--format", "csv")
        assert result.exit_code == 0, result.stderr
        printed.append(result.stdout)
    assert printed[0] == printed[1] == printed[2]
    assert set(printed[0].splitlines()[0].split(",")) >= POLICY_COLUMNS


def test_the_server_s_runs_go_to_a_cluster_too_and_a_worker_of_another_version_is_refused(
    local_cluster, monkeypatch
):
    runner = JobRunner(local_cluster.scheduler_address)

    def finish(key, work):
        return runner.wait(runner.submit(key, lambda mapper: mapper(work, [0, 1, 2])), PATIENCE_SECONDS)

    try:
        assert [path.tolist() for path in finish("on-dask", draw)] == [draw(at).tolist() for at in range(3)]
        with pytest.raises(InputError, match="Lead time"):
            finish("refused-on-dask", refuse)
        monkeypatch.setattr(cluster, "source_digest", lambda: "another release")
        with pytest.raises(InputError, match="another version"):
            finish("other-version", draw)
    finally:
        runner.close()


def test_a_scheduler_that_is_not_there_or_no_dask_gets_a_message(monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 0.5)
    with socket.socket() as unanswered:
        unanswered.bind(("127.0.0.1", 0))
        command = ("study", "requirements", "--scheduler", f"tcp://127.0.0.1:{unanswered.getsockname()[1]}")
        assert "No Dask scheduler answers" in refusal(*command)
        monkeypatch.setitem(sys.modules, "distributed", None)
        assert "cbmdash[cluster]" in refusal(*command)


@pytest.mark.parametrize("address", ["foo://127.0.0.1:1", "127.0.0.1", "tcp://127.0.0.1:port"])
def test_a_malformed_scheduler_address_gets_a_message(address):
    pytest.importorskip("distributed")
    assert "such as tcp://" in refusal("study", "requirements", "--scheduler", address)


def test_the_dashboard_finds_what_the_command_line_has_run():
    rows = rows_of("study", "availability", "--workers", 1)
    assert {"policy", "unavailability", "cost"} <= set(rows)
    runner = JobRunner()
    unrelated = Scenario().changed({"workshop.bays_per_day": 7})
    job = submit_study(runner, "availability", unrelated)
    assert runner.status(job).state == "done"
    assert next(iter(runner.result(job).tables.values()))["cost"].tolist() == rows["cost"].tolist()
    assert job != study_key("availability", Scenario(seed=1))


def test_policies_run_on_a_file_s_own_failures(history):
    flags = ("--threshold", THRESHOLD, "--model", "matched_level", "--usage-per-day", 1, "--workers", 1)
    rows = rows_of("study", "policies", history, *flags).set_index("policy")
    assert rows.loc["run_to_failure", "unscheduled_share"] == 1
    assert rows.loc["cost_surface", "cost_per_hour"] < rows.loc["run_to_failure", "cost_per_hour"]


def test_backtest_prints_a_row_a_model_and_its_other_tables_on_request(history):
    command = ("backtest", history, "--threshold", THRESHOLD, "--workers", 1)
    assert {"auto", "age", "matched_level"} <= set(rows_of(*command)["model"])
    assert "true_rul" in rows_of(*command, "--table", "predictions")
    assert "predictions" in refusal(*command, "--table", "nothing")


def test_a_study_too_large_to_finish_is_refused_with_the_limit():
    assert "lives" in refusal("study", "policies", "--set", "policies.lives=1000000000")

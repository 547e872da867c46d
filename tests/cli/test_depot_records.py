"""A depot's records on the command line and in Python."""

from contextlib import closing
from datetime import date

import pandas as pd
import pytest

import cbmdash
from cbmdash.service.fleet_service import FleetService
from tests.cli.running import refusal, rows_of, run
from tests.files.depots import csv_file, log_rows, random_depot, tables
from tests.service.imports.uploading import upload

DAY = "2026-07-10"
PLAN = ("--threshold", 3, "--as-of", DAY, "--model", "wear_process")
DEPOT = random_depot(1, assets=4)


def written(folder, name, rows):
    (folder / name).write_bytes(csv_file(name, rows).data)
    return folder / name


def by_unit(rows):
    return rows.drop(columns="reason").sort_values(["component", "unit"], ignore_index=True)


@pytest.fixture
def log(tmp_path):
    return written(tmp_path, "log.csv", log_rows(DEPOT))


def test_a_log_is_planned_with_no_flag_but_its_limit(log):
    rows = rows_of("plan", log, *PLAN).set_index("unit")
    for part in (part for part in DEPOT.parts if part.ending == "running"):
        assert (rows.asset[part.unit], rows.age[part.unit]) == (
            part.asset,
            pytest.approx(part.readings[-1][2], abs=2000),
        )
        assert rows.usage_per_day[part.unit] == pytest.approx(DEPOT.usage[part.asset], rel=0.1)


def test_logs_whose_names_say_nothing_are_told_apart_by_their_flags(tmp_path, log):
    apart = tables(DEPOT)
    files = {name: written(tmp_path, f"{at}.csv", rows) for at, (name, rows) in enumerate(apart.items())}
    logs = {"replacements": files["fittings"], "failures": files["failures"], "assets": files["vehicles"]}
    flags = [each for role, file in logs.items() for each in (f"--{role}", file)]
    expected = by_unit(rows_of("plan", log, *PLAN))
    pd.testing.assert_frame_equal(
        by_unit(rows_of("plan", files["inspections"], *flags, *PLAN)), expected, rtol=1e-4
    )
    in_python = cbmdash.plan(files["inspections"], **logs, threshold=3, as_of=DAY, model="wear_process")
    assert by_unit(in_python)["replace_date"].tolist() == expected["replace_date"].tolist()


def test_an_order_in_a_log_is_counted_on(tmp_path, log):
    unit = rows_of("plan", log, *PLAN).sort_values("replace_in_days").iloc[-1]
    order = {"unit": unit["unit"], "date": DAY, "event": "ordered", "due": "2026-07-30"}
    rows = rows_of("plan", log, "--events", written(tmp_path, "orders.csv", [order]), *PLAN).set_index("unit")
    assert (unit["action"], rows.action[unit["unit"]]) == ("planned", "spare ordered")
    assert "due on 30 July" in rows.advice[unit["unit"]]


def test_components_get_a_row_each_and_one_without_an_answer_holds_up_no_other(tmp_path, log):
    rows = log_rows(DEPOT)
    sound = [row | {"Event": ""} for row in rows if row["Thickness (mm)"]]
    both = [row | {"Component": kind} for kind, own in (("pad", rows), ("disc", sound)) for row in own]
    file, alone = written(tmp_path, "both.csv", both), rows_of("plan", log, *PLAN)
    found = rows_of("plan", file, *PLAN)
    assert found.groupby("component").size().to_dict() == {"disc": len(alone), "pad": len(alone)}
    assert found[found.component == "pad"].replace_date.tolist() == alone.replace_date.tolist()
    without_limit = run("predict", file, "--value", "Thickness (mm)", "--format", "csv")
    assert "No rows for 'disc': What counts as failure?" in without_limit.stderr
    assert len(without_limit.stdout.splitlines()) == len(alone) + 1
    assert "--where 'component=disc'" in refusal("workshop", file, *PLAN)
    assert len(rows_of("lifetime", file, "--threshold", 3, "--where", "component=pad"))


def test_where_keeps_some_rows_in_python_too(log):
    kept = cbmdash.read(log, where={"Vehicle": ["TRK-101", "TRK-103"]})
    assert set(kept["asset"]) == {"TRK-101", "TRK-103"}
    assert len(kept) == len(rows_of("read", log, "--where", "Vehicle=TRK-101", "--where", "Vehicle=TRK-103"))


def test_an_export_is_planned_with_its_own_settings_unless_a_flag_says_otherwise(tmp_path):
    export = ("export", tmp_path / "pads.zip", "--workspace", tmp_path)
    assert "no workspace" in refusal(*export)
    with closing(FleetService(tmp_path, today=lambda: date.fromisoformat(DAY))) as service:
        upload(service, "pads", csv_file("log.csv", log_rows(DEPOT)))
        service.save_settings("pads", {"lead_time": 900, "model": "wear_process"})
        stored = service.plan("pads", service.scenario("pads"), wait=120).rows
    assert run(*export).exit_code == 0
    assert "--force" in refusal(*export)
    again = ("plan", tmp_path / "pads.zip", "--as-of", DAY)
    assert rows_of(*again).order_date.tolist() == stored.order_date.tolist()
    assert rows_of(*again, "--set", "lead_time=10").order_date.tolist() != stored.order_date.tolist()


@pytest.mark.parametrize("steadier", ["wear", "vibration"])
def test_a_threshold_is_not_put_on_the_signal_that_has_a_limit_by_name(tmp_path, steadier):
    rows = [
        {"unit": f"U{unit}", "time": time, "wear": 12 - time / 2, "vibration": 1 + time / 10}
        for unit in range(6)
        for time in range(8)
    ]
    noisy = "wear" if steadier == "vibration" else "vibration"
    rows = [row | {noisy: row[noisy] + 0.4 * (-1) ** at} for at, row in enumerate(rows)]
    found = rows_of(
        "predict", written(tmp_path, "a.csv", rows), "--threshold", 3, "--set", "limits=vibration > 7"
    )
    assert found.rul_p50.between(7, 15).all()

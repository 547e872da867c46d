"""`cbmdash read` and `cbmdash vibration`."""

import io
import json

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

from cbmdash.cli.main import cbmdash
from tests.engine.signals.impacts import RATE, impacts
from tests.files.reading import csv_of

SIZES = (0, 0.5, 1, 2)
SNAPSHOTS = [impacts(107.3, size, seed, samples=3000).round(4) for seed, size in enumerate(SIZES)]
GEOMETRY = ("--rpm", 1796, "--bearing", "9,0.3126,1.537")


@pytest.fixture
def write(tmp_path):
    def written(content, name="fleet.csv"):
        (tmp_path / name).write_text(content, encoding="utf-8")
        return tmp_path / name

    return written


def run(*arguments):
    return CliRunner().invoke(cbmdash, list(map(str, arguments)), catch_exceptions=False)


def trend(*arguments):
    result = run("vibration", *arguments, "--sample-rate", RATE, "--format", "csv")
    assert result.exit_code == 0, result.stderr
    return pd.read_csv(io.StringIO(result.stdout)), result.stderr


def lone_column(samples):
    return "\n".join(map(str, samples))


def test_read_prints_rows_to_stdout_and_notes_to_stderr(write):
    result = run("read", write("Gerät;Zeit;Wert\n007;0;0,5\n007;1;\n"), "--format", "json")
    assert json.loads(result.stdout) == [{"unit": "007", "time": 0, "value": 0.5}]
    assert "1 blank reading. Row 3." in result.stderr


def test_doubt_ends_with_status_2_and_the_flag_that_settles_it(write):
    path = write("unit,date,a,b\nA,01/02/2024,1,2\n")
    refused = run("read", path)
    assert (refused.exit_code, refused.stdout) == (2, "")
    assert "--dates day-first or --dates month-first" in refused.stderr
    result = run("read", path, "--dates", "day-first", "--value", "b", "--value", "a", "--format", "csv")
    assert result.stdout == "unit,time,value,a\nA,2024-02-01T00:00:00,2.0,1.0\n"


def test_read_points_out_a_clock_reset_and_predict_insists_on_a_choice(write):
    path = write(csv_of([("A", time, time + life / 2) for life in (0, 1) for time in range(5)]))
    listed, predicted = run("read", path), run("predict", path, "--threshold", 9)
    assert (listed.exit_code, predicted.exit_code) == (0, 2)
    assert all("Row 7. Use --split-lives" in result.stderr for result in (listed, predicted))


def test_the_outer_race_fault_of_a_real_bearing(public_data):
    rows, _ = trend(public_data / "vibration_cwru.csv")
    assert rows["envelope_peak_hz"].item() == pytest.approx(107.3, rel=0.015)


@pytest.mark.parametrize(
    ("name", "times"),
    [
        ("acc_{}.csv", [8, 9, 10, 11]),
        ("2004.02.{:02}.10.32.39", [f"2004-02-{day:02}T10:32:39" for day in range(8, 12)]),
    ],
)
def test_a_file_a_snapshot_gives_a_trend_that_reads_as_a_fleet(write, name, times):
    paths = [write(lone_column(samples), name.format(at)) for at, samples in enumerate(SNAPSHOTS, 8)]
    rows, notes = trend(*paths[::-1], *GEOMETRY)
    assert rows["time"].tolist() == times
    assert rows["rms"].tolist() == pytest.approx([np.std(samples) for samples in SNAPSHOTS])
    assert rows["outer_race_energy"].is_monotonic_increasing
    assert rows["outer_race_energy"].iloc[-1] > 10 * rows["ball_energy"].iloc[-1]
    assert "the outer race fault frequency" in notes
    read = run("read", write(rows.to_csv(index=False)), "--format", "json")
    assert [row["value"] for row in json.loads(read.stdout)] == rows["rms"].tolist()


def test_a_long_table_is_cut_at_each_unit_and_snapshot(write):
    keys = [("B1", 0), ("B1", 50), ("B2", 50), ("B2", 90)]
    samples = [
        (*key, at / RATE, x) for key, xs in zip(keys, SNAPSHOTS, strict=True) for at, x in enumerate(xs)
    ]
    rows, _ = trend(write(csv_of(samples, "bearing,hours,time_s,accel")))
    assert list(zip(rows["unit"], rows["time"], strict=True)) == keys
    assert rows["envelope_peak_hz"][1:].tolist() == pytest.approx([107.3] * 3, rel=0.01)


def test_a_missing_sample_is_bridged_and_reported(write):
    cells = [*SNAPSHOTS[3][:500], "", *SNAPSHOTS[3][501:]]
    rows, notes = trend(write("accel\n" + lone_column(cells).replace(".", ",")))
    assert "1 blank or non-numeric sample from the neighbours. Row 502." in notes
    assert rows["envelope_peak_hz"].item() == pytest.approx(107.3, rel=0.01)


def test_a_dead_sensor_and_a_doubtful_sample_rate_are_pointed_out(write):
    rows, notes = trend(write(csv_of([(at / 1000, 0.5) for at in range(300)], "time_s,accel")))
    assert rows["rms"].item() == 0
    assert "check the sensor" in notes
    assert "steps at 1,000 Hz" in notes


@pytest.mark.parametrize(
    ("flags", "complaint"),
    [
        (("--sample-rate", 0), "Sample rate"),
        (("--sample-rate", "nan"), "Sample rate"),
        (("--sample-rate", RATE, "--bearing", "9,1"), "three or four numbers"),
        (("--sample-rate", RATE, "--bearing", "9,1,5"), "shaft speed"),
        (("--sample-rate", RATE), "at least 256"),
    ],
)
def test_bad_vibration_input(write, flags, complaint):
    result = run("vibration", write(lone_column(SNAPSHOTS[0][:99])), *flags)
    assert result.exit_code == 2
    assert complaint in result.stderr

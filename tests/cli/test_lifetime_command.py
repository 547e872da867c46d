import json

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import cbmdash
from tests.cli.running import THRESHOLD, failed_units, refusal, rows_of, run, running_units, saved, wearing


def life_table(path, parts=300, seen=900.0, **more):
    """Weibull lives of shape 3, a third longer from maker B than from A."""
    random = np.random.default_rng(0)
    maker = np.where(np.arange(parts) % 3, "A", "B")
    lives = 1000 * random.weibull(3, parts) * np.where(maker == "B", 4 / 3, 1)
    table = {"hours": np.minimum(lives, seen), "failed": (lives < seen).astype(int), "maker": maker}
    return saved(path, pd.DataFrame(table | more))


@pytest.mark.parametrize(
    ("name", "shape", "scale", "log_likelihood"),
    [
        ("power_transformer", 3.4660, 81.443, -1698.243),
        ("bearingcage", 2.0353, 11_792, -76.437),
        ("shockabsorber", 3.1605, 27_719, -123.995),
    ],
)
def test_published_life_tables_give_the_published_fits(public_data, name, shape, scale, log_likelihood):
    rows = rows_of("lifetime", public_data / "field" / f"{name}.csv")
    weibull = rows.set_index("distribution").loc["weibull"]
    assert (weibull["shape"], weibull["scale"]) == pytest.approx((shape, scale), rel=5e-5)
    assert weibull["log_likelihood"] == pytest.approx(log_likelihood, abs=1e-3)
    assert len(rows) == 3 and rows["aic"].is_monotonic_increasing


def test_the_transformers_seem_to_wear_out_more_sharply_without_their_entry_ages(public_data, tmp_path):
    table = pd.read_csv(public_data / "field" / "power_transformer.csv").drop(columns="entry")
    rows = rows_of("lifetime", saved(tmp_path / "a.csv", table)).set_index("distribution")
    assert rows.loc["weibull", "shape"] == pytest.approx(4.119, abs=5e-4)


def test_a_plain_life_table_needs_no_option_and_counts_its_survivors(tmp_path):
    failed, running = [610, 750, 820, 990, 1010, 1200, 1340, 1600], [300, 800, 900, 1250]
    table = pd.DataFrame(
        {"unit": list("ABCDEFGHIJKL"), "hours": failed + running, "failed": [1] * 8 + [0] * 4}
    )
    result = run("lifetime", saved(tmp_path / "a.csv", table), "--format=json")
    assert "8 failed, 4 still running" in result.stderr
    best = json.loads(result.stdout)[0]
    assert {"distribution", "shape", "scale", "log_likelihood", "aic", "b10", "median", "mean"} <= set(best)
    weibull = next(row for row in json.loads(result.stdout) if row["distribution"] == "weibull")
    shape, _, scale = stats.weibull_min.fit(stats.CensoredData(failed, right=running), floc=0)
    assert (weibull["shape"], weibull["scale"]) == pytest.approx((shape, scale), rel=1e-4)


def test_readings_give_lives_from_the_first_reading_to_the_crossing(tmp_path):
    late = wearing("late entrant", 300, 0.9).query("time >= 100")
    file = saved(tmp_path / "a.csv", failed_units(), running_units(), late)
    rows = rows_of("lifetime", file, "--threshold", THRESHOLD).set_index("distribution")
    running = pd.concat([running_units(), late]).groupby("unit")["time"].max().to_numpy()
    failed = np.linspace(160, 240, 8)
    assert rows.loc["exponential", "mean"] == pytest.approx(
        (failed.sum() + running.sum() - 100) / 8, rel=0.003
    )
    shape, _, scale = stats.weibull_min.fit(stats.CensoredData(failed, right=running), floc=0)
    assert list(rows.loc["weibull", ["shape", "scale"]]) == pytest.approx([shape, scale], rel=0.03)
    assert "What counts as failure?" in refusal("lifetime", file)


def test_python_gives_the_rows_and_notes_of_the_command(tmp_path):
    file = saved(tmp_path / "a.csv", failed_units())
    printed, rows = (
        run("lifetime", file, "--run-to-failure", "--format=json"),
        cbmdash.lifetime(file, run_to_failure=True),
    )
    assert rows.to_dict("records") == json.loads(printed.stdout)
    assert rows.attrs["notes"][-1] in printed.stderr and "8 failures among 8 parts" in printed.stderr


def test_a_covariate_is_reported_as_a_factor_on_life(tmp_path):
    file = life_table(tmp_path / "a.csv")
    best = rows_of("lifetime", file, "--covariate", "maker").iloc[0]
    assert 1 < best["life_ratio_lower:maker=B"] < 4 / 3 < best["life_ratio_upper:maker=B"] < 2
    assert "Parts with 'maker=B' live" in run("lifetime", file, "--covariate", "maker").stderr
    through_python = cbmdash.lifetime(pd.read_csv(file).rename(columns={"maker": "covariate:maker"}))
    assert through_python["life_ratio:maker=B"][0] == pytest.approx(best["life_ratio:maker=B"])


@pytest.mark.parametrize("spotless", [40, 150])
def test_a_category_without_failures_does_not_stop_the_fit(tmp_path, spotless):
    table = pd.read_csv(life_table(tmp_path / "a.csv"))
    table.loc[table.index[table["failed"] == 0][:spotless], "maker"] = "C"
    result = run("lifetime", saved(tmp_path / "b.csv", table), "--covariate", "maker", "--format=json")
    assert len(json.loads(result.stdout)) == 3
    assert "on life cannot be told" in result.stderr


@pytest.mark.parametrize("parts", [30, 3000])
def test_with_no_failure_there_is_a_lower_bound_and_nothing_else(tmp_path, parts):
    table = pd.DataFrame({"hours": np.linspace(500, 1000, parts), "status": "Censored"})
    result = run("lifetime", saved(tmp_path / "a.csv", table), "--layout", "lives", "--format=json")
    [row] = json.loads(result.stdout)
    assert [name for name, value in row.items() if value is not None] == ["distribution", "scale_lower"]
    assert 900 < row["scale_lower"] <= 1000
    assert "only a lower bound is known" in result.stderr


def test_failures_that_fix_no_shape_leave_the_exponential(tmp_path):
    table = pd.DataFrame({"hours": [300, 400, 500], "status": ["Censored", "Censored", "Failed"]})
    result = run("lifetime", saved(tmp_path / "a.csv", table), "--layout", "lives", "--format=json")
    [row] = json.loads(result.stdout)
    assert (row["distribution"], row["mean"]) == ("exponential", pytest.approx(1200))
    assert "Weibull and Lognormal: not fitted" in result.stderr

"""Reading a depot's log and deriving its lives, at sizes up to 10,000 assets of 8 units.

Each size runs in a process of its own, so that its peak memory can be read.
"""

import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

from cbmdash.files.options import ReadOptions
from cbmdash.files.reader import read_fleet

SIZES = (1_000, 3_000, 10_000)
POSITIONS, VISITS, VISITS_A_LIFE = [f"{axle}{side}" for axle in "1234" for side in "LR"], 12, 9


def write_log(path, assets):
    """A year of monthly inspections. Each pad is changed at least once, on a day of its own."""
    random, shape = np.random.default_rng(0), (assets, len(POSITIONS), VISITS)
    asset, position, visit = np.indices(shape)
    usage = random.uniform(200, 450, (assets, 1, 1))
    day = random.integers(0, 30, (assets, 1, 1)) + 30 * visit
    in_use = 30 * ((visit + random.integers(0, VISITS_A_LIFE, (*shape[:2], 1))) % VISITS_A_LIFE)
    rate = 1.2e-4 * random.lognormal(0, 0.1, (*shape[:2], 1))
    dates = pd.date_range("2024-01-01", periods=800).strftime("%Y-%m-%d").to_numpy()
    columns = {
        "Vehicle": np.char.add("TRK-", asset.astype(str)),
        "Position": np.array(POSITIONS)[position],
        "Install date": dates[365 + day - in_use],
        "Date": dates[365 + day],
        "Odometer (km)": (random.uniform(2e5, 6e5, (assets, 1, 1)) + usage * day).round(),
        "Thickness (mm)": (18 - rate * usage * in_use + random.normal(0, 0.1, shape)).round(1),
    }
    table = pd.DataFrame({name: column.ravel() for name, column in columns.items()})
    table.sort_values("Date", kind="stable").to_csv(path, index=False)


def peak_megabytes():
    """Linux counts a parent's memory into a child's `ru_maxrss`, so there the child's own mark is read."""
    if (status := Path("/proc/self/status")).exists():
        return int(status.read_text().split("VmHWM:")[1].split()[0]) / 1e3
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6


def measure(path):
    before, started = peak_megabytes(), time.process_time()
    fleet = read_fleet(path, ReadOptions(has_threshold=True)).fleet
    print(fleet.units, fleet.readings, time.process_time() - started, peak_megabytes() - before)


def main():
    print("| Work | Ours | For each 1,000 assets | Goal |\n|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        for assets in SIZES:
            write_log(path := Path(folder, "log.csv"), assets)
            printed = subprocess.check_output([sys.executable, "-m", "benchmarks.depot", path], text=True)
            units, readings, seconds, memory = map(float, printed.split())
            work = f"Read a log of {assets:,} assets: {units:,.0f} units, {readings:,.0f} readings"
            each = f"{1000 * seconds / assets:.1f} s, {1000 * memory / assets:.0f} MB"
            print(f"| {work} | {seconds:.1f} s of CPU, {memory:.0f} MB | {each} | Linear |", flush=True)


if __name__ == "__main__":
    measure(sys.argv[1]) if sys.argv[1:] else main()

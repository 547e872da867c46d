"""The reader on large files, against pandas parsing the same bytes with no guess or check."""

import io
import time

import numpy as np
import pandas as pd
import xlsxwriter

from cbmdash.files.reader import read_fleet
from cbmdash.files.source import Source

READINGS, SHAPES = 500, 50


def fleet_text(units, times):
    """Noisy wear. A few paths are shared among the units, so that writing the file is quick."""
    random = np.random.default_rng(0)
    paths = 0.1 + np.linspace(0, 1, READINGS) ** 4 + random.normal(0, 0.01, (SHAPES, READINGS))
    blocks = [
        "".join(f"@,{at},{value:.5f}\n" for at, value in zip(times, path, strict=True)) for path in paths
    ]
    return "unit,time,value\n" + "".join(
        blocks[unit % SHAPES].replace("@", f"U{unit}") for unit in range(units)
    )


def workbook(text):
    stream, table = io.BytesIO(), pd.read_csv(io.StringIO(text))
    with xlsxwriter.Workbook(stream, {"in_memory": True}) as book:
        sheet = book.add_worksheet()
        for number, row in enumerate([table.columns, *table.itertuples(index=False)]):
            sheet.write_row(number, 0, row)
    return stream.getvalue()


def cases():
    hours = range(0, 5 * READINGS, 5)
    dates = pd.date_range("2024-01-01", periods=READINGS, freq="7h").strftime("%d/%m/%Y %H:%M")
    yield "tidy CSV", fleet_text(10_000, hours).encode(), pd.read_csv, "about 3 s"
    yield "tidy CSV", fleet_text(20_000, hours).encode(), pd.read_csv, "is read"
    european = fleet_text(2000, dates).replace(",", ";").replace(".", ",").encode()
    options = {"sep": ";", "decimal": ",", "parse_dates": ["time"], "dayfirst": True}
    yield "decimal commas and day-first dates", european, lambda f: pd.read_csv(f, **options), ""
    yield "xlsx", workbook(fleet_text(200, hours)), lambda f: pd.read_excel(f, engine="calamine"), ""


def timed(work, argument):
    started = time.process_time()
    result = work(argument)
    return result, time.process_time() - started


def main():
    print("| Work | Ours | Peer or baseline | Goal |\n|---|---|---|---|")
    for name, data, baseline, goal in cases():
        reading, ours = timed(read_fleet, Source("fleet", data))
        table, theirs = timed(baseline, io.BytesIO(data))
        values = np.concatenate([life.values[:, 0] for life in reading.fleet.lives])
        verdict = "the same values" if np.array_equal(values, table["value"]) else "DIFFERENT VALUES"
        work = f"Read {len(table):,} rows, {name}"
        print(f"| {work} | {ours:.1f} s of CPU, {verdict} | pandas, parsing only: {theirs:.1f} s | {goal} |")


if __name__ == "__main__":
    main()

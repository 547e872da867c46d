"""A depot's brake log with a slip in a known row, and the file of the week after."""

from datetime import date, timedelta

import numpy as np

from cbmdash.files.options import ReadOptions
from cbmdash.service.imports.drafts import Draft
from cbmdash.service.imports.uploads import Upload
from tests.files.depots import csv_file

LIMIT, VISITS, DAYS_APART = 3, 16, 35
USAGE = {"TRK-1": 300, "TRK-2": 350, "TRK-3": 400, "TRK-4": 450}
LAST_VISIT = date.today() - timedelta(10)
SLIP_UNIT, SLIP_ROW = "TRK-4 FR", VISITS * 2 * len(USAGE) + 1
"""The log's last row, under its header."""
SETTINGS = {"prognosis.model": "matched_level"}


def inspections(visits=VISITS, usage=USAGE):
    """Pads go on at 18 mm and come off at the first visit below 4.5. The last visit is on `LAST_VISIT`."""
    rng, rows, first = np.random.default_rng(1), [], LAST_VISIT - timedelta((VISITS - 1) * DAYS_APART)
    pads = {(truck, side): [first, 18.0] for truck in usage for side in ("FL", "FR")}
    for visit in range(visits):
        day = min(first + timedelta(visit * DAYS_APART), LAST_VISIT + timedelta(7))
        for (truck, side), pad in pads.items():
            run = usage[truck] * (day - pad[0]).days
            thickness = pad[1] - run * (1.1e-4 if side == "FL" else 1.0e-4) + rng.normal(0, 0.05)
            rows.append(
                {"Vehicle": truck, "Position": side, "Install date": pad[0], "Date": day}
                | {"Odometer (km)": 200_000 + usage[truck] * (day - first).days}
                | {"Thickness (mm)": round(thickness, 1), "Inspector": "Stores"}
            )
            if thickness < 4.5 and visit < VISITS - 1:
                pad[0] = day + timedelta(1)
    return rows


def log_with_slip():
    """The rows, and the thickness that the last one should have had."""
    rows = inspections()
    meant = rows[-1]["Thickness (mm)"]
    rows[-1]["Thickness (mm)"] = round(10 * meant)
    return rows, meant


def next_week():
    return inspections(VISITS + 1)[-2 * len(USAGE) :]


def draft_of(service, *sources, fleet=None, **said):
    return Draft(service, Upload(sources), said.pop("options", ReadOptions()), fleet, **said)


def add_log(service, rows, name="brakes", **said):
    """Store the rows as a fleet, as an upload does."""
    draft_of(service, csv_file("log.csv", rows), threshold=str(LIMIT), **said).store(name, "ask")
    service.save_settings(name, SETTINGS)
    return name

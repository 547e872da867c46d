"""A simulated depot whose true lives are known, and the forms in which its records may be kept."""

import csv
import io
import zipfile
from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np

from cbmdash.files.source import Source
from tests.files.reading import workbook

NEW, LIMIT, NOISE = 18.0, 3.0, 0.1
FIRST_DAY, DAYS = date(2024, 1, 15), 900


@dataclass(frozen=True)
class Part:
    """One part's true stay. Ages are in km on a metered depot, and else in days."""

    asset: str
    position: str
    fitted: date | None
    """None where nobody wrote it down; its ages then count from its first reading."""
    ended: date | None
    ending: str
    readings: tuple[tuple[date, int, float, float], ...]
    """Each with its day, the odometer, the part's age and its thickness."""

    @property
    def unit(self):
        return f"{self.asset} {self.position}"


@dataclass(frozen=True)
class SimulatedDepot:
    seed: int
    metered: bool
    parts: tuple[Part, ...]
    usage: dict[str, float]
    sites: dict[str, str]


def random_depot(seed, assets=None, metered=None):
    """Brake pads, inspected every month or two. Most are changed at an inspection; a few fail between two."""
    rng = np.random.default_rng(seed)
    metered = bool(seed % 3) if metered is None else metered
    positions = (("FL", "FR", "RL", "RR"), ("left", "right"), ("1L", "1R", "2L", "2R"))[rng.integers(3)]
    # At a change, the depot measures the old pad, the new one, or both.
    measured = (("old",), ("new",), ("old", "new"))[rng.integers(3)]
    parts, usage, sites = [], {}, {}
    for number in range(assets or rng.integers(4, 8)):
        name = f"TRK-{101 + number}"
        usage[name], sites[name] = rng.uniform(200, 450), str(rng.choice(["North", "South"]))
        daily = usage[name] * rng.gamma(10, 0.1, DAYS + 1)
        odometer = np.round(rng.uniform(1e5, 6e5) + np.cumsum(daily))
        visits = np.cumsum(rng.integers(25, 55, DAYS // 25))
        visits = visits[visits <= DAYS].tolist()
        for position in positions:
            parts += _parts(rng, name, position, visits, odometer, metered, measured)
    return SimulatedDepot(seed, metered, tuple(parts), usage, sites)


def _parts(rng, asset, position, visits, odometer, metered, measured):
    use = odometer if metered else np.arange(len(odometer), dtype=float)
    usual_life = 130_000 if metered else 400

    def day(number):
        return FIRST_DAY + timedelta(number)

    def read(number):
        thickness = NEW - worn - rate * (use[number] - use[start]) + rng.normal(0, NOISE)
        return day(number), int(odometer[number]), float(use[number] - use[start]), round(thickness, 1)

    parts, start, is_known = [], visits[0], rng.random() < 0.6
    worn = 0.0 if is_known else rng.uniform(3, 9)
    while start is not None:
        rate = (NEW - LIMIT) / usual_life * rng.lognormal(0, 0.15)
        read_new = not parts or ("new" in measured and parts[-1].ending == "replaced")
        readings, end, ending = [read(start)] if read_new else [], None, "running"
        later = [visit for visit in visits if visit > start]
        # A part leaves only while a visit is still to come, so that the next one is on record too.
        for visit, following in zip(later, [*later[1:], None], strict=True):
            reading = read(visit)
            if following and reading[3] < LIMIT + 2.5:
                readings += [reading] * ("old" in measured)
                end, ending = visit, "replaced"
                break
            readings.append(reading)
            if following and reading[3] < 11 and rng.random() < 0.08:
                end, ending = int(rng.integers(visit + 1, following - 1)), "failed"
                break
        fitted = day(start) if parts or is_known else None
        parts.append(Part(asset, position, fitted, end and day(end), ending, tuple(readings)))
        start, worn = end, 0.0
    return parts


def log_rows(depot):
    """The rows of one log with install dates, by date. A failure has a row without a reading."""
    rows = [
        {"Vehicle": part.asset, "Position": part.position, "Install date": part.fitted, "Date": day}
        | ({"Odometer (km)": odometer} if depot.metered else {})
        | {"Thickness (mm)": thickness, "Event": event, "Site": depot.sites[part.asset]}
        for part in depot.parts
        for day, odometer, thickness, event in (
            *((day, odometer, thickness, "") for day, odometer, _, thickness in part.readings),
            *([(part.ended, None, None, "failed")] if part.ending == "failed" else []),
        )
    ]
    return sorted(rows, key=lambda row: row["Date"])


def tables(depot):
    """The same records as readings, a log for each kind of event, and a list of the assets."""

    def log(days):
        rows = [{"Date": day, "Vehicle": part.asset, "Position": part.position} for part, day in days if day]
        return sorted(rows, key=lambda row: row["Date"])

    readings = [row for row in log_rows(depot) if not row["Event"]]
    found = {
        "inspections": without(readings, "Install date", "Event", "Site"),
        "fittings": log((part, part.fitted) for part in depot.parts),
        "removals": log((part, part.ended) for part in depot.parts if part.ending == "replaced"),
        "failures": log((part, part.ended) for part in depot.parts if part.ending == "failed"),
        "vehicles": [{"Vehicle": name, "Site": site} for name, site in depot.sites.items()],
    }
    return {name: rows for name, rows in found.items() if rows}


def forms(depot):
    """The files of each way to keep the depot's records. Any of a form's files may come first."""
    apart, rng = tables(depot), np.random.default_rng(depot.seed)
    files = [csv_file(f"{name}.csv", rows) for name, rows in apart.items()]
    kinds = {"fittings": "fitted", "removals": "removed", "failures": "failed"}
    events = [row | {"Event": kind} for name, kind in kinds.items() for row in apart.get(name, ())]
    tags = [
        {"timestamp": row["Date"], "asset": row["Vehicle"], "position": row["Position"]}
        | {"tag": tag, "value": row[tag], "quality": "Good"}
        for row in apart["inspections"]
        for tag in ("Odometer (km)", "Thickness (mm)")
        if tag in row
    ]
    log = log_rows(depot)
    return {
        "one log": [csv_file("brake log.csv", log)],
        "separate logs": files,
        "workbook": [book_file("brakes.xlsx", dict(reversed(apart.items())))],
        "zip": [zip_file("brakes.zip", files)],
        "long tags": [csv_file("historian.csv", tags), csv_file("events.csv", events), files[-1]],
        "shuffled rows": [csv_file("brake log.csv", [log[at] for at in rng.permutation(len(log))])],
    }


def same_lives(fleet, other):
    """True, or an AssertionError that names the first difference. The order of units does not matter."""
    assert (fleet.calendar, fleet.metered) == (other.calendar, other.metered)
    ours, theirs = ({(life.unit, life.number): life for life in each.lives} for each in (fleet, other))
    assert sorted(ours) == sorted(theirs)
    for key, life in ours.items():
        (facts, numbers), (their_facts, their_numbers) = _told(life), _told(theirs[key])
        assert facts == their_facts, (key, facts, their_facts)
        for name, value in numbers.items():
            np.testing.assert_allclose(value, their_numbers[name], 1e-7, 1e-4, err_msg=f"{name} of {key}")
    return True


def _told(life):
    usage = life.metering and life.metering.usage
    facts = (life.asset, life.ending, life.location, life.limits, life.count, life.head_start is None)
    seconds = life.last_read and (life.last_read - type(life.last_read)(2000, 1, 1)).total_seconds()
    return facts, {
        "ages": life.time,
        "values": life.values,
        "end": life.age if life.end_age is None else life.end_age,
        "last read": (seconds or 0) / 86_400,
        "usage": usage.per_day if usage else life.usage_per_day or 0,
        "covariates": life.covariates,
    }


def without(rows, *headers):
    return [{header: cell for header, cell in row.items() if header not in headers} for row in rows]


def csv_file(name, rows, separator=","):
    stream = io.StringIO()
    writer = csv.DictWriter(stream, list(rows[0]), delimiter=separator)
    writer.writeheader()
    writer.writerows(rows)
    return Source(name, stream.getvalue().encode())


def book_file(name, sheets):
    cells = {title: [list(rows[0]), *(list(row.values()) for row in rows)] for title, rows in sheets.items()}
    return Source(name, workbook(cells))


def zip_file(name, files):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as packed:
        for file in files:
            packed.writestr(file.name, file.data)
    return Source(name, stream.getvalue())

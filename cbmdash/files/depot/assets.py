"""The assets' meters and facts, gathered from all the tables that give any."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from cbmdash.engine.arrays import Floats
from cbmdash.engine.data.fleet import Fleet
from cbmdash.engine.data.records import (
    ROW_BITS,
    AssetRecords,
    Quality,
    Rules,
    UnitRecords,
)
from cbmdash.engine.errors import InputError
from cbmdash.engine.wording import count
from cbmdash.files.fleets.rows import Log
from cbmdash.files.notes import Note, listed, warn_of_rows
from cbmdash.files.options import ReadOptions

_SAME_METER = 0.01
"""The rows of one visit may differ by this share, as where the asset was moved between them."""


def gather_assets(
    logs: Sequence[Log],
    kind: Fleet,
    units: dict[str, UnitRecords],
    rules: Rules,
    options: ReadOptions,
    notes: list[Note],
) -> dict[str, AssetRecords]:
    """Each asset's meter is read once a visit. Rows that disagree with the rest of theirs get a note."""
    assets: dict[str, AssetRecords] = {}
    is_metered = kind.dated or bool(options.known and options.known.kind.metered)
    if is_metered and (read := _meter_readings(logs, kind, units, rules, options)) is not None:
        files = tuple(log.file for log in logs)
        read = read.assign(usual=_usual_meters(read))
        odd = read[(read["meter"] - read["usual"]).abs() > _SAME_METER * read["usual"]]
        for file, rows in odd.groupby(odd["place"].to_numpy() >> ROW_BITS):
            first, names = rows.iloc[0], listed(list(rows["asset"].unique()), 5)
            text = (
                f"Held back {count(len(rows), 'meter reading')} of {names}, such as {first['meter']:,.10g}: "
                f"the other rows of that visit say {first['usual']:,.10g}."
            )
            notes.append(warn_of_rows(text, files[file], rows["place"].to_numpy() % (1 << ROW_BITS)))
        read = (
            read[read["meter"] == read["usual"]]
            .sort_values("moment", kind="stable")
            .drop_duplicates(["asset", "moment"])
        )
        moments, meters, places, vouched = (
            read[name].to_numpy() for name in ("moment", "meter", "place", "vouched")
        )
        for name, at in read.groupby("asset", sort=False).indices.items():
            confirmed = frozenset(moments[at][vouched[at]].tolist())
            assets[str(name)] = AssetRecords(moments[at], meters[at], {}, confirmed, places[at], files)
    for log in logs:
        for name, facts in log.asset_facts.items():
            known = assets.get(name) or AssetRecords()
            assets[name] = replace(known, facts={**known.facts, **facts})
    return assets


def _meter_readings(
    logs: Sequence[Log], kind: Fleet, units: dict[str, UnitRecords], rules: Rules, options: ReadOptions
) -> pd.DataFrame | None:
    """A row for each, but for those in a row whose date is mistyped."""
    mistyped = {
        (run.files[place >> ROW_BITS], place % (1 << ROW_BITS))
        for unit in units.values()
        for run in unit.runs.values()
        if run.quality is not None and run.places is not None
        for place in run.places[(run.quality == Quality.WRONG_TIME).any(axis=1)].tolist()
    }
    parts = []
    for number, log in enumerate(logs):
        for names, owner, clock, meters, rows in log.meters:
            if log.meter_unit and kind.metered and kind.time_unit not in ("", log.meter_unit):
                raise InputError(
                    f"{log.file} has its meter in {log.meter_unit}, and another in {kind.time_unit}. "
                    "Make them alike.",
                    "meter",
                )
            known = (owner >= 0) & ~np.isin(rows, [row for file, row in mistyped if file == log.file])
            moments = clock.in_zone(options.timezone, rules.local_time).time[known] / 1e6
            vouched = np.isin(rows[known], () if log.confirmed_rows is None else log.confirmed_rows)
            columns = {
                "asset": np.array(names, dtype=object)[owner[known]],
                "moment": moments,
                "meter": meters[known],
            }
            parts.append(
                pd.DataFrame(columns | {"place": number << ROW_BITS | rows[known], "vouched": vouched})
            )
    return pd.concat(parts, ignore_index=True) if sum(map(len, parts)) else None


def _usual_meters(read: pd.DataFrame) -> Floats:
    """What the rows of each one's visit say. Where they are split, that nearest to the next visit's."""
    by_visit = read.groupby(["asset", "moment"])["meter"]
    low, high = (by_visit.quantile(0.5, interpolation=side) for side in ("lower", "higher"))
    settled = low.where(high - low <= _SAME_METER * low).groupby("asset")
    near = settled.bfill().fillna(settled.ffill())
    usual = low.mask(low * high < near**2, high).where(high - low > _SAME_METER * low, low)
    return np.asarray(usual.to_numpy()[by_visit.ngroup().to_numpy()])

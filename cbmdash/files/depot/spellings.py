"""Logs that are kept apart from the readings seldom spell every name as those do."""

import re
from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace

from cbmdash.files.depot.logs import LogReading
from cbmdash.files.fleets.rows import Rows
from cbmdash.files.notes import Note, listed, quoted
from cbmdash.files.tables.vocabulary import fold


def respelled(reading: LogReading, tables: Sequence[Rows]) -> LogReading:
    """With each name as the readings spell it, where the two differ only in case, spaces or punctuation."""
    log = reading.log
    units = {name for rows in tables for name in rows.unit_names}
    known = units | {asset for rows in tables for asset, _ in rows.log.carriers.values()}
    said = {*log.unit_facts, *log.asset_facts, *(unit for unit, _, _ in log.events)}
    said |= {name for names, *_ in log.meters for name in names}
    same = _matches(said - known - {""}, known)
    notes = list(reading.notes)
    if same:
        first = min(same)
        text = (
            f"Took {listed(sorted(same), 5)} as the readings spell them: {quoted(same[first])} for the first."
        )
        notes.append(Note(text, log.file, warning=True))
    if tables and (strangers := sorted({unit for unit, _, _ in log.events} - known - {"", *same})):
        text = f"There are no readings of {listed(strangers, 5)}. If those use other names, correct these."
        notes.append(Note(text, log.file, warning=True))
    carriers = {rows.log.carriers.get(name, (name,))[0] for rows in tables for name in rows.unit_names}
    unlisted, unread = carriers - {*log.asset_facts, *same.values()}, log.asset_facts.keys() - known - {*same}
    if unlisted and unread:
        text = (
            f"It lists {listed(sorted(unread), 5)} without readings, but not {listed(sorted(unlisted), 5)}."
        )
        notes.append(
            Note(f"{text} If those are the same assets, correct their names.", log.file, warning=True)
        )
    respelt = replace(
        log,
        carriers={name: carrier for name, carrier in log.carriers.items() if name not in same},
        events=[(same.get(unit, unit), event, zoned) for unit, event, zoned in log.events],
        meters=[([same.get(name, name) for name in each[0]], *each[1:]) for each in log.meters],
        unit_facts={same.get(name, name): facts for name, facts in log.unit_facts.items()},
        asset_facts={same.get(name, name): facts for name, facts in log.asset_facts.items()},
    )
    return replace(reading, log=respelt, notes=notes)


def _matches(names: Collection[str], known: Iterable[str]) -> dict[str, str]:
    """Only where there is no doubt which is meant."""
    keys = {name: _bare(name) for name in known} if names else {}
    counts = Counter(keys.values())
    by_key = {key: name for name, key in keys.items() if counts[key] == 1}
    return {name: by_key[key] for name in names if (key := _bare(name)) in by_key}


def _bare(name: str) -> tuple[str, ...]:
    """Its runs of letters and of digits, so that '1-12' is not '11-2'."""
    return tuple(re.findall(r"\d+|[^\W\d_]+", fold(name)))

"""What is new in the rows of a life table, what is stored already, and what disagrees."""

from collections.abc import Sequence

import numpy as np

from cbmdash.engine.data.fleet import Life
from cbmdash.service.workspace.readings.merging import CONFLICTS_SHOWN, Conflict, Merge
from cbmdash.service.workspace.readings.placing import LATE, close
from cbmdash.service.workspace.records import LifeRow, UnitRecord
from cbmdash.service.workspace.stored_records import TableSpan, table_spans


def add_life_rows(merge: Merge, record: UnitRecord, lives: Sequence[Life], names: Sequence[str]) -> None:
    """Take in one unit's lives. `names` are those of the covariates."""
    spans = table_spans(record)
    number = spans[-1].run if spans else 0
    for life in lives:
        span = _span_for(record, spans, life, len(lives), is_first=life is lives[0])
        spans = spans[spans.index(span) + 1 :] if span else []
        if span is None:
            number += 1
        if span is None or span.row is None:
            row = _row(life, span.run if span else number)
            if not (span and _states(span, life) and np.isnan(life.covariates).all()):
                merge.life_rows.append((record.id, row))
                merge.added += 1
                merge.failures += life.count * (life.ending == "failed" and not (span and span.failure))
            else:
                merge.unchanged += 1
        else:
            _update(merge, record, span, span.row, life, names)


def _span_for(
    record: UnitRecord, spans: list[TableSpan], life: Life, listed: int, is_first: bool
) -> TableSpan | None:
    """Which of the lives not yet matched a row tells of; None for a further one."""
    for span in spans:
        if _states(span, life) or _was_said(record, span, life):
            return span
    if not spans:
        return None
    if not is_first or listed >= len(spans) > 1 or listed > len(spans):
        return spans[0]  # A table that lists all of a unit's lives lists them in order.
    last = spans[-1]
    if last.row is None and len(spans) > 1 and (old := spans[-2].end) and life.age >= LATE * old.clock:
        return spans[-2]
    is_vacant = last.removal and not last.failure
    return None if is_vacant and life.ending == "running" else last


def _states(span: TableSpan, life: Life) -> bool:
    ending = "failed" if span.failure else "replaced" if span.removal else "running"
    return ending == life.ending and bool(span.end and close(span.end.clock, life.age))


def _was_said(record: UnitRecord, span: TableSpan, life: Life) -> bool:
    """Whether an earlier table had this row, which a later one or a decision has overtaken."""
    return any(
        (row.number, row.ending) == (span.run, life.ending) and close(row.age, life.age)
        for row in record.life_rows
    )


def _update(
    merge: Merge, record: UnitRecord, span: TableSpan, old: LifeRow, life: Life, names: Sequence[str]
) -> None:
    given = np.array(life.covariates or old.covariates)
    covariates = tuple(np.where(np.isnan(given), old.covariates, given).tolist())
    is_known = _states(span, life) or _was_said(record, span, life)
    ages_on = old.ending == "running" and life.age >= old.age
    pairs = [
        ("entry age", old.entry_age, life.entry_age or old.entry_age),
        ("count", old.count, life.count),
        *zip(names, old.covariates, covariates, strict=True),
    ]
    differs = [pair for pair in pairs if not (np.isnan(pair[1]) or close(pair[1], pair[2]))]
    if not (is_known or ages_on):
        what = f"age ({old.ending}, now {life.ending})" if old.ending != life.ending else "age"
        differs.insert(0, (what, old.age, life.age))
    ending, age = (old.ending, old.age) if is_known and not differs else (life.ending, life.age)
    row = LifeRow(old.number, ending, age, life.entry_age or old.entry_age, life.count, covariates)
    if differs:
        merge.differing += 1
        if len(merge.conflicts) < CONFLICTS_SHOWN:
            what, stored, said = differs[0]
            merge.conflicts.append(Conflict(record.name, f"{old.age:.15g}", what, float(stored), float(said)))
        if merge.on_conflict != "replace":
            return
    elif is_known and np.array_equal(covariates, old.covariates, equal_nan=True):
        merge.unchanged += 1
        return
    else:
        merge.updated += 1
        if span.removal and not is_known:
            merge.remark("The row was taken for the part that has been replaced", record)
    merge.life_rows.append((record.id, row))
    merge.failures += row.count * (ending == "failed" and not span.failure)


def _row(life: Life, number: int) -> LifeRow:
    return LifeRow(number, life.ending, life.age, life.entry_age, life.count, life.covariates)

"""What a user may say of a whole upload: that its units ran to failure, or need other names."""

from dataclasses import replace

from cbmdash.engine.data.records import Mark, Records, UnitRecords
from cbmdash.engine.records.derivation import Derivation
from cbmdash.engine.records.spans import spans_of


def run_to_failure(derivation: Derivation) -> Records:
    """With a failure at the last reading of each life whose end is unsaid, so that running units can join."""

    def marked(unit: UnitRecords) -> UnitRecords:
        runs, derived = dict(unit.runs), derivation.units.get(unit.name)
        for span in spans_of(derived.vetted.runs) if derived else ():
            if len(span.times) and not span.end:
                run, last = runs[span.run], float(span.times[-1])
                runs[span.run] = replace(run, marks=(*run.marks, Mark("failed", last, last)))
        return replace(unit, runs=runs)

    records = derivation.records
    return replace(records, units={name: marked(unit) for name, unit in records.units.items()})


def with_prefix(records: Records, prefix: str) -> Records:
    """Assets get it too, or they would share their meters with their namesakes."""

    def renamed(unit: UnitRecords) -> UnitRecords:
        lives = tuple(replace(life, unit=prefix + life.unit) for life in unit.stated_lives)
        asset = unit.asset and prefix + unit.asset
        return replace(unit, name=prefix + unit.name, asset=asset, stated_lives=lives)

    if not prefix:
        return records
    units = {prefix + name: renamed(unit) for name, unit in records.units.items()}
    return replace(
        records, units=units, assets={prefix + name: each for name, each in records.assets.items()}
    )

"""What a planner should look at in a stored fleet's records."""

from collections.abc import Sequence

from cbmdash.engine.records.derivation import Derivation
from cbmdash.engine.records.findings import Finding
from cbmdash.files.depot.remarks import notes_on


def new_remarks(derivation: Derivation, known: Sequence[Finding]) -> list[str]:
    """Sentences on the findings that were not `known` before."""
    seen = {(each.kind, each.name, each.run, each.clock) for each in known}
    new = [each for each in derivation.findings if (each.kind, each.name, each.run, each.clock) not in seen]
    return [note.sentence for note in notes_on(derivation, new)]

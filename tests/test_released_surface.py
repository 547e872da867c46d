"""Nothing that was released may change. docs/architecture.md says how the stored list grows."""

import pytest
from pydantic import create_model

from cbmdash.engine.errors import InputError
from cbmdash.engine.settings import Settings
from cbmdash.engine.studies.scenario import Scenario
from tests.released import surface


@pytest.mark.parametrize("part", surface.PARTS, ids=lambda part: part.__name__)
def test_every_released_fact_still_holds(part, tmp_path):
    released = surface.stored()[part.__name__]
    assert released
    assert surface.broken(released, part(tmp_path)) == []


@pytest.mark.parametrize(
    ("present", "holds"),
    [
        (["flag -o", "flag -p", 'rows = ["a", "new", "b"]'], True),
        (["flag -p", 'rows = ["a", "b"]'], False),
        (["flag -o", 'rows = ["b", "a"]'], False),
        (["flag -o", 'rows = ["a"]'], False),
        (["flag -o"], False),
    ],
)
def test_an_addition_passes_and_a_loss_or_a_new_order_does_not(present, holds):
    assert (surface.broken(["flag -o", 'rows = ["a", "b"]'], present) == []) == holds


def test_short_keys_keep_their_meaning_when_later_settings_end_in_the_same_words():
    words = {key.rpartition(".")[2] for key in Scenario().describe()}
    later = create_model("Later", __base__=Settings, **dict.fromkeys([*words, "novel"], (int, 0)))
    groups = {"later": (later, later()), "latest": (later, later())}
    grown = create_model("Grown", __base__=Scenario, **groups)()

    released = [fact for fact in surface.stored()["settings"] if fact.startswith("setting ")]
    assert surface.broken(released, surface.settings(None, grown)) == []
    changed = grown.changed({"lead_time": 300, "later.lead_time": 7})
    assert changed.differences(grown) == {"planning.lead_time": 300, "later.lead_time": 7}
    with pytest.raises(InputError, match=r"later\.novel or latest\.novel"):
        grown.find("novel")

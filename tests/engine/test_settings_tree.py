import numpy as np
import pytest

from cbmdash.engine.errors import InputError
from cbmdash.engine.studies.scenario import Scenario
from cbmdash.engine.wording import money, number, percent


def test_a_key_may_be_shortened_and_its_value_typed_as_text():
    changed = Scenario().changed({"Threshold": " 49.8 ", "prognosis": {"model": "AGE"}})
    assert changed.differences(Scenario()) == {"prognosis.threshold": 49.8, "prognosis.model": "age"}
    assert changed.find("threshold").value == 49.8
    assert Scenario().find("threshold").value is None


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"treshold": 1}, "Did you mean prognosis.threshold"),
        ({"threshold": "nan"}, "prognosis.threshold"),
        ({"seed": -1}, "greater than or equal to 0"),
        ({"seed": True}, "needs a number"),
        ({"prognosis.model": "best"}, "bayes_linear"),
    ],
)
def test_a_bad_setting_is_named_with_its_fix(change, words):
    with pytest.raises(InputError, match=words):
        Scenario().changed(change)


def test_every_setting_has_a_label_and_help():
    assert [key for key, entry in Scenario().describe().items() if entry.label == key or not entry.help] == []


def test_numbers_in_sentences():
    assert [number(x) for x in (1234.5, 0.012345, 0, 1e-9)] == ["1,234", "0.0123", "0", "1e-09"]
    assert [percent(x) for x in (0, 1e-7, 0.9999, 1)] == ["0%", "under 0.01%", "over 99.9%", "100%"]
    assert [money(np.float64(x), sign) for x, sign in ((-1200, "$"), (5, "EUR"))] == ["-$1,200", "5 EUR"]

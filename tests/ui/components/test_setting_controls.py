import json

import pytest
from plotly.utils import PlotlyJSONEncoder

from cbmdash.engine.errors import InputError
from cbmdash.ui.components.controls import form
from cbmdash.ui.components.row_table import holds_rows
from cbmdash.ui.components.setting_text import accepted, scale_of, shown, unit_of
from cbmdash.ui.framework.view import View


@pytest.fixture
def unfitted(service):
    return View(service, service.default_fleet())


def numeric(view):
    return [entry for entry in view.settings.values() if entry.kind in (int, float) and not entry.choices]


def test_every_setting_has_a_control(unfitted):
    page = json.dumps(form(unfitted, *unfitted.settings), cls=PlotlyJSONEncoder)
    assert [key for key in unfitted.settings if f'"data-setting": "{key}"' not in page] == []


def test_what_a_box_shows_reads_back_as_the_same_value(unfitted):
    for key, entry in unfitted.settings.items():
        if entry.kind is not bool and not holds_rows(entry):
            read_back = accepted(unfitted, key, shown(entry.value, scale_of(entry)))
            assert read_back == (pytest.approx(entry.value) if entry.kind is float else entry.value), key


@pytest.mark.parametrize("text", ["abc", "1,5", "nan", "inf", "1e999", "--1"])
def test_every_number_box_refuses_what_is_no_number_and_names_itself(unfitted, text):
    for entry in numeric(unfitted):
        with pytest.raises(InputError) as refusal:
            accepted(unfitted, entry.key, text)
        assert entry.label in str(refusal.value)


def test_an_emptied_box_unsets_an_optional_setting_and_is_refused_for_any_other(unfitted):
    for entry in numeric(unfitted):
        if not entry.optional:
            with pytest.raises(InputError, match="needs a number"):
                accepted(unfitted, entry.key, " ")
    assert accepted(unfitted, "prognosis.threshold", "") is None


def test_a_number_below_its_bound_is_refused(unfitted):
    for entry in numeric(unfitted):
        if entry.lowest is not None:
            with pytest.raises(InputError):
                accepted(unfitted, entry.key, str((entry.lowest - 1) * scale_of(entry)))


def test_a_share_is_typed_and_refused_as_a_percentage(unfitted):
    assert accepted(unfitted, "spares.service_target", "97.3%") == 0.973
    with pytest.raises(InputError, match=r"cannot be above [\d.]+%"):
        accepted(unfitted, "spares.service_target", "150")


def test_tiny_and_huge_numbers_can_be_typed(unfitted):
    assert accepted(unfitted, "prognosis.threshold", "1e-9") == 1e-9
    assert accepted(unfitted, "prognosis.threshold", "-1e12") == -1e12


def test_a_unit_names_the_currency_as_typed(service):
    for currency, expected in (("€", "€/h"), (r"\1", r"\1/h"), ("", "per h")):
        view = View(service, service.default_fleet(), changes={"planning.currency": currency})
        assert unit_of(view, view.settings["planning.holding_cost"]) == expected

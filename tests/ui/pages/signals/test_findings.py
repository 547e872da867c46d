"""The list of readings in doubt, and what its buttons store."""

from datetime import timedelta

import numpy as np
import pytest
from dash.development.base_component import Component

from cbmdash.engine.errors import InputError
from cbmdash.ui.framework.view import View
from cbmdash.ui.pages.manage import imports
from cbmdash.ui.pages.manage.dialog import Dialog
from cbmdash.ui.pages.signals.findings import panel
from cbmdash.ui.pages.signals.findings.lines import Target
from tests.files.depots import same_lives
from tests.ui.brake_log import add_log, inspections
from tests.ui.drawn import components, words

AT, METER, VALUE = 44, "Odometer (km)", "Thickness (mm)"


def drawn(service, first=0):
    return panel.draw(View(service, "brakes"), first)


def boxes(shown: list[Component]):
    return [(Target.of(x.id["key"]), x.value) for x in components(shown, "TextInput")]


def buttons(shown):
    return {x.children: x.id for x in components(shown, "Button")}


@pytest.mark.parametrize(
    ("column", "slip"),
    [
        (VALUE, lambda value: round(10 * value, 1)),
        (VALUE, lambda _: -9999),
        ("Date", lambda day: day + timedelta(3653)),
    ],
)
def test_a_corrected_cell_gives_the_lives_of_a_log_without_the_fault(service, column, slip):
    rows = inspections()
    right = service.fleet(add_log(service, rows, "right", prefix="x"))
    meant, rows[AT][column] = rows[AT][column], slip(rows[AT][column])
    service.workspace.fleets.delete("right")
    add_log(service, rows, prefix="x")
    assert f"Row {AT + 2} of log.csv" in words(drawn(service))

    ((target, _),) = boxes(drawn(service))
    with pytest.raises(InputError):
        panel.correct(service, target, "soon")
    panel.correct(service, target, f" {meant} ")

    assert drawn(service) == []
    assert same_lives(service.fleet("brakes"), right)
    assert words(imports.draw(View(service, "brakes"), Dialog("test"))).count(target.name) == 1


def test_a_meter_with_a_digit_too_many_is_offered_the_reading_between_its_neighbours(service):
    rows = inspections()
    meant = rows[AT][METER]
    for row in rows[AT : AT + 2]:
        row[METER] *= 10
    add_log(service, rows)

    ((target, likely),) = boxes(drawn(service))
    assert (target.name, float(likely)) == (rows[AT]["Vehicle"], meant)
    panel.correct(service, target, likely)
    assert drawn(service) == []
    assert meant in service.derivation("brakes").records.assets[target.name].meters


def test_a_restored_reading_counts_as_written(service):
    rows = inspections()
    rows[AT][VALUE] = 99.5
    add_log(service, rows)
    panel.confirm(service, Target.of(buttons(drawn(service))["Restore"]["finding-settle"]))
    assert not boxes(drawn(service))
    assert max(np.max(life.values, initial=0) for life in service.fleet("brakes").lives) == 99.5


@pytest.mark.parametrize("whole_fleet", [False, True])
def test_a_step_is_asked_about_until_a_level_is_chosen(service, whole_fleet):
    rows = [row for row in inspections(8) if row["Install date"] == inspections(1)[0]["Install date"]]
    for row in rows[32:] if whole_fleet else rows[32::8]:
        row[VALUE] = round(row[VALUE] + 2.6, 1)
    add_log(service, rows)
    assert "until you say which is true" in words(drawn(service))

    def choose(label):
        id = buttons(drawn(service))[label]
        panel.choose_level(service, Target.of(id["finding-settle"]), id["as"])
        of_units = {life.step.true_level for life in service.fleet("brakes").lives if life.step}
        return service.scenario("brakes").prognosis.true_level, of_units

    chosen = choose("The earlier level is true")
    assert chosen == (("earlier", {"unknown"}) if whole_fleet else ("unknown", {"earlier"}))
    assert "to check" not in words(drawn(service))
    assert choose("I do not know") == ("unknown", {"unknown"})


def test_paging_reaches_every_finding_once_with_the_slip_first(service):
    rows = inspections()
    for row in rows[8:120:9]:
        row[VALUE] = -9999
    rows[AT + 1][VALUE] *= 10
    add_log(service, rows)

    seen, first = [], 0
    for _ in range(3):
        page = drawn(service, first)
        seen += [target for target, _ in boxes(page)]
        first = buttons(page)["Next"]["findings-from"]
    assert [target.kind for target in seen] == ["slip"] + ["fill"] * 13
    assert len(set(seen)) == 14
    assert buttons(drawn(service))["13 fill values"]["findings-from"] == 1
    assert boxes(drawn(service, 500))


def test_an_exchanged_meter_is_only_mentioned(service):
    rows = inspections()
    for row in rows[64:]:
        row[METER] -= 283_000 * (row["Vehicle"] == "TRK-1")
    add_log(service, rows)
    (shown,) = drawn(service)
    assert (type(shown).__name__, buttons(shown)) == ("Details", {})
    assert "The meter of 'TRK-1' seems to have been exchanged" in words(shown)

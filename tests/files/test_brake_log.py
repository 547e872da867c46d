"""A depot's brake log, as workshops in several countries would keep it, against its simulated truth."""

from dataclasses import replace

import pandas as pd
import pytest

from cbmdash.files.options import ReadOptions
from cbmdash.files.reader import read_fleet
from tests.files.depots import csv_file, log_rows, random_depot, same_lives, without

OPTIONS = ReadOptions(has_threshold=True)
ENGLISH = ("Vehicle", "Position", "Install date", "Date", "Odometer (km)", "Thickness (mm)", "Notes")
WORKSHOPS = {
    "english": (
        "Vehicle;Position;Install date;Inspection date;Odometer (km);Pad thickness (mm);Notes",
        "Replaced",
        "%Y-%m-%d",
    ),
    "british": ("Reg;Wheel;Date fitted;Date checked;Mileage;Pad depth;Comments", "New pads", "%d/%m/%Y"),
    "american": ("Unit #;Wheel pos.;Installed;Inspected;Odo;Lining;Remarks", "Changed", "%m/%d/%Y"),
    "german": (
        "Fahrzeug;Position;Einbaudatum;Prüfdatum;Kilometerstand;Belagstärke (mm);Bemerkung",
        "Ersetzt",
        "%d.%m.%Y",
    ),
    "swiss": ("Kennzeichen;Rad;Eingebaut am;Geprüft am;km-Stand;Restbelag;Notizen", "gewechselt", "%d.%m.%y"),
    "french": (
        "Véhicule;Position;Date de pose;Date d'inspection;Compteur (km);Épaisseur plaquette (mm);Remarques",
        "Remplacé",
        "%d/%m/%Y",
    ),
    "belgian": (
        "Immatriculation;Roue;Date de montage;Date de contrôle;Kilométrage;Garniture (mm);Observations",
        "Changées",
        "%d/%m/%Y",
    ),
    "spanish": (
        "Vehículo;Posición;Fecha de instalación;Fecha de inspección;Odómetro (km);Espesor (mm);Notas",
        "Reemplazada",
        "%d/%m/%Y",
    ),
    "italian": (
        "Veicolo;Posizione;Data di montaggio;Data ispezione;Chilometraggio (km);Spessore (mm);Note",
        "Sostituito",
        "%d/%m/%Y",
    ),
    "polish": (
        "Pojazd;Pozycja;Data montażu;Data przeglądu;Przebieg (km);Grubość klocka (mm);Uwagi",
        "Wymieniono",
        "%d.%m.%Y",
    ),
    "russian": (
        "Автомобиль;Позиция;Дата установки;Дата осмотра;Пробег (км);Толщина (мм);Примечание",
        "Заменено",
        "%d.%m.%Y",
    ),
    "chinese": ("车辆;位置;安装日期;检查日期;里程 (km);刹车片厚度 (mm);备注", "已更换", "%Y/%m/%d"),
    "hungarian": ("Jármű;Kerék;Beszerelés;Ellenőrzés;Kilométeróra;Vastagság;Megjegyzés", "Csere", "%Y.%m.%d"),
}
workshops = pytest.mark.parametrize("workshop", WORKSHOPS)
install_dates = pytest.mark.parametrize("install_dates", [True, False])


def kept_by(workshop, rows, install_dates=True):
    """`rows` under the `ENGLISH` headers, as that workshop's CSV."""
    headers, replaced, day = WORKSHOPS[workshop]
    is_continental = workshop not in ("english", "british", "american", "chinese")

    def cell(value):
        if hasattr(value, "strftime"):
            return value.strftime(day)
        text = "" if value is None else replaced if value == "Replaced" else str(value)
        return text.replace(".", ",") if is_continental else text

    names = dict(zip(ENGLISH, headers.split(";"), strict=True))
    rows = rows if install_dates else without(rows, "Install date")
    rows = [{names[header]: cell(value) for header, value in row.items()} for row in rows]
    return csv_file("brakes.csv", rows, ";" if is_continental else ",")


@pytest.fixture(scope="module")
def cases(public_data):
    if not (folder := public_data.parent / "cases").is_dir():
        pytest.skip("the folder of cases is not beside CBMDASH_TEST_DATA")
    return folder


@pytest.fixture(scope="module")
def brake_rows(cases):
    table = pd.read_excel(cases / "depot-brakes.xlsx", header=3, names=ENGLISH, engine="calamine")
    return table.astype(object).where(table.notna(), None).to_dict("records")


def assert_true_ages_and_usage(fleet, cases):
    truth = pd.read_csv(cases / "depot-brakes-truth.csv", index_col="unit")
    lives = fleet.current().lives
    assert sorted(life.unit for life in lives) == sorted(truth.index)
    for life in lives:
        assert (life.seen_age or life.age) == pytest.approx(truth.age_km[life.unit], abs=2000), life.unit
        assert life.metering.usage.per_day == pytest.approx(truth.km_per_day[life.unit], rel=0.03)


def test_the_workbook_needs_no_option(cases):
    reading = read_fleet(cases / "depot-brakes.xlsx", OPTIONS)

    assert_true_ages_and_usage(reading.fleet, cases)
    (slip,) = reading.derivation.findings
    assert (slip.kind, slip.name, slip.row, slip.value, slip.amount) == ("slip", "TRK-110 FL", 669, 35, 3.5)


@workshops
@install_dates
def test_any_workshop_s_csv_does_as_well(cases, brake_rows, workshop, install_dates):
    reading = read_fleet(kept_by(workshop, brake_rows, install_dates), OPTIONS)

    assert_true_ages_and_usage(reading.fleet, cases)
    assert [(each.name, each.row) for each in reading.derivation.findings if each.is_held_back] == [
        ("TRK-110 FL", 666)
    ]


@workshops
def test_a_simulated_log_gives_the_same_lives_in_any_workshop(workshop):
    rows = [row | {"Notes": None} for row in log_rows(random_depot(1, assets=3)) if not row["Event"]]
    rows = without(rows, "Event", "Site")

    reading = read_fleet(kept_by(workshop, rows), OPTIONS)

    assert same_lives(reading.fleet, read_fleet(csv_file("log.csv", rows), OPTIONS).fleet)


@workshops
@pytest.mark.parametrize("size", [1, 4, 16])
def test_next_week_s_rows_join_with_no_question(workshop, size):
    rows = [row | {"Notes": None} for row in log_rows(random_depot(1, assets=4)) if not row["Event"]]
    rows = without(rows, "Event", "Site")
    first = read_fleet(kept_by(workshop, rows[:-size]), OPTIONS)
    options = ReadOptions(has_threshold=True, usual_dates=first.date_order).joining(first.records)
    if workshop == "hungarian":  # The reader knows none of its words, and a few rows show too little.
        options = replace(
            options, unit=first.unit_column, time=first.time_column, meter=first.roles["meter"][0]
        )

    later = read_fleet(kept_by(workshop, rows[-size:]), options)

    assert (later.fleet.readings, later.fleet.metered, later.fleet.channels) == (
        size,
        True,
        first.fleet.channels,
    )
    assert set(later.records.units) <= set(first.records.units)

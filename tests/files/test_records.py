"""Small files that once went wrong in silence. Linings of 12 mm lose 0.5 mm in 5,000 km, or 20 days."""

from datetime import date, datetime, timedelta

import numpy as np
import pytest

from cbmdash.engine.data.fleet import OwnLimit
from cbmdash.engine.errors import InputError
from cbmdash.files.options import ReadOptions
from cbmdash.files.reader import read_fleet
from cbmdash.files.tidy import readings_table
from tests.files.depots import same_lives
from tests.files.reading import csv_of, note_on, read, source, triples

START = date(2025, 6, 1)
_NOISE = np.random.default_rng(0).normal(0, 0.04, (6, 18))
LININGS = [
    (f"U{unit}", 5000 * step, round(12 - step / 2 + noise, 2))
    for (unit, step), noise in np.ndenumerate(_NOISE)
]
DATED = [(unit, START + timedelta(km / 250), value) for unit, km, value in LININGS]
BY_KM, BY_DATE = "unit,km,thickness", "unit,date,thickness"
places = pytest.mark.parametrize("at", [18, 26, 35], ids=["first", "middle", "last"])


def with_row(rows, at, *row):
    return [*rows[:at], *([row] if row else []), *rows[at + 1 :]]


def reads_back(reading):
    return same_lives(read(readings_table(reading.derivation).to_csv(index=False)).fleet, reading.fleet)


def test_age_counts_from_the_install_date():
    rows = [(unit, START, day, value) for unit, day, value in DATED if day > START + timedelta(270)]
    reading = read(csv_of(rows, "unit,install_date,date,thickness"))
    assert {(life.age, life.head_start) for life in reading.fleet.lives} == {(340, None)}
    assert reads_back(reading)


def test_a_part_that_was_worn_when_first_read_says_that_its_age_is_unknown():
    reading = read(csv_of(DATED[10:], BY_DATE))
    worn, *others = reading.fleet.lives
    assert (worn.age - worn.head_start, worn.head_start) == (pytest.approx(140), pytest.approx(200, rel=0.1))
    assert "unknown" in worn.caveats[0] and "'U0'" in note_on(reading, "is unknown").text
    assert {life.head_start for life in others} == {None}
    assert reads_back(reading)


@pytest.mark.parametrize(
    ("header", "side"),
    [
        ("limit", 0),
        ("Min thickness", -1),
        ("Upper limit", 1),
        ("Grenzwert (mm)", 0),
        ("t_min", -1),
        ("Discard thickness", 0),
    ],
)
def test_a_unit_may_have_its_own_limit(header, side):
    rows = [(*row, {"U1": 7.0, "U2": ""}.get(row[0], 3.0)) for row in LININGS]
    reading = read(csv_of(rows, f"{BY_KM},{header}"))
    limits = [life.limits for life in reading.fleet.lives[:3]]
    assert limits == [(OwnLimit("", side, 3),), (OwnLimit("", side, 7),), ()]
    assert reads_back(reading)


def test_each_signal_may_have_a_limit():
    rows = [(*row, 40 + at % 7, 3, 90) for at, row in enumerate(LININGS)]
    reading = read(csv_of(rows, f"{BY_KM},temperature,thickness min,temperature max"), values=("thickness",))
    assert reading.fleet.channels == ("thickness", "temperature")
    assert reading.fleet.lives[0].limits == (OwnLimit("", -1, 3), OwnLimit("temperature", 1, 90))
    assert reads_back(reading)


@places
@pytest.mark.parametrize("year", [1970, 2016, 2027, 2062])
@pytest.mark.parametrize("order", [1, -1])
def test_a_wrong_year_is_named_and_held_back(at, year, order):
    unit, day, value = DATED[at]
    wrong = date(1970, 1, 1) if year == 1970 else day.replace(year=year)
    reading = read(csv_of(with_row(DATED, at, unit, wrong, value)[::order], BY_DATE))
    note = note_on(reading, "cannot be right")
    assert "'U1'" in note.text and note.rows == (at + 2 if order > 0 else len(DATED) + 1 - at,)
    assert same_lives(reading.fleet, read(csv_of(with_row(DATED, at), BY_DATE)).fleet)


def test_a_long_pause_that_the_wear_bears_out_is_no_wrong_year():
    rows = [row for row in DATED if row[1] < START + timedelta(90) or row == DATED[-1]]
    assert read(csv_of(rows, BY_DATE)).fleet.readings == len(rows)


@pytest.mark.parametrize(("at", "km"), [(26, 400_000), (35, 850_000), (35, 885_000), (26, 4_000)])
def test_a_clock_with_a_digit_too_many_or_too_few_is_named_and_held_back(at, km):
    reading = read(csv_of(with_row(LININGS, at, "U1", km, LININGS[at][2]), BY_KM))
    assert note_on(reading, "cannot be right").rows == (at + 2,)
    assert triples(reading) == with_row(LININGS, at)


@pytest.mark.parametrize("capacity", [65_536, 32_768])
def test_a_counter_that_wraps_runs_on(capacity):
    reading = read(csv_of([(unit, km % capacity, value) for unit, km, value in LININGS], BY_KM))
    assert triples(reading) == LININGS
    assert f"{capacity:,}" in note_on(reading, "wrapped").text


@places
@pytest.mark.parametrize("fill", [-9999, -999.9, 9999, 32767, 1e37, -99])
def test_a_fill_value_is_named_and_held_back(at, fill):
    reading = read(csv_of(with_row(LININGS, at, *LININGS[at][:2], fill), BY_KM))
    note = note_on(reading, "fill value")
    assert "'U1'" in note.text and note.rows == (at + 2,)
    assert triples(reading) == with_row(LININGS, at)


def test_a_true_reading_that_looks_like_a_fill_value_is_kept():
    rows = [("A", time, 990 + 3 * time) for time in range(8)]
    assert triples(read(csv_of(rows))) == rows


@pytest.mark.parametrize("at", [26, 35])
def test_a_misplaced_decimal_point_is_no_repair_in_a_plain_table_either(at):
    slip = round(10 * LININGS[at][2], 1)
    reading = read(csv_of(with_row(LININGS, at, *LININGS[at][:2], slip), BY_KM), split_lives=True)
    assert note_on(reading, "likely slip").rows == (at + 2,)
    assert triples(reading) == with_row(LININGS, at)


@pytest.mark.parametrize("bound", ["<1.5", "< 1.5", "≤1.5", "<=1.5 mm"])
def test_a_bound_counts_as_its_value(bound):
    reading = read(csv_of([*LININGS, ("U5", 90_000, bound)], f"{BY_KM} (mm)"))
    assert triples(reading)[-1] == ("U5", 90_000, 1.5)
    assert "below 1.5" in reading.fleet.lives[-1].caveats[0]
    assert readings_table(reading.derivation)["quality"].tolist()[-2:] == ["", "below"]


@pytest.mark.parametrize("size", [1.6, -1.6])
def test_a_step_is_pointed_out_and_only_one_toward_the_limit_is_believed(size):
    rows = [(unit, km, value + size * (unit == "U1" and km >= 70_000)) for unit, km, value in LININGS]
    reading = read(csv_of(rows, BY_KM))
    assert note_on(reading, "'U1' step").rows == (34,)
    steps = [life.step for life in reading.fleet.lives if life.step]
    assert [tuple(step) for step in steps] == [(70_000, pytest.approx(size, abs=0.2), "unknown")] * (size > 0)


def test_mixed_measures_are_converted_to_the_header_s_or_refused():
    rows = [("A", 0, "800 µm"), ("A", 1, "950 µm"), ("A", 2, "1.1 mm")]
    assert [x for *_, x in triples(read(csv_of(rows, "unit,time,wear (mm)")))] == pytest.approx(
        [0.8, 0.95, 1.1]
    )
    with pytest.raises(InputError, match="mixes"):
        read(csv_of(rows, "unit,time,wear"))


def test_a_usage_of_zero_is_a_parked_unit():
    reading = read(csv_of([(*row, 0) for row in LININGS], f"{BY_KM},usage_per_day"))
    assert {life.usage_per_day for life in reading.fleet.lives} == {0}
    assert set(readings_table(reading.derivation)["usage_per_day"]) == {0}


def test_tin_is_no_serial_number():
    rows = [(f"EX-{unit}", 250 * step, 10 + 4 * step, 2, step % 2) for unit in (1, 2) for step in range(4)]
    fleet = read(csv_of(rows, "Excavator,hours,Fe,Cu,Sn"), values=("Fe",)).fleet
    assert [life.unit for life in fleet.lives] == ["EX-1", "EX-2"]


def test_dates_as_headers_are_times():
    reading = read("CML,2019-06-01,2022-06-01,2025-06-01\n1,9.5,9.1,8.8\n2,9.4,8.7,8.1\n")
    assert triples(reading)[3:] == [("2", 0, 9.4), ("2", 1096, 8.7), ("2", 2192, 8.1)]


@pytest.mark.parametrize(
    ("zone", "offset"), [("America/Los_Angeles", "-08:00"), ("Australia/Sydney", "+11:00")]
)
def test_the_day_of_a_replacement_is_cut_at_local_midnight(zone, offset):
    moments = [f"2025-01-{day}T{hour}:00:00{offset}" for day in (14, 15, 16) for hour in ("07", "20")]
    files = [
        source(csv_of(("A", moment, 5) for moment in moments)),
        source("unit,date\nA,2025-01-15\n", "fittings.csv"),
    ]
    reading = read_fleet(files, ReadOptions(timezone=zone))
    old, new = reading.fleet.lives
    assert (len(old.time), len(new.time), new.time[0]) == (2, 4, pytest.approx(7 / 24))
    assert new.started == datetime(2025, 1, 15) - timedelta(hours=int(offset[:3]))
    assert readings_table(reading.derivation)["time"].str.endswith("Z").all()


def test_a_note_stays_with_the_part_of_its_row():
    rows = [
        ("A", 0, 1, "", ""),
        ("A", 9, 5, "replaced", "Seal swapped"),
        ("A", 10, 1, "", ""),
        ("A", 20, 9, "failed", ""),
    ]
    lives = read(csv_of(rows, "unit,time,value,event,note")).fleet.lives
    assert [(life.ending, life.note) for life in lives] == [("replaced", "Seal swapped"), ("failed", "")]


@pytest.mark.parametrize("name", ["НАСОС-1", "КАМАЗ", "ЦНС-180", "ПК"])  # noqa: RUF001
def test_russian_capitals_are_not_japanese(name):
    content = f"Агрегат;Время;Износ\n{name};0;0,1\n{name};5;0,2\n".encode("cp1251")
    assert triples(read(content)) == [(name, 0, 0.1), (name, 5, 0.2)]


@pytest.mark.parametrize("shape", [0.5, 1, 3])
@pytest.mark.parametrize("noise", [0.003, 0.03, 0.1])
@pytest.mark.parametrize("readings", [8, 30, 200])
@pytest.mark.parametrize("is_log", [False, True])
def test_clean_wear_of_any_shape_has_nothing_held_back_and_no_repair(shape, noise, readings, is_log):
    rng, rows = np.random.default_rng(readings), []
    for unit in range(30):
        days = np.cumsum(rng.integers(1, 4, readings))
        wear = (days / days[-1]) ** shape * rng.lognormal(0, 0.2) + rng.normal(0, noise, readings)
        rows += [
            (f"U{unit}", START + timedelta(int(d)), round(x, 4), START)
            for d, x in zip(days, wear, strict=True)
        ]
    content = (
        csv_of(rows, "unit,date,wear,installed")
        if is_log
        else csv_of([r[:3] for r in rows], "unit,date,wear")
    )
    reading = read(content, split_lives=True)
    assert [each.kind for each in reading.derivation.findings] == []
    assert (len(reading.fleet.lives), reading.fleet.readings) == (30, len(rows))


@pytest.mark.parametrize(
    "name",
    ["battery_nasa.csv", "bearing_femto.csv", "filter_phme20.csv", "virkler.csv", "cmapss/train_FD001.txt"],
)
def test_public_data_has_no_slips_steps_or_repairs(public_data, name):
    assert read_fleet(public_data / name, ReadOptions(split_lives=True)).derivation.findings == ()

"""Sweeps, the tornado and comparisons, against closed forms and against the studies run directly."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from cbmdash.engine.chunks import serial_map
from cbmdash.engine.errors import InputError
from cbmdash.engine.studies.catalog import find_study
from cbmdash.engine.studies.scenario import Scenario
from cbmdash.engine.studies.sensitivity.comparison import changes_between, scenario_b
from cbmdash.engine.studies.sensitivity.figure_text import column_names, figure_texts
from cbmdash.engine.studies.sensitivity.inputs import find_input, variable_inputs, with_inputs
from cbmdash.engine.studies.sensitivity.presets import PRESETS, USUAL_FACTORS, USUAL_VALUES
from cbmdash.engine.studies.sensitivity.study import STUDY
from cbmdash.engine.studies.sensitivity.subjects import SUBJECTS
from cbmdash.engine.studies.sensitivity.tornado import ranked_settings
from cbmdash.files.scenario_file import read_scenario, scenario_toml
from tests.ui.fleets import fleet_of, history

# One depot with no notice, whose figures are those of a Poisson count.
STORE = Scenario().changed(
    {
        "spares.depots": [{"name": "Store", "transit_days": 20, "holding_cost": 2}],
        "spares.stock": [6],
        "spares.demand_per_day": 0.2,
        "spares.notice_days": 0,
        "spares.notice_sd_days": 0,
    }
)


def asking(base=STORE, **settings):
    return base.changed({f"sensitivity.{name}": value for name, value in settings.items()})


def run(base=STORE, fleet=None, mapper=serial_map, **settings):
    return STUDY.run(asking(base, **settings), fleet, mapper)


def yearly_cost(per_day=0.2, days=20, holding_cost=2, stock=6):
    return 365 * holding_cost * sum((stock - n) * stats.poisson.pmf(n, per_day * days) for n in range(stock))


def test_a_sweep_has_a_row_a_point_in_rising_order():
    result = run(swept="demand_per_day", values="0.4, 0.1, 0.2, 0.1")
    points = next(iter(result.tables.values()))
    assert list(points["spares.demand_per_day"]) == [0.1, 0.2, 0.4]
    assert list(points.fill_rate) == pytest.approx(stats.poisson.cdf(5, [2, 4, 8]))
    assert result.headline.startswith(
        "Yearly holding cost runs from 256 at demand 0.4 parts per day to 2,924"
    )


def test_a_heatmap_can_vary_two_cells_of_one_table():
    points = run(
        swept="depots.1.transit_days",
        values=[10, 30],
        second_swept="depots.1.holding_cost",
        second_values=[1, 5, 7],
    ).tables["points"]
    expected = [yearly_cost(days=days, holding_cost=cost) for days in (10, 30) for cost in (1, 5, 7)]
    assert list(points.yearly_holding_cost) == pytest.approx(expected)


def test_points_go_through_the_mapper_and_its_order_of_work_changes_nothing():
    sizes = []

    def backwards(work, chunks):
        sizes.append(len(chunks))
        return serial_map(work, chunks[::-1])[::-1]

    sweep = {"swept": "spares.stock.1", "values": [2, 4, 8]}
    pd.testing.assert_frame_equal(
        run(mapper=backwards, **sweep).tables["points"], run(**sweep).tables["points"]
    )
    assert sizes == [3]


@pytest.mark.parametrize(
    ("study", "key", "value", "smaller"),
    [
        (
            "policies",
            "planning.lead_time",
            350,
            {"policies.lives": 10, "reference.history_units": 8, "reference.reading_interval": 20},
        ),
        ("availability", "availability.alarm_steps", 7, {"availability.histories": 200}),
        ("requirements", "requirements.failure_modes.2.rate", 900, {"requirements.simulated_events": 10_000}),
        ("axle", "axle.detectable_depth", 8, {"axle.axles": 100}),
        (
            "accuracy",
            "reference.signal_noise",
            2,
            {
                "prognosis.model": "matched_level",
                "reference.history_units": 8,
                "reference.reading_interval": 20,
            },
        ),
    ],
)
def test_a_point_equals_its_study_run_directly(study, key, value, smaller):
    base = Scenario(seed=3).changed(smaller | {"policies.lead_times": ()})
    point = run(base, study=study, swept=key, values=[value]).tables["points"].iloc[0, 1:]
    direct = find_study(study).run(with_inputs(base, {key: value}), None, serial_map).figures
    assert point.to_numpy(float) == pytest.approx(list(direct.values()), nan_ok=True)


def test_points_share_their_random_numbers():
    base = Scenario().changed({"availability.histories": 200})
    points = run(base, swept="corrective_cost", values=[100, 200, 300]).tables["points"]
    assert points.unavailability_run_to_failure.nunique() == 1
    steps = np.diff(points.cost_over_the_period_run_to_failure)
    assert steps[0] == pytest.approx(steps[1]) != 0


def test_a_point_that_the_study_refuses_is_left_out_and_named():
    result = run(swept="demand_per_day", values=[0.2, 9000])
    assert list(result.tables["points"]["spares.demand_per_day"]) == [0.2]
    assert result.notes[0].startswith("Left out, demand 9,000 parts per day:")
    with pytest.raises(InputError, match="limit is 10,000"):
        run(swept="demand_per_day", values=[9000])


def test_a_caveat_of_one_point_reaches_the_notes_with_its_place():
    notes = run(swept="demand_per_day", values=[0.2, 2]).notes
    assert any(note.startswith("At demand 2 parts per day: So many units wait") for note in notes)


def test_a_setting_that_changes_nothing_is_not_passed_off_as_a_finding():
    assert any("No figure changes" in note for note in run(swept="depots.1.holding_rate").notes)


def test_the_tornado_ranks_by_swing_and_names_what_it_cannot_move():
    result = run(analysis="tornado", study="spares", tornado_step=0.5)
    rows = result.tables["tornado"].query("figure == 'yearly_holding_cost'")
    assert list(rows.setting) == [
        "spares.depots.1.transit_days",
        "spares.depots.1.holding_cost",
        "spares.fleet_size",
    ]
    assert list(rows.swing) == pytest.approx([yearly_cost(days=10) - yearly_cost(days=30), yearly_cost(), 0])
    assert (rows.low.iloc[-1], rows.high.iloc[-1]) == (20, 60)
    assert result.headline.startswith("Transit time, Store matters most: from 10 days to 30 days")
    assert "Notice is left out: it is 0 days, so the step does not move it." in result.notes


def test_the_tornado_keeps_within_a_settings_bounds():
    row = run(analysis="tornado", tornado_settings=["service_target"]).tables["tornado"].iloc[0]
    assert (row.low, row.high) == (0.76, 0.9999)


def test_a_comparison_names_each_difference_and_those_that_play_no_part():
    result = run(analysis="comparison", against=["depots.1.holding_cost=3", "axle.axles=500"])
    differences = result.tables["differences"]
    assert differences[["label", "a", "b", "used"]].to_numpy().tolist() == [
        ["Holding cost, Store", "2", "3", True],
        ["Axles", "3,000", "500", False],
    ]
    main = result.tables["comparison"].iloc[0]
    assert (main.a, main.b, main.relative_change) == pytest.approx(
        (yearly_cost(), yearly_cost(holding_cost=3), 0.5)
    )
    assert "rises from 1,603 to 2,404" in result.headline
    assert result.notes[0] == "These differences play no part in this study: Axles."


def test_any_scenario_can_be_written_as_changes_and_read_back():
    other = Scenario(seed=5).changed(
        {
            "spares.depots": [{"name": 'A, "B" = [c]'}],
            "currency": "€",
            "planning.missions.enabled": True,
            "model": "matched_level",
        }
    )
    for start, end in ((STORE, other), (other, STORE)):
        present = asking(start, against=changes_between(start, end))
        assert scenario_b(present).differences(end).keys() == {"sensitivity.against"}


def test_a_downloaded_scenario_reads_back_to_the_same_run(tmp_path):
    scenario = asking(
        swept="depots.1.transit_days", values=[5, 12.5], against=['spares.depots=[{"name": "=A"}]']
    )
    (tmp_path / "scenario.toml").write_text(scenario_toml(scenario), encoding="utf-8")
    assert read_scenario(tmp_path / "scenario.toml") == scenario


def test_every_number_of_every_study_can_be_found_and_set():
    scenario = Scenario()
    inputs = variable_inputs(scenario)
    assert {
        "seed",
        "axle.spectrum.1.stress",
        "requirements.isolation_shares.2",
        "planning.spread",
    } <= inputs.keys()
    for key, entry in list(inputs.items())[::5]:
        assert find_input(scenario, key).value == entry.value
        assert with_inputs(scenario, {key: entry.value}) == scenario


@pytest.mark.parametrize("preset", PRESETS)
def test_every_preset_passes_the_checks(preset):
    STUDY.check(asking(Scenario(), preset=preset), None)


@pytest.mark.parametrize("study", SUBJECTS)
def test_every_study_has_a_default_sweep_and_all_its_main_inputs(study):
    scenario = asking(Scenario(), study=study)
    STUDY.check(scenario, None)
    STUDY.check(asking(scenario, analysis="tornado"), None)
    ranked = {entry.key.split(".")[-1] for entry in ranked_settings(scenario, None)[1]}
    assert ranked == {pattern.split(".")[-1] for pattern in SUBJECTS[study].main_inputs}


def test_the_usual_values_belong_to_real_settings():
    assert {*USUAL_VALUES, *USUAL_FACTORS} <= variable_inputs(Scenario()).keys()


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"swept": "lead_tme"}, "Did you mean planning.lead_time"),
        ({"swept": "currency"}, "cannot be varied"),
        ({"swept": "sensitivity.tornado_step"}, "cannot be varied"),
        ({"swept": "depots.9.transit_days"}, r"such as spares\.depots\.1\.transit_days"),
        ({"swept": "axle.axles", "study": "spares"}, "does not use axle.axles"),
        ({"swept": "prognosis.threshold", "values": [1]}, "simulated fleet does not use"),
        ({"swept": "part_price"}, "suggests no range"),
        ({"values": "100,-5"}, r"Lead time \(planning.lead_time\) is -5"),
        ({"values": "100,soon"}, "not 'soon'"),
        ({"values": "nan"}, "not 'nan'"),
        ({"swept": "spares.fleet_size", "values": [2.5]}, "Fleet size"),
        ({"preset": "spread_forecast", "values": [3]}, "Spread forecast"),
        ({"second_swept": "lead_time"}, "are the same"),
        ({"second_values": [1]}, "no second setting"),
        (
            {"preset": "notice_scatter", "values": list(range(1000)), "second_values": list(range(1000))},
            "1,000,000 points, and the limit is 400",
        ),
        ({"values": list(range(101))}, "101 points, and at this size of study the limit is 100"),
        ({"swept": "policies.lives", "values": [1e6, 2e6]}, "lower policies.lives"),
        ({"analysis": "tornado", "tornado_settings": ["planning.spread"]}, "is a choice"),
        ({"analysis": "comparison"}, "same as A"),
        ({"analysis": "comparison", "against": ["lead_time"]}, "setting=value"),
        ({"analysis": "comparison", "against": ["spares.stock=[1,"]}, "cannot be read"),
    ],
)
def test_a_bad_or_huge_request_is_refused_before_the_run(settings, message):
    with pytest.raises(InputError, match=message):
        STUDY.check(asking(Scenario(), **settings), None)


def test_a_setting_of_the_simulated_fleet_is_refused_on_a_real_one():
    with pytest.raises(InputError, match="only the simulated fleet"):
        STUDY.check(asking(Scenario(), preset="signal_noise"), fleet_of(*history()))


def test_figures_get_distinct_columns_and_enough_digits_to_differ():
    assert column_names(["Stock: A (parts)", "Stock: a! (parts)", "Life used (share)"]) == [
        "stock_a",
        "stock_a_2",
        "life_used",
    ]
    assert figure_texts("Detection (share): worst timing", 0.5) == ["50%"]
    assert figure_texts("Fill rate (share)", 0.99996, 1) == ["99.996%", "100%"]
    assert figure_texts("Fill rate (share)", 0.99996) == ["99.996%"]
    assert figure_texts("Availability (share)", 0.99551, 0.99549) == ["99.6%", "99.5%"]
    assert figure_texts("Notice (h)", 250.01, 250.04) == ["250.01 h", "250.04 h"]

"""The setting keys of each release, oldest first, so that a short key can keep its first meaning.

A release is appended, and never edited. Each gives the names that it added, by group.
"""

from functools import cache

_RELEASES = (
    {
        "": "seed",
        "prognosis": "threshold run_to_failure model direction horizon",
        "prognosis.onset": "rule factor",
        "prognosis.two_phase": "split_level",
        "prognosis.fuzzy": "alpha beta segment distance",
        "prognosis.sliding": "window bandwidth",
        "prognosis.particles": "count reading_noise growth_noise rate_scatter rate_factor paris_c paris_m "
        "stress_range clogging_time",
        "prognosis.hybrid": "past_steps future_steps",
        "planning": "usage_per_day lead_time lead_time_sd currency replacement_cost failure_cost "
        "downtime_cost holding_cost missed_mission_cost life_cost spread",
        "planning.missions": "enabled duration duration_sd gap gap_sd repair_time repair_time_sd",
        "workshop": "bays_per_day closed_weekdays closed_dates spares_on_hand spares_on_order horizon_weeks "
        "include_failed",
        "spares": "depots stock service_target part_price fleet_size notice_days notice_sd_days "
        "unwarned_share life_used demand_per_day",
        "reference": "mean_life life_sd onset_share signal_noise reading_interval history_units",
        "policies": "lives units_in_service lead_times compare focus reliability risk_limit notice_period",
        "sensitivity": "analysis preset study swept values second_swept second_values tornado_settings "
        "tornado_step against",
        "accuracy": "tolerance eker_cases poor_rate_factor little_data_share",
        "availability": "accuracy_q1 accuracy_q2 accuracy_q3 accuracy_q4 spread_q1 spread_q2 spread_q3 "
        "spread_q4 under_share_q1 under_share_q2 under_share_q3 under_share_q4 over_accuracy "
        "over_spread prediction_interval alarm_steps reaction_steps replacement_age "
        "stop_duration repair_time_ratio corrective_cost preventive_cost outage_cost period "
        "detection_delay early_growth_noise late_growth_noise observed_lives "
        "observed_detections origin_note histories with_sweeps",
        "requirements": "failure_modes failure_rate_factor prediction_accuracy required_availability "
        "delivery_interval admin_delay spares_fill_rate contract_availability "
        "spare_holding_cost shortfall_penalty isolation_shares diagnosis_share "
        "false_alarms_unmonitored false_alarms_monitored secondary_share induced_share "
        "preventive_waste_unmonitored preventive_waste_monitored peak_demand_quantile "
        "crew_size other_availability simulated_events",
        "axle": "spectrum load_factor growth_constant growth_exponent threshold_exponent base_threshold "
        "threshold_slope stress_ratio constraint flow_stress_share stress_concentration "
        "stress_scatter diameter initial_depth failure_depth cycles_per_km passes scatter_preset "
        "threshold_sd detection_target inspection_interval detectable_depth size_error axles "
        "with_prognosis update_interval phase_depth history_axles monitored_axles km_per_day",
    },
)


@cache
def release_of(key: str) -> int:
    """The first release with this key, which may be relative to a group. An unreleased key comes last."""
    for release, groups in enumerate(_RELEASES):
        keys = (f".{group}.{name}" for group, names in groups.items() for name in names.split())
        if any(full.endswith(f".{key}") for full in keys):
            return release
    return len(_RELEASES)

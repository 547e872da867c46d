"""The sensitivity studies of Vismara (2011, sections 3.1 to 3.3), and ranges that suit their settings."""

from dataclasses import dataclass

from cbmdash.engine.studies.sensitivity.settings import Preset


@dataclass(frozen=True)
class PresetSweep:
    """One or two settings, swept over their `USUAL_VALUES`."""

    label: str
    keys: tuple[str, ...]


PRESETS: dict[Preset, PresetSweep] = {
    "lead_time": PresetSweep("Lead time", ("planning.lead_time",)),
    "lead_time_scatter": PresetSweep("Lead-time scatter", ("planning.lead_time", "planning.lead_time_sd")),
    "spread_forecast": PresetSweep("Spread forecast", ("planning.spread",)),
    "cost_weights": PresetSweep("Cost weights", ("planning.failure_cost", "planning.downtime_cost")),
    "signal_noise": PresetSweep("Signal noise", ("reference.signal_noise",)),
    "reading_interval": PresetSweep("Reading interval", ("reference.reading_interval",)),
    "notice": PresetSweep("Notice and stock", ("spares.notice_days",)),
    "notice_scatter": PresetSweep("Notice scatter", ("spares.notice_days", "spares.notice_sd_days")),
}

USUAL_VALUES: dict[str, tuple[float, ...]] = {
    "planning.lead_time": (150, 250, 350, 450),
    "planning.lead_time_sd": (0, 25, 50, 100),
    "reference.signal_noise": (0.5, 1, 2, 4),
    "reference.reading_interval": (1, 5, 10, 25, 50),
    "spares.notice_days": (0, 2, 4, 7, 10, 14, 17, 21, 28, 35, 42),
    "spares.notice_sd_days": (0, 2, 4, 6, 8, 10),
    "spares.service_target": (0.8, 0.9, 0.95, 0.98, 0.99),
    "spares.fleet_size": (10, 20, 40, 80, 160),
    "spares.unwarned_share": (0, 0.05, 0.1, 0.2, 0.4),
    "spares.life_used": (0.6, 0.7, 0.8, 0.9, 1),
    "seed": (0, 1, 2, 3, 4),
}

# Weights matter by their order of magnitude.
USUAL_FACTORS: dict[str, tuple[float, ...]] = {
    "planning.failure_cost": (0.1, 1, 10, 100),
    "planning.downtime_cost": (0.1, 1, 10),
}

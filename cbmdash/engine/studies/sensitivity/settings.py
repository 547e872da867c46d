"""What to vary, and in which study."""

from typing import Annotated, Literal

from pydantic import Field

from cbmdash.engine.settings import Settings, setting

Preset = Literal[
    "lead_time",
    "lead_time_scatter",
    "spread_forecast",
    "cost_weights",
    "signal_noise",
    "reading_interval",
    "notice",
    "notice_scatter",
]
# A number where the text is one, else the name of a choice.
Value = Annotated[float | str, Field(union_mode="left_to_right")]


class SensitivitySettings(Settings):
    """A sweep, a tornado or a comparison. Whatever is left empty comes from the preset or the study."""

    analysis: Literal["sweep", "tornado", "comparison"] = setting(
        "sweep", "Analysis", "Sweep one or two settings, rank many, or set two scenarios side by side."
    )
    preset: Preset = setting(
        "lead_time", "Preset", "One of the studies of Vismara (2011). Used while no setting is named."
    )
    study: Literal["policies", "spares", "accuracy", "availability", "requirements", "axle"] | None = setting(
        None, "Study", "Whose results to follow. Empty: the study that the setting belongs to."
    )
    swept: str = setting("", "Setting", "The setting to sweep.", max_length=200)
    values: tuple[Value, ...] = setting(
        (), "Values", "Separated by commas, with shares as fractions. Empty: a range about the present value."
    )
    second_swept: str = setting("", "Second setting", "Makes the sweep a heatmap.", max_length=200)
    second_values: tuple[Value, ...] = setting(
        (), "Second values", "Separated by commas, with shares as fractions."
    )
    tornado_settings: tuple[str, ...] = setting((), "Settings to rank", "Empty: the study's main inputs.")
    tornado_step: float = setting(
        0.2, "Step", "How far each setting is lowered and raised.", unit="share", ge=0.001, le=0.95
    )
    against: tuple[str, ...] = setting(
        (), "Scenario B", "How it differs from the present scenario, each change as setting=value."
    )

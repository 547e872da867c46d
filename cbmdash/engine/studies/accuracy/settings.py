"""How the predictors are scored."""

from cbmdash.engine.settings import Settings, setting


class AccuracySettings(Settings):
    """The backtest."""

    tolerance: float = setting(
        0.1, "Tolerance (alpha)", "How close a prediction must be to count as good.", unit="share", gt=0, lt=1
    )
    eker_cases: bool = setting(
        False, "Eker's five cases", "Physics, data, poor physics, little data and both weak, with the hybrid."
    )
    poor_rate_factor: float = setting(
        2.0,
        "Poor physics",
        "In Eker's cases, the prior growth rate is wrong by this factor.",
        unit="×",
        assumed=True,
        expert=True,
        ge=0.01,
        le=100,
    )
    little_data_share: float = setting(
        0.02,
        "Little data",
        "In Eker's cases, the share of failed units that similarity keeps; at least one.",
        unit="share",
        expert=True,
        gt=0,
        le=1,
    )

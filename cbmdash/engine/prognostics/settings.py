"""What counts as failure, and how remaining life is predicted."""

from cbmdash.engine.settings import Settings, setting


class PrognosisSettings(Settings):
    """All that a fit depends on, besides the history and the seed."""

    threshold: float | None = setting(
        None, "Failure threshold", "A unit fails when its signal first reaches this."
    )
    run_to_failure: bool = setting(False, "Run to failure", "Each history unit failed at its last reading.")
    model: str = setting("auto", "Model", "Auto tries each model on your history and uses what did best.")

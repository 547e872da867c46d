"""The reverse question: how good must the predictor be to cost less than replacement at a fixed age?"""

from cbmdash.engine.studies.availability.histories import simulate
from cbmdash.engine.studies.availability.lives import Lives
from cbmdash.engine.studies.availability.settings import QUARTERS, AvailabilitySettings

LARGEST_FACTOR = 3.0
_SCAN = (0.0, 0.25, 0.5, 0.75, 1.0, 1.5, 2.0, LARGEST_FACTOR)
_HALVINGS = 6


def with_errors_scaled(settings: AvailabilitySettings, factor: float) -> AvailabilitySettings:
    """The same predictor with every error `factor` times as large: 0 is a perfect one."""
    changes = {}
    for quarter, accuracy, spread in zip(
        QUARTERS, settings.by_quarter("accuracy"), settings.by_quarter("spread"), strict=True
    ):
        changes[f"accuracy_q{quarter}"] = max(1 - factor * (1 - accuracy), 0.0)
        changes[f"spread_q{quarter}"] = factor * spread
    if settings.over_accuracy is not None:
        changes["over_accuracy"] = 1 - factor * (1 - settings.over_accuracy)
    if settings.over_spread is not None:
        changes["over_spread"] = factor * settings.over_spread
    return settings.model_copy(update=changes)


def break_even_factor(
    settings: AvailabilitySettings, lives: Lives, policy: str, seed: int, cost_to_beat: float
) -> float | None:
    """The factor on the errors up to which `policy` stays cheaper; None if a perfect predictor is not.

    Cost need not rise steadily with error, so the scan goes upward and stops at the first loss.
    """

    def wins(factor: float) -> bool:
        return bool(
            simulate(with_errors_scaled(settings, factor), lives, policy, seed).cost.mean() < cost_to_beat
        )

    loss = next((index for index, factor in enumerate(_SCAN) if not wins(factor)), None)
    if loss is None:
        return LARGEST_FACTOR
    if loss == 0:
        return None
    winning, losing = _SCAN[loss - 1], _SCAN[loss]
    for _ in range(_HALVINGS):
        middle = (winning + losing) / 2
        winning, losing = (middle, losing) if wins(middle) else (winning, middle)
    return winning

"""What a life's records add to the reason of its forecast."""

from collections.abc import Sequence

from cbmdash.engine.arrays import Ints
from cbmdash.engine.data.fleet import Life, TrueLevel
from cbmdash.engine.prognostics.forecast import Forecast
from cbmdash.engine.prognostics.limits.wording import describe_own_limits, describe_step
from cbmdash.engine.signals.failure import Limit


def with_caveats(
    forecast: Forecast, lives: Sequence[Life], at: Sequence[Ints], limit: Limit | None, true_level: TrueLevel
) -> Forecast:
    """Own limits go with every row, a step with the rows since, and `Life.caveats` with the last reading."""
    remarks = []
    for life, readings in zip(lives, at, strict=True):
        limits, step = describe_own_limits(limit, life), describe_step(life, true_level)
        if not (step or life.caveats):
            remarks += [limits] * len(readings)
            continue
        for reading in readings.tolist():
            is_last = reading >= len(life.time) - 1
            stepped = is_last or (life.step and life.time[reading] >= life.step.age)
            sentences = (limits, step if stepped else "", *(life.caveats if is_last else ()))
            remarks.append(" ".join(filter(None, sentences)))
    return forecast.remarked(remarks) if any(remarks) else forecast

"""How large an availability study may be."""

import numpy as np

from cbmdash.engine.errors import InputError
from cbmdash.engine.studies.availability.histories import prediction_grid
from cbmdash.engine.studies.availability.lives import Lives
from cbmdash.engine.studies.availability.settings import AvailabilitySettings
from cbmdash.engine.wording import number

MAX_PREDICTIONS = 2_000
MAX_STOPS_A_HISTORY = 500
MAX_STOPS = 3_000_000


def check_size(settings: AvailabilitySettings, lives: Lives) -> None:
    """Refuse settings under which a life has too many predictions, or the histories too many stops."""
    first, steps = prediction_grid(settings, lives)
    if steps.max() > MAX_PREDICTIONS:
        enough = 1.01 * settings.prediction_interval * (steps.max() + 2) / MAX_PREDICTIONS
        raise InputError(
            f"The longest life would get {steps.max():,.0f} predictions; the limit is {MAX_PREDICTIONS:,}. "
            f"Make the prediction interval {number(enough)} or more.",
            "availability.prediction_interval",
        )
    earliest_stop = first + settings.reaction_steps * settings.prediction_interval
    shortest_run = np.minimum(lives.failure, np.minimum(earliest_stop, settings.replacement_age)).mean()
    stops = settings.period / (shortest_run + settings.stop_duration)
    if stops > MAX_STOPS_A_HISTORY:
        raise InputError(
            f"A history could hold {stops:,.0f} stops; the limit is {MAX_STOPS_A_HISTORY}. "
            "Shorten the period.",
            "availability.period",
        )
    if stops * settings.histories > MAX_STOPS:
        raise InputError(
            f"The histories could hold {stops * settings.histories:,.0f} stops; the limit is {MAX_STOPS:,}. "
            f"Shorten the period, or run {int(MAX_STOPS / stops):,} histories or fewer.",
            "availability.histories",
        )

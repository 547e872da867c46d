"""Eker's (2015) five cases. The medians are left uncalibrated, as calibration would repair the weak parts."""

from dataclasses import replace

import numpy as np
import pandas as pd

from cbmdash.engine.errors import InputError
from cbmdash.engine.prognostics.fitting import find_limit
from cbmdash.engine.prognostics.history import History, UnsuitableError
from cbmdash.engine.prognostics.limits.competing import keep_records
from cbmdash.engine.prognostics.limits.frame import frames_of
from cbmdash.engine.prognostics.predictors.base import Fitted
from cbmdash.engine.prognostics.predictors.similarity import hybrid
from cbmdash.engine.prognostics.predictors.similarity import sliding as sliding_similarity
from cbmdash.engine.prognostics.settings import PrognosisSettings
from cbmdash.engine.studies.accuracy.trial import Trial

# Measured and forecast steps of the hybrid, in Eker's proportions.
_TRUST_DATA, _TRUST_PHYSICS, _TRUST_BOTH = (50, 5), (5, 50), (50, 50)


def run_cases(trial: Trial) -> pd.DataFrame:
    """Predictions for the held-out lives by each model of each case."""
    settings = trial.scenario.prognosis
    frames = frames_of(trial.history, find_limit(trial.history, settings), settings.true_level)
    if frames[0].columns is not None:
        message = "Eker's cases need one limit, on the first signal. Turn them off, or read one signal alone."
        raise InputError(message, "accuracy.eker_cases")
    history = History.of(
        keep_records(trial.history.lives, frames, settings.run_to_failure)[0], settings.onset
    )
    questions = trial.before_failure
    lives = [frames[0].learned(life) for life in questions.fleet.lives]
    points, truth = history.preprocessor.observe(lives, questions.at), questions.truth
    with np.errstate(all="ignore"):
        try:
            cases = _models(trial, history)
        except UnsuitableError as error:
            message = f"Eker's cases cannot run on this fleet: {error}. Turn them off."
            raise InputError(message, "accuracy.eker_cases") from None
        medians = {key: np.minimum(model.median(points), settings.horizon) for key, model in cases.items()}
    return pd.concat(
        truth.assign(case=case, model=name, rul_p50=median * history.preprocessor.span)
        for (case, name), median in medians.items()
    )


def _models(trial: Trial, history: History) -> dict[tuple[str, str], Fitted]:
    settings, accuracy, seed = trial.scenario.prognosis, trial.scenario.accuracy, trial.scenario.seed
    failed = history.templates()
    kept = max(round(accuracy.little_data_share * len(failed)), 1)
    chosen = np.isin(
        np.arange(len(history.life)), failed[(2 * np.arange(kept) + 1) * len(failed) // (2 * kept)]
    )
    scarce = replace(history, life=np.where(chosen, history.life, np.nan))
    physics = hybrid.fit_physics(history, settings, seed)
    wrong_rate = np.clip(settings.particles.rate_factor * accuracy.poor_rate_factor, 0.01, 100)
    poor = hybrid.fit_physics(history, settings.changed({"rate_factor": float(wrong_rate)}), seed)
    little = sliding_similarity.fit(scarce, settings, seed)

    def steps(counts: tuple[int, int]) -> PrognosisSettings:
        return settings.changed({"past_steps": counts[0], "future_steps": counts[1]})

    return {
        ("1 physics", "physics"): physics,
        ("2 data", "data"): sliding_similarity.fit(history, settings, seed),
        ("3 poor physics", "physics"): poor,
        ("3 poor physics", "hybrid"): hybrid.join(poor, history, steps(_TRUST_DATA)),
        ("4 little data", "data"): little,
        ("4 little data", "hybrid"): hybrid.join(physics, scarce, steps(_TRUST_PHYSICS)),
        ("5 both weak", "physics"): poor,
        ("5 both weak", "data"): little,
        ("5 both weak", "hybrid"): hybrid.join(poor, scarce, steps(_TRUST_BOTH)),
    }

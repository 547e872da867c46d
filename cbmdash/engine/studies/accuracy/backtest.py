"""Every model's answers about units that its whole fit, choice included, never saw."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from cbmdash.engine.prognostics.evaluation.backtest import FOLDS
from cbmdash.engine.prognostics.evaluation.later_readings import MAX_LIVES, forecast_later_readings
from cbmdash.engine.prognostics.evaluation.metrics import QUANTILES
from cbmdash.engine.prognostics.evaluation.risk_scores import with_risks
from cbmdash.engine.prognostics.fitting import fit
from cbmdash.engine.prognostics.predictors.registry import WEAR_PROCESS
from cbmdash.engine.prognostics.prognosis import Prognosis
from cbmdash.engine.studies.accuracy.trial import Questions, Trial


@dataclass(frozen=True, eq=False)
class Answers:
    """What the folds' fits said. The tables by model begin with the model in use."""

    risks: dict[str, pd.DataFrame]
    """At the landmarks."""
    lives: dict[str, pd.DataFrame]
    """Of the remaining life of units that failed."""
    later_readings: pd.DataFrame
    wear_share: float
    """The weight of the wear process in the model in use."""
    omissions: tuple[str, ...]


def pooled(folds: Sequence[Answers]) -> Answers:
    """The answers of the models that could be fitted in every fold."""
    models = [name for name in folds[0].risks if all(name in fold.risks for fold in folds)]
    return Answers(
        # The landmarks' own order is random, so it breaks ties of risk fairly.
        {name: _joined([fold.risks[name] for fold in folds]).sort_index(kind="stable") for name in models},
        {name: _joined([fold.lives[name] for fold in folds]).reset_index(drop=True) for name in models},
        _joined([fold.later_readings for fold in folds]).reset_index(drop=True),
        float(np.mean([fold.wear_share for fold in folds])),
        tuple(dict.fromkeys(note for fold in folds for note in fold.omissions)),
    )


def _joined(tables: Sequence[pd.DataFrame]) -> pd.DataFrame:
    """An empty table would change the columns' types."""
    return pd.concat([table for table in tables if len(table)] or tables[:1])


def answer(trial: Trial) -> Answers:
    """Auto is scored beside every model that it could choose."""
    settings, marks = trial.scenario.prognosis, trial.at_landmarks
    prognosis = fit(trial.history, settings, trial.scenario.seed, trial.fleet_size)
    risks, lives = {}, {}
    for name in dict.fromkeys((settings.model, *prognosis.models)):
        speaker = prognosis if name == settings.model else prognosis.only(name)
        remaining = speaker.follow(marks.fleet, marks.at, "constant").remaining
        risks[name] = with_risks(marks.truth, remaining, trial.horizon)
        lives[name] = _remaining_lives(speaker, trial.before_failure)
    record = prognosis.records_of(trial.held_out.lives)[0]
    later = forecast_later_readings(prognosis.fitted, record.lives, MAX_LIVES // FOLDS)
    return Answers(risks, lives, later, prognosis.weights.get(WEAR_PROCESS, 0.0), prognosis.omissions)


def _remaining_lives(prognosis: Prognosis, questions: Questions) -> pd.DataFrame:
    remaining, truth = prognosis.follow(questions.fleet, questions.at, "constant").remaining, questions.truth
    quantiles = remaining.quantiles(list(QUANTILES.values()))
    return truth.assign(
        percentile=remaining.cdf(truth[["true_rul"]])[:, 0], **dict(zip(QUANTILES, quantiles.T, strict=True))
    )

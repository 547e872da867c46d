"""One fold of a backtest: a history, and the failed lives that are held out from it."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from cbmdash.engine.arrays import Floats, Ints
from cbmdash.engine.data.fleet import Fleet
from cbmdash.engine.prognostics.ensemble.out_of_fold import readings_before
from cbmdash.engine.prognostics.evaluation.backtest import all_but, known_lives, outer_folds
from cbmdash.engine.studies.scenario import Scenario

MAX_IN_A_FOLD = 60
_SHARES_OF_LIFE = np.arange(1, 20) / 20


@dataclass(frozen=True, eq=False)
class Trial:
    """Each held-out life is predicted at its readings `at`: the last before each twentieth of its life."""

    scenario: Scenario
    history: Fleet
    held_out: Fleet
    lives: Floats
    at: list[Ints]

    def truth(self) -> pd.DataFrame:
        """A row for each prediction that is wanted."""
        tables = [
            pd.DataFrame(
                {
                    "unit": life.unit if life.number == 1 else f"{life.unit} (life {life.number})",
                    "age": life.time[readings],
                    "life": end,
                    "true_rul": end - life.time[readings],
                }
            )
            for life, end, readings in zip(self.held_out.lives, self.lives, self.at, strict=True)
        ]
        return pd.concat(tables, ignore_index=True)


def plan_trials(scenario: Scenario, fleet: Fleet) -> list[Trial]:
    """Between them the trials hold out every failed life, or an even sample of very many."""
    ends, trials = known_lives(fleet, scenario.prognosis), []
    for fold in outer_folds(fleet, scenario.prognosis):
        scored = fold[:: -(-len(fold) // MAX_IN_A_FOLD)]
        lives = [fleet.lives[index] for index in scored]
        at = [_cuts(life.time, end) for life, end in zip(lives, ends[scored], strict=True)]
        trials.append(Trial(scenario, all_but(fleet, fold), fleet.with_lives(lives), ends[scored], at))
    return trials


def _cuts(time: Floats, end: float) -> Ints:
    readings = readings_before(time, end * _SHARES_OF_LIFE)
    readings = readings[time[readings] < end]
    return readings if len(readings) else np.array([1])

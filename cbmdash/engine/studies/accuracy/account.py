"""A backtest's findings in sentences."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from cbmdash.engine.arrays import Floats
from cbmdash.engine.data.fleet import Fleet
from cbmdash.engine.prognostics.evaluation.backtest import can_hold_out_groups, followed_to_failure
from cbmdash.engine.prognostics.evaluation.landmarks import MAX_FAILING, MAX_OTHERS
from cbmdash.engine.prognostics.evaluation.later_readings import ReadingCheck
from cbmdash.engine.prognostics.verdicts import FEW_FAILURES
from cbmdash.engine.studies.accuracy.backtest import Answers
from cbmdash.engine.wording import count, number, percent


@dataclass(frozen=True, eq=False)
class Account:
    """`scores` and `check` are those of the model in use."""

    fleet: Fleet
    is_own: bool
    failure_ages: Floats
    scores: pd.Series
    answers: Answers
    check: ReadingCheck | None

    @property
    def failures(self) -> int:
        """How many of the fleet's parts have failed."""
        ended = zip(self.fleet.lives, self.failure_ages, strict=True)
        return sum(life.count for life, age in ended if not np.isnan(age))

    def headline(self) -> str:
        """Failures predicted against observed; without failures, the check of later readings."""
        scores, check, whose = self.scores, self.check, "your" if self.is_own else "the simulated fleet's"
        predicted = number(round(scores["predicted_failures"], 1))
        if not self.failures and check:
            sentences = [check.warning, check.summary, "No unit has failed, so readings are checked instead."]
            return " ".join(filter(None, sentences))
        parts = count(sum(life.count for life in self.fleet.lives), "part")
        sentences = [
            f"On {whose} {parts}, the forecast expected {predicted} failure{'s' * (predicted != '1')}, "
            f"and {round(scores['observed_failures']):,} came."
        ]
        if np.isfinite(scores["concordance"]):
            sentences.append(
                f"Looking {self._horizon} ahead, it ranked a part that failed above one that lasted "
                f"{percent(scores['concordance'])} of the time."
            )
        # Scores on the failed units alone mislead where they are the short-lived few.
        if self._scored and 2 * self.failures > len(self.fleet.lives):
            sentences.append(
                f"On {count(self._scored, 'failed unit')} the 90% interval held "
                f"{percent(scores['coverage'])} of the time. The median was off by "
                f"{percent(scores['mape'])} of the remaining life, on average."
            )
        return " ".join([*sentences, check.warning if check else ""]).strip()

    def notes(self) -> list[str]:
        """How the figures were made, and what limits them."""
        fleet, failures, check = self.fleet, self.failures, self.check
        cases, observed = self.answers.risks[self.scores["model"]], round(self.scores["observed_failures"])
        followed = int(followed_to_failure(fleet, self.failure_ages).sum())
        notes = (
            (
                True,
                f"Each life was asked, all along its record, for its risk within {self._horizon}, by a fit, "
                "a blend and a calibration that were all made without it. Risk after a record's end is not "
                "counted.",
            ),
            (
                not can_hold_out_groups(fleet, ~np.isnan(self.failure_ages)),
                "One unit or asset has all the lives or failures, so its lives were held out singly, which "
                "flatters.",
            ),
            (
                cases["failed"].sum() == MAX_FAILING or (~cases["failed"]).sum() == MAX_OTHERS,
                f"A weighted sample of {len(cases):,} forecasts stands for all of them.",
            ),
            (
                failures and observed != failures,
                f"The records hold {count(failures, 'failure')}. Each counts for the forecasts made in the "
                f"{self._horizon} before it: mostly one, but there may be none or two.",
            ),
            (
                0 < failures < 2 * FEW_FAILURES,
                f"With only {count(failures, 'failed unit')}, these figures are rough.",
            ),
            (
                not failures and not check,
                "No unit has failed, and this model forecasts no readings here, so little could be checked.",
            ),
            (
                check and not check.is_conclusive,
                "Too few units or assets were read twice to tell a fault from chance.",
            ),
            (
                self._scored < followed,
                f"Remaining life is scored on an even sample of the {followed:,} failed units.",
            ),
            (
                self._scored and failures < len(fleet.lives),
                "The scores of remaining life count failed units only. If those are the short-lived ones, "
                "predictions look late: go by the failures predicted and observed.",
            ),
        )
        return [note for applies, note in notes if applies]

    @property
    def _scored(self) -> int:
        return len(set(self.answers.lives[self.scores["model"]]["unit"]))

    @property
    def _horizon(self) -> str:
        return f"{number(self.scores['within'], 6)} {self.fleet.time_unit or 'time units'}"

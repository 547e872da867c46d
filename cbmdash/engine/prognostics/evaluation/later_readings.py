"""A check that needs no failure: hide a life's later readings, and let the wear process forecast them.

Wear is 0 for a new part and 1 at the threshold. docs/backtest.md has the equations.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import ndtri, stdtrit

from cbmdash.engine.data.fleet import Life
from cbmdash.engine.prognostics.ensemble.fitted_models import FittedModels
from cbmdash.engine.prognostics.evaluation.backtest import group_of
from cbmdash.engine.prognostics.predictors.registry import WEAR_PROCESS
from cbmdash.engine.prognostics.prognosis import Prognosis
from cbmdash.engine.signals.preprocessing import PredictionPoints
from cbmdash.engine.wording import count, percent

MAX_LIVES = 200
MIN_GROUPS = 5
"""The scatter between fewer units is too uncertain to tell a fault from chance."""
MAX_FASTER, MAX_SLOWER, MIN_COVERAGE = 0.2, 0.3, 0.75
"""What is tolerated. Simulated fleets that suit the model stay inside these: see docs/backtest.md."""
FALSE_ALARM_RATE = 0.05
STAGES = ("least worn", "midway", "most worn")
"""A wrong shape of path errs one way early and the other way late, which cancels over the whole fleet."""

_LEAD = 0.25
"""How far ahead a reading is forecast, in typical lives: about as far as a plan looks."""
_STARTS_IN_A_LEAD = 3
_COLUMNS = ("unit", "age", "ahead", "wear", "typical_gain", "later_wear", "wear_p05", "wear_p50", "wear_p95")


@dataclass(frozen=True, eq=False)
class ReadingCheck:
    """How the forecasts of later readings fared."""

    stages: pd.DataFrame
    """A row for all forecasts, then one for each of `STAGES`."""
    groups: int
    """How many assets, or units without one, were checked. The parts on one asset count as one draw."""

    @property
    def coverage(self) -> float:
        """How often the 90% interval held the reading."""
        return float(self.stages["coverage"].iloc[0])

    @property
    def bias(self) -> float:
        """The wear beyond that forecast, as a share of the gain. Above 0, parts wore faster."""
        return float(self.stages["bias"].iloc[0])

    @property
    def is_conclusive(self) -> bool:
        """Whether there are enough units to find a fault."""
        return self.groups >= MIN_GROUPS

    @property
    def summary(self) -> str:
        """The check's figures in a sentence."""
        whole = self.stages.iloc[0]
        return (
            f"In {count(int(whole['forecasts']), 'forecast')} of later readings on "
            f"{count(int(whole['units']), 'unit')}, the 90% interval held "
            f"{percent(self.coverage)} of the time."
        )

    @property
    def warning(self) -> str:
        """What is wrong beyond chance; empty if nothing is."""
        biased = self.stages[self.stages["biased"]]
        paces = [
            f"{'faster' if bias > 0 else 'slower'} than forecast when {stage}"
            for stage, bias in zip(biased["stage"], biased["bias"], strict=True)
        ]
        if paces:
            fault = f"Parts wore {', and '.join(paces)}: the signal may take off or level out."
        elif self.stages["overconfident"].any():
            fault = f"Its 90% interval held only {percent(self.coverage)} of them."
        else:
            return ""
        return f"The forecast fails a check against later readings. {fault} Do not act on it alone."


def check_fit(prognosis: Prognosis) -> ReadingCheck | None:
    """The check of a fit that rests mostly on the wear process, on its own history; None for any other.

    The process has so few parameters that holding units out, at the price of five more fits, adds little.
    """
    if prognosis.weights.get(WEAR_PROCESS, 0.0) < 0.5:
        return None
    return check_readings(forecast_later_readings(prognosis.fitted, prognosis.main.record.lives))


def forecast_later_readings(
    fitted: FittedModels, lives: Sequence[Life], most: int = MAX_LIVES
) -> pd.DataFrame:
    """A row a forecast, for an even sample of `lives`, which are as a `Record` holds them."""
    process, preprocessor = fitted.wear_process, fitted.preprocessor
    lives = [life for life in lives if len(life.time) > 1]
    if process is None or not lives:
        return pd.DataFrame(columns=[*_COLUMNS, "group"])
    lives = [lives[i] for i in np.unique(np.linspace(0, len(lives) - 1, most).round().astype(np.int64))]
    watched = float(np.median([np.ptp(life.time) for life in lives]))
    lead = min(_LEAD * process.life * preprocessor.span, watched / 2)
    starts, targets = [], []
    for life in lives:
        stretch = np.floor((life.time - life.time[0]) / lead * _STARTS_IN_A_LEAD)
        first = np.flatnonzero(np.diff(stretch[:-1], prepend=-1))
        starts.append(first)
        # A life that ends sooner gives its last reading. Leaving it out would leave out the fast wear.
        targets.append(
            np.clip(np.searchsorted(life.time, life.time[first] + lead), first + 1, len(life.time) - 1)
        )
    points = preprocessor.observe(lives, starts)
    owner = np.repeat(np.arange(len(lives)), [len(own) for own in starts])
    later = PredictionPoints(points.paths, points.paths.layout.bounds[owner] + np.concatenate(targets))
    ahead = later.age - points.age
    columns = (
        [life.unit for life in points.lives],
        points.clock - [life.head_start or 0.0 for life in points.lives],
        later.clock - points.clock,
        points.level,
        ahead / process.life,
        points.paths.wear[later.now],
        *process.track(points).later_wear(ahead, ndtri([0.05, 0.5, 0.95])).T,
    )
    table = pd.DataFrame(dict(zip(_COLUMNS, columns, strict=True)))
    return table.assign(group=[group_of(life) for life in points.lives])


def check_readings(forecasts: pd.DataFrame) -> ReadingCheck | None:
    """Judge the rows of `forecast_later_readings`; None if there are none."""
    if forecasts.empty:
        return None
    third = (forecasts["wear_p50"].rank(method="first").astype(int) - 1) * len(STAGES) // len(forecasts)
    parts = {"all": forecasts} | {name: forecasts[third == place] for place, name in enumerate(STAGES)}
    stages = pd.DataFrame(_judge(name, rows) for name, rows in parts.items() if len(rows))
    return ReadingCheck(stages, forecasts["group"].nunique())


def _judge(stage: str, rows: pd.DataFrame) -> dict[str, object]:
    """Coverage is judged over all the forecasts, and bias in each stage, on either side."""
    gain, groups = rows["wear_p50"] - rows["wear"], rows["group"]
    # Where hardly any wear is forecast, a small miss would be a large share of it.
    scale = np.maximum(gain, rows["typical_gain"])
    bias, bias_error = _ratio(rows["later_wear"] - rows["wear_p50"], scale, groups)
    held = rows["later_wear"].between(rows["wear_p05"], rows["wear_p95"])
    coverage, coverage_error = _ratio(held, pd.Series(1.0, rows.index), groups)
    draws, tests = groups.nunique(), 2 * len(STAGES) + 1
    judged, reach = draws >= MIN_GROUPS, float(stdtrit(draws - 1, 1 - FALSE_ALARM_RATE / tests))
    tolerated = MAX_FASTER if bias > 0 else MAX_SLOWER
    biased = abs(bias) > max(tolerated, tolerated / 2 + reach * bias_error)
    overconfident = coverage + reach * coverage_error < MIN_COVERAGE
    return {
        "stage": stage,
        "units": rows["unit"].nunique(),
        "forecasts": len(rows),
        "forecast_gain": gain.mean(),
        "observed_gain": (rows["later_wear"] - rows["wear"]).mean(),
        "bias": bias,
        "coverage": coverage,
        "biased": judged and stage != "all" and biased,
        "overconfident": judged and stage == "all" and overconfident,
    }


def _ratio(above: pd.Series, below: pd.Series, groups: pd.Series) -> tuple[float, float]:
    """A ratio of sums, and its standard error by linearisation, with each group as one draw."""
    ratio = float(above.sum() / below.sum())
    misses = (above - ratio * below).groupby(groups).sum()
    return ratio, float(misses.std() * np.sqrt(len(misses)) / below.sum())

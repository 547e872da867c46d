"""The distribution of a fleet's lives: one source for the command line, both APIs and the dashboard."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from cbmdash.engine.data.fleet import Fleet, Life
from cbmdash.engine.errors import InputError
from cbmdash.engine.lifetime.data import LifeData
from cbmdash.engine.lifetime.families import FAMILIES, WEIBULL
from cbmdash.engine.lifetime.maximum_likelihood import (
    Estimate,
    LifetimeFit,
    fit_maximum_likelihood,
    zero_failure_bound,
)
from cbmdash.engine.prognostics.limits.finding import given_limit
from cbmdash.engine.prognostics.settings import PrognosisSettings
from cbmdash.engine.signals.failure import Limit, failure_age, final_age
from cbmdash.engine.wording import count, number, percent

COLUMNS = (
    "distribution",
    *(name + limit for name in ("shape", "scale") for limit in ("", "_lower", "_upper")),
    *("log_likelihood", "aic", "b10", "median", "mean"),
)
FEW_FAILURES = 20
"""In simulation, 90% limits held the truth 64 to 78 times in 100 at 3 failures, 80 to 84 at 10, 88 at 50."""

_FAILED_BY_SCALE = 1 - np.exp(-1)


@dataclass(frozen=True, eq=False)
class FleetLifetime:
    """Every life of a fleet, past and present, and the distributions fitted to them."""

    fleet: Fleet
    limit: Limit | None
    data: LifeData
    """A row for each of `fleet.lives`."""
    fits: tuple[LifetimeFit, ...]
    """Best first, by AIC. There are none without a failure."""

    @cached_property
    def watched(self) -> LifeData:
        """The lives that the fits rest on."""
        return self.data.with_exposure()

    @property
    def weibull(self) -> LifetimeFit | None:
        """The Weibull fit, whether or not it is the best."""
        return next((fit for fit in self.fits if fit.family is WEIBULL), None)

    @property
    def rows(self) -> pd.DataFrame:
        """A row a distribution. With no failure, one row that holds a lower bound and nothing else."""
        rows = [self._row(fit) for fit in self.fits]
        if not rows:
            bound = zero_failure_bound(self.data, _FAILED_BY_SCALE)
            rows = [dict.fromkeys(COLUMNS, np.nan) | {"distribution": WEIBULL.name, "scale_lower": bound}]
        return pd.DataFrame(rows)

    @property
    def notes(self) -> tuple[str, ...]:
        """The answer in words, then what limits the trust that it deserves."""
        return (f"{self.answer}.", self.basis, *self.effects, *self.caveats)

    @property
    def answer(self) -> str:
        """How long parts last, claiming nothing about ages that no part has reached."""
        if not self.fits:
            bound = zero_failure_bound(self.data, 0.1)
            if not bound:
                return "No part has failed, and none has been watched for any time, so nothing is known yet"
            known = f"nine in ten last {self._age(bound)} or more"
            return f"No part has failed, so only a lower bound is known: {known}"
        best, oldest = self.fits[0], self.watched.oldest
        tenth = f"One part in ten fails by about {self._age(best.quantile(0.1))}"
        if best.quantile(0.5) <= oldest:
            return f"{tenth}, and half by {self._age(best.quantile(0.5))}"
        share = percent(float(-np.expm1(-best.cumulative_hazard(np.array(oldest)))))
        return f"About {share} of parts fail by {self._age(oldest)}, the greatest age on record"

    @property
    def basis(self) -> str:
        """What the answer rests on, and whether risk grows with age."""
        parts = count(round(self.watched.counts.sum()), "part")
        if not self.fits:
            if not len(self.watched.counts):
                return "A part counts from its first reading to its last."
            return (
                f"That is 95% sure if risk does not fall with age. It rests on {parts}, the oldest at "
                f"{self._age(self.watched.oldest)}; how much longer they last is not known."
            )
        basis = f"It rests on {count(round(self.data.failures), 'failure')} among {parts}."
        if self.weibull is None:
            return basis
        shape = self.weibull.shape
        if shape.lower <= 1 <= shape.upper:
            trend = "The data do not show that risk changes with age"
        elif self.data.failures < FEW_FAILURES:
            trend = f"Risk seems to {'rise' if shape.value > 1 else 'fall'} with age"
        elif shape.value > 1:
            trend = "Risk rises with age: these parts wear out"
        else:
            trend = "Risk falls with age: most failures are early ones"
        return f"{basis} {trend} (Weibull shape {_with_limits(shape)})."

    @property
    def effects(self) -> tuple[str, ...]:
        """A sentence for each covariate, from the best fit."""
        if not self.fits:
            return ()
        return tuple(map(_effect, self.fleet.covariate_names, self.fits[0].life_ratios))

    @property
    def caveats(self) -> tuple[str, ...]:
        """What limits the trust that the fits deserve."""
        return tuple(self._caveats())

    def _caveats(self) -> Iterator[str]:
        data, fitted = self.data, [fit.family for fit in self.fits]
        if self.fits:
            if data.failures < FEW_FAILURES:
                yield f"With under {FEW_FAILURES} failures the fits are rough, and their limits too narrow."
            if missing := [family.name.capitalize() for family in FAMILIES if family not in fitted]:
                yield f"{' and '.join(missing)}: not fitted, because these failures do not fix a shape."
            if self.fits[0].quantile(0.5) > self.watched.oldest:
                yield "The median and mean lie beyond every age on record, so they are extrapolated."
            if self.fleet.covariate_names:
                yield "Lives are those of a part with the fleet's mean covariates."
        unwatched = (data.durations <= data.entry) | (data.durations <= 0)
        if survivors := round(data.counts[unwatched & ~data.event_observed].sum()):
            yield f"Left out {count(survivors, 'part')} seen at one age only, which says nothing about life."
        if failures := round(data.counts[unwatched & data.event_observed].sum()):
            yield f"{count(failures, 'part')} had failed when first seen: counted as failing at that moment."
        starts = [life.head_start for life in self.fleet.lives if life.head_start is not None]
        if imputed := sum(start > 0 for start in starts):
            yield (
                f"The age of {count(imputed, 'part')} is imputed from the wear at the first reading, as no "
                "fitting is on record. That makes lives look more alike than they are."
            )
        if unknown := len(starts) - imputed:
            yield (
                f"The age of {count(unknown, 'part')} is unknown, and counts from the first record. "
                "True lives are longer."
            )
        pulled = [life.ending == "replaced" and len(life.time) > 0 for life in self.fleet.lives]
        if removals := round(data.counts[np.array(pulled) & ~data.event_observed].sum()):
            yield (
                f"{count(removals, 'part')} came out before failing. If parts are pulled because they are "
                "worn, true lives are shorter than these."
            )

    def _row(self, fit: LifetimeFit) -> dict[str, object]:
        figures = (fit.log_likelihood, fit.aic, fit.quantile(0.1), fit.quantile(0.5), fit.mean)
        row = dict(zip(COLUMNS, (fit.family.name, *fit.shape, *fit.scale, *figures), strict=True))
        for name, ratio in zip(self.fleet.covariate_names, fit.life_ratios, strict=True):
            headers = (f"life_ratio{limit}:{name}" for limit in ("", "_lower", "_upper"))
            row |= dict(zip(headers, ratio or [np.nan] * 3, strict=True))
        return row

    def _age(self, age: float) -> str:
        return f"{number(age)} {self.fleet.time_unit or 'time units'}"


def fleet_lifetime(
    fleet: Fleet, settings: PrognosisSettings, previous: FleetLifetime | None = None
) -> FleetLifetime:
    """Fit each family to the fleet's lives. What `previous`, of the same settings, knows of a life is kept.

    A life with readings is watched from its first reading until it fails, or else to its final age.
    """
    if not fleet.lives:
        raise InputError("There are no lives to learn from. Add readings or a life table first.", "readings")
    limit = _limit(fleet, settings)
    known: dict[Life, float] = {}
    if previous and previous.limit == limit:
        ages = np.where(previous.data.event_observed, previous.data.durations, np.nan)
        known = dict(zip(previous.fleet.lives, ages, strict=True))
    failed_at = np.array(
        [
            known[life] if life in known else failure_age(life, limit, settings.run_to_failure)
            for life in fleet.lives
        ]
    )
    unknown = (np.nan,) * len(fleet.covariate_names)
    data = LifeData.of(
        np.where(np.isnan(failed_at), [final_age(life) for life in fleet.lives], failed_at),
        ~np.isnan(failed_at),
        [life.time[0] if len(life.time) else life.entry_age for life in fleet.lives],
        [life.count for life in fleet.lives],
        [life.covariates or unknown for life in fleet.lives],
    )
    fits = [fit for family in FAMILIES if (fit := fit_maximum_likelihood(family, data))]
    if data.failures and not fits:
        raise InputError("No distribution fits these lives. Try again without covariates.", "covariates")
    return FleetLifetime(fleet, limit, data, tuple(sorted(fits, key=lambda fit: fit.aic)))


def _limit(fleet: Fleet, settings: PrognosisSettings) -> Limit | None:
    """Raises `InputError` where nothing says which lives failed, lest all pass for survivors."""
    if not fleet.readings:
        return None
    if limit := given_limit(fleet, settings):
        return limit
    marked = any(life.ending != "replaced" and life.end_age is not None for life in fleet.lives)
    if marked or fleet.parts("failed") or settings.run_to_failure:
        return None
    raise InputError(
        "What counts as failure? Give the threshold (--threshold), or say that each unit ran to failure "
        "(--run-to-failure).",
        "prognosis.threshold",
    )


def _with_limits(estimate: Estimate) -> str:
    return f"{number(estimate.value)}, 90% limits {number(estimate.lower)} to {number(estimate.upper)}"


def _effect(name: str, ratio: Estimate | None) -> str:
    if ratio is None:
        return f"The effect of '{name}' on life cannot be told from these failures."
    subject = f"Parts with '{name}' live" if "=" in name else f"With each 1 more of '{name}', parts live"
    changes = [f"{'+' if each >= 1 else '-'}{number(100 * abs(each - 1), 2)}%" for each in ratio]
    size = f"{changes[0][1:]} {'longer' if ratio.value >= 1 else 'less'}"
    doubt = "; that may be chance" if ratio.lower <= 1 <= ratio.upper else ""
    return f"{subject} {size} (90% limits {changes[1]} to {changes[2]}){doubt}."

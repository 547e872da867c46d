"""Simulated brake pads as a depot records them: 12 mm new, a limit of 3 mm, and a life near 400 days."""

from dataclasses import dataclass

import numpy as np

from cbmdash.engine.data.fleet import Fleet, Life
from cbmdash.engine.prognostics.fitting import fit
from cbmdash.engine.prognostics.settings import PrognosisSettings

LIFE, LIMIT = 400.0, 3.0
DAYS = np.arange(0.0, 2500, 2)


def straight(random):
    return DAYS / LIFE * random.lognormal(0, 0.25)


def weibull_lives(random):
    return DAYS / (1.1 * LIFE * random.weibull(4.5))


def exponential(random):
    return np.expm1(2 * np.minimum(straight(random), 3)) / np.expm1(2)


def each_its_own_bend(random):
    bend = random.normal(1, 0.4)
    return np.expm1(bend * np.minimum(straight(random), 3)) / np.expm1(bend)


def slowing(random):
    return np.log1p(2 * straight(random)) / np.log(3)


def shocks(random):
    return np.append(0, random.gamma(25 * 2 / LIFE, 1 / 25, len(DAYS) - 1).cumsum())


def doubling(random):
    wear = straight(random)
    return np.maximum(wear, 2 * wear - 0.5)


@dataclass(frozen=True)
class Depot:
    wear: object = straight
    every: float = 30.0
    noise: float = 0.015
    pulled_at: float = 0.9
    """Above 1, parts run to the limit."""
    worn_at_first: bool = False
    breaks_a_day: float = 0.0

    def part(self, random, name, worn_to=None):
        """A life read until today, or until its wear is `worn_to`, and the days that it then has left."""
        wear = self.wear(random)
        wears_out = np.interp(1, np.maximum.accumulate(wear), DAYS)
        breaks = random.exponential(1 / self.breaks_a_day) if self.breaks_a_day else np.inf
        end = np.interp(self.pulled_at if worn_to is None else worn_to, np.maximum.accumulate(wear), DAYS)
        first = random.uniform(0, 0.6) * end if self.worn_at_first else 0.0
        # A live part is read once past `worn_to`. Stopping short of it would select on the wear to come.
        time = np.arange(first, min(end + self.every * (worn_to is not None), breaks) + 1e-9, self.every)
        read = 12 - 9 * (np.interp(time, DAYS, wear) + self.noise * random.standard_normal(len(time)))
        ending = {"ending": "failed", "end_age": breaks} if worn_to is None and breaks < end else {}
        life = Life(name, time - first, read[:, None], **ending)
        return life, min(wears_out, breaks) - time[-1]

    def history(self, seed, parts=80):
        random = np.random.default_rng([seed, 0])
        return Fleet(tuple(self.part(random, f"H{number:04d}")[0] for number in range(parts)))

    def fitted(self, seed, parts=80, model="auto"):
        return fit(self.history(seed, parts), PrognosisSettings(threshold=LIMIT, model=model))

    def live(self, seed, parts=300, worn=(0.1, 0.85)):
        random = np.random.default_rng([seed, 1])
        pairs = [self.part(random, f"L{number:04d}", random.uniform(*worn)) for number in range(parts)]
        pairs = [(life, left) for life, left in pairs if left > 0 and life.values.min() > LIMIT]
        return Fleet(tuple(life for life, _ in pairs)), np.array([left for _, left in pairs])


def chances(prognosis, live, left):
    """Where each true remaining life fell in its forecast. These are uniform if the forecast is right."""
    return prognosis.predict(live).remaining.cdf(left[:, None])[:, 0]

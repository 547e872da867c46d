"""The forecast to one signal's limits: a mixture over a life's direction and its true level."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from cbmdash.engine.arrays import Floats, Ints
from cbmdash.engine.data.fleet import Life
from cbmdash.engine.lifetime.remaining_life import RemainingLife
from cbmdash.engine.prognostics.ensemble.fitted_models import FittedModels
from cbmdash.engine.prognostics.forecast import Forecast, SpreadForecast
from cbmdash.engine.prognostics.forecaster import Forecaster
from cbmdash.engine.prognostics.limits.direction import chance_rising
from cbmdash.engine.prognostics.limits.frame import Frame
from cbmdash.engine.prognostics.limits.wording import SIDES
from cbmdash.engine.signals.onset import from_first_reading
from cbmdash.engine.signals.steps import corrected, on_level, true_level_of
from cbmdash.engine.wording import number

_MIN_CHANCE = 1e-4
"""A less likely side is not worth a second forecast."""
_CLEAR_CHANCE = 0.95
_EARLY = 0.05
"""The hypothesis that adds most to the risk up to this quantile gives a row its status and its reason."""
_MIN_NOISE = 0.002
"""Of the way to the limit, for readings that are rounded or smoothed."""


@dataclass(frozen=True, eq=False)
class Hypothesis:
    """One way in which a life's readings may be meant, for some of the rows that are asked for."""

    life: Life
    """As the models see it."""
    at: Ints
    rows: Ints
    """Places among the readings that are asked about."""
    weights: Floats
    source: Life
    side: float = 1.0
    slot: tuple[int, int] = (0, 0)
    """Which level, and which side."""
    offsets: Floats | float = 0.0
    """What takes a level from this hypothesis's readings to those that are shown."""
    gaps: Floats | float = 0.0
    """The time since the signal was last read, where other signals were read since."""


def forecast_in_frame(
    frame: Frame, forecaster: Forecaster, lives: Sequence[Life], at: Sequence[Ints], spread: SpreadForecast
) -> Forecast:
    """A row for each of the readings `at` of each life. None of them sees a later reading or step."""
    if not any(map(frame.changes, lives)):
        return forecaster.forecast(lives, at, spread)
    counts = [len(readings) for readings in at]
    starts = np.cumsum([0, *counts])
    hypotheses = [
        replace(each, rows=each.rows + start)
        for life, readings, start in zip(lives, at, starts, strict=False)
        for each in hypotheses_of(frame, forecaster.fitted, life, readings)
    ]
    found = forecaster.forecast([each.life for each in hypotheses], [each.at for each in hypotheses], spread)
    mixed = _mixed(_as_read(found, hypotheses, frame, forecaster.fitted), hypotheses, int(starts[-1]), frame)
    return replace(mixed, life_index=np.repeat(np.arange(len(lives)), counts))


def hypotheses_of(frame: Frame, fitted: FittedModels, life: Life, at: Ints) -> Iterator[Hypothesis]:
    """For each of the readings `at`, hypotheses whose weights add up to 1."""
    rows = np.arange(len(at))
    if not frame.changes(life):
        yield Hypothesis(life, at, rows, np.ones(len(at)), life, next(iter(frame.levels(life))))
        return
    own, kept = frame.select(life)
    latest = np.searchsorted(kept, at, side="right") - 1
    ages = life.time[at] if len(life.time) else np.full(len(at), life.age)
    for row in np.flatnonzero(latest < 0):
        yield from _unread(frame, fitted, own, float(ages[row]), rows[[row]])
    if not len(rows := rows[latest >= 0]):
        return
    latest, stepped = latest[rows], np.zeros(len(rows), np.bool_)
    if own.step:
        stepped = (own.time[latest] >= own.step.age) | (at[rows] == len(life.time) - 1)
    later = stepped * {"unknown": 0.5, "earlier": 0.0, "later": 1.0}[true_level_of(own, frame.true_level)]
    shown, gaps = corrected(own, frame.true_level).values[latest, 0], ages[rows] - own.time[latest]
    earlier = on_level(own, "earlier")
    sides = _sides(frame, fitted, earlier, latest)
    for level, (joined, of_level) in enumerate(((earlier, 1 - later), (on_level(own, "later"), later))):
        offsets = np.nan_to_num(shown - joined.values[latest, 0])
        for place, (side, of_side) in enumerate(sides.items()):
            if (used := (weights := of_level * of_side) > 0).any():
                seen, where = (
                    frame.toward(joined, side, _new(fitted)),
                    (latest[used], rows[used], weights[used]),
                )
                yield Hypothesis(seen, *where, own, side, (level, place), offsets[used], gaps[used])


def _unread(frame: Frame, fitted: FittedModels, life: Life, age: float, row: Ints) -> Iterator[Hypothesis]:
    """The models take an unread part for new at their own level, so one with other limits is given one."""
    unread, levels, at = replace(life.first(0), end_age=age), frame.levels(life), np.zeros(1, np.int64)
    new = _new(fitted) if frame.new is None else frame.new
    varies = frame.limit and (frame.new is not None or life.limits)
    if varies and new is not None and all(side * (level - new) > 0 for side, level in levels.items()):
        fresh = replace(unread, time=np.zeros(1), values=np.full((1, len(frame.signals)), new))
        for place, (side, chance) in enumerate(_sides(frame, fitted, fresh, at).items()):
            seen = frame.toward(fresh, side, new)
            yield Hypothesis(seen, at, row, chance, unread, side, (0, place), 0.0, age)
        return
    yield Hypothesis(replace(unread, limits=()), at, row, np.ones(1), unread, next(iter(levels)))


def _new(fitted: FittedModels) -> float | None:
    indicator = fitted.preprocessor.indicator
    return None if indicator.fused else float(indicator.new[0])


def _sides(frame: Frame, fitted: FittedModels, life: Life, at: Ints) -> dict[float, Floats]:
    """The chance of each side, at each reading."""
    levels, preprocessor, process = frame.levels(life), fitted.preprocessor, fitted.wear_process
    if len(levels) == 1:
        return dict.fromkeys(levels, np.ones(len(at)))
    sign, gain = next(iter(levels)), abs(float(preprocessor.indicator.gains[:1].sum())) or 1.0
    noise, diffusion = max(preprocessor.noise, _MIN_NOISE), 0.0
    if process:
        diffusion = process.estimate.mode.diffusion.item() / np.sqrt(process.life * preprocessor.span)
    wear, drifts = sign * gain * life.values[:, 0], preprocessor.onset is from_first_reading
    chance = chance_rising(life.time, wear, at, noise, diffusion, frame.share, drifts)
    chance = np.where(np.minimum(chance, 1 - chance) < _MIN_CHANCE, chance.round(), chance)
    return {sign: chance, -sign: 1 - chance}


def _as_read(
    found: Forecast, hypotheses: Sequence[Hypothesis], frame: Frame, fitted: FittedModels
) -> Forecast:
    """The hypotheses' rows in the file's own levels, from the moments that were asked about."""
    level, gaps, start = found.level.copy(), np.zeros(len(found)), 0
    unread, remarks = np.zeros(len(found), np.bool_), [""] * len(found)
    for each in hypotheses:
        rows, start = slice(start, start + len(each.at)), start + len(each.at)
        gaps[rows], unread[rows] = each.gaps, not len(each.source.time)
        if each.life is each.source:
            continue
        if not fitted.preprocessor.indicator.fused:
            level[rows] = frame.as_read(level[rows], each.source, each.side) + each.offsets
        elif each.source.limits:
            remarks[rows] = ["The forecast fuses signals, which may understate its own limit."] * len(each.at)
    # A part that was never read has no limit that it was seen to pass, so it has lasted.
    lasted = np.flatnonzero(unread & (gaps > 0))
    later = found.later_by(gaps)
    later.remaining.quantile_grid[lasted] = found.remaining[lasted].given_survival(gaps[lasted]).quantile_grid
    return replace(later, level=level).remarked(remarks)


def _mixed(found: Forecast, hypotheses: Sequence[Hypothesis], size: int, frame: Frame) -> Forecast:
    """A row for each row that was asked for. Arrays have the shape (2 levels x 2 sides, n_rows)."""
    places, weights, start = np.full((4, size), -1), np.zeros((4, size)), 0
    for each in hypotheses:
        slot = 2 * each.slot[0] + each.slot[1]
        places[slot, each.rows], weights[slot, each.rows] = start + np.arange(len(each.at)), each.weights
        start += len(each.at)
    rows = np.arange(size)
    places = np.where(places < 0, places[weights.argmax(axis=0), rows], places)
    parts = [found.remaining[own] for own in places]
    remaining = RemainingLife.mixture(parts, weights)
    early = remaining.quantiles([_EARLY])
    leading = (weights * np.array([part.cdf(early)[:, 0] for part in parts]) + 1e-12 * weights).argmax(axis=0)
    lead = found.take(places[leading, rows])
    # No reading tells which level is true, so only the spread within a hypothesis narrows.
    within = np.minimum(lead.remaining.spread / np.maximum(remaining.spread, 1e-300), 1)[:, None]
    undecided = np.minimum(weights[:2].sum(axis=0), weights[2:].sum(axis=0))[:, None] > 0
    narrowing = np.where(undecided, np.sqrt(1 - within**2 * (1 - lead.narrowing**2)), lead.narrowing)
    of_side = (weights[:2] + weights[2:])[leading % 2, rows]
    leaders = (hypotheses[index] for index in lead.life_index.tolist())
    remarks = [_heading(frame, each, chance) for each, chance in zip(leaders, of_side.tolist(), strict=True)]
    return replace(lead, remaining=remaining, narrowing=narrowing).remarked(remarks)


def _heading(frame: Frame, hypothesis: Hypothesis, chance: float) -> str:
    if len(levels := frame.levels(hypothesis.source)) == 1:
        return ""
    if chance < _CLEAR_CHANCE:
        return "Its direction is not clear, so both limits count."
    return f"It is heading for the {SIDES[hypothesis.side]} limit, {number(levels[hypothesis.side], 6)}."

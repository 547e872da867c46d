"""Signals freed of operating conditions: referred to the usual running condition, and never read at rest."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from cbmdash.engine.arrays import Flags, Floats, Ints
from cbmdash.engine.data.fleet import Fleet, Life
from cbmdash.engine.signals.condition_effects import (
    ConditionEffects,
    QuadraticFeatures,
    RegimeFeatures,
    RegimeScales,
    fit_effects,
)
from cbmdash.engine.signals.ragged import Ragged
from cbmdash.engine.signals.regimes import Regimes, find_regimes, named_regimes
from cbmdash.engine.signals.rest import Collapse, Stop, learn_collapse, learn_stops
from cbmdash.engine.wording import count, number

_SAMPLE_READINGS, _MIN_SAMPLE_LIVES = 20_000, 5
"""Enough to fix the effect of each of six regimes to a few hundredths of the noise."""
_MAX_NAMES = 6


@dataclass(frozen=True, eq=False)
class OperatingConditions:
    """What a history teaches about its operating conditions."""

    signals: tuple[str, ...]
    """The channels that remain, in order. The first channel always does."""
    columns: tuple[int, ...] = ()
    """The place of each of them among the history's channels."""
    rest: tuple[Stop | Collapse, ...] = ()
    effects: tuple[ConditionEffects, ...] = ()
    """A reading is corrected by the first of these that knows its conditions."""
    scales: RegimeScales | None = None
    notes: tuple[str, ...] = ()

    def adjust(self, lives: Sequence[Life]) -> tuple[list[Life], list[Ints]]:
        """The lives with only their signals, corrected, and the indices of the readings that each keeps.

        A life that needs no change is returned itself. No result depends on a later reading or another life.
        """
        adjusted = [self._adjust(life) for life in lives]
        return [life for life, _ in adjusted], [kept for _, kept in adjusted]

    def at_rest(self, values: Floats) -> Flags:
        """Which of one life's readings, in the history's channels, were taken at rest."""
        resting = np.zeros(len(values), np.bool_)
        for rule in self.rest if len(values) else ():
            resting |= rule.at_rest(values)
        return resting

    def _adjust(self, life: Life) -> tuple[Life, Ints]:
        keep = ~self.at_rest(life.values)
        if life.values.shape[-1] <= len(self.columns) and keep.all():
            return life, np.arange(len(keep))
        if not len(keep):
            return replace(life, values=np.empty((0, len(self.columns)))), np.arange(0)
        signals = raw = life.values[:, list(self.columns)]
        for effects in reversed(self.effects):
            corrected, known = effects.remove(life.values, raw)
            signals = np.where(known[:, None], corrected, signals)
        if self.scales:
            signals = self.scales.apply(life.values, signals)
        kept = np.flatnonzero(keep & ~np.isnan(raw).all(axis=1))
        end_age = life.end_age
        if end_age is None and len(kept) < len(keep) and (life.ending != "running" or not len(kept)):
            end_age = life.age
        return replace(life, time=life.time[kept], values=signals[kept], end_age=end_age), kept


def fit_conditions(history: Fleet) -> OperatingConditions:
    """Learn the named conditions of `history`, or else look for regimes and for readings at rest."""
    channels = history.channels
    named = tuple(column for column, name in enumerate(channels) if column and name in history.conditions)
    lives = _sample(history)
    if not lives:
        return _without(channels, named)
    layout = Ragged.of([len(life.time) for life in lives])
    time, values = np.concatenate([x.time for x in lives]), np.concatenate([x.values for x in lives])
    # Readings near the largest float overflow in the squares below, and are no use to learn from.
    values = np.where(np.abs(values) < 1e100, values, np.nan)
    regimes, conditions = (None, named) if named else find_regimes(values, layout)
    rest = learn_stops(values, layout, conditions) if conditions else learn_collapse(values[:, 0], layout)
    fitted = replace(_without(channels, conditions), rest=rest)
    if conditions:
        running = ~fitted.at_rest(values)
        time, values, owner = time[running], values[running], layout.owner[running]
        regimes = Regimes.among(regimes.levels, values) if regimes else named_regimes(values, named)
        kinds = (RegimeFeatures(regimes) if regimes else None, QuadraticFeatures.of(values, named))
        effects = tuple(fit_effects(kind, time, values, owner, fitted.columns) for kind in kinds if kind)
        fitted = replace(fitted, effects=effects)
        if regimes:
            levelled = effects[0].remove(values, values[:, list(fitted.columns)])[0]
            fitted = replace(fitted, scales=RegimeScales.of(regimes, values, levelled, owner))
        fitted = replace(fitted, notes=(_describe(fitted, channels, conditions, values, bool(named)),))
    return replace(fitted, notes=(*fitted.notes, *_describe_left_alone(fitted, history)))


def _without(channels: tuple[str, ...], conditions: Sequence[int]) -> OperatingConditions:
    columns = tuple(column for column in range(len(channels)) if column not in conditions)
    return OperatingConditions(tuple(channels[column] for column in columns), columns)


def _sample(history: Fleet) -> list[Life]:
    """Whole lives, spread evenly over the history in an order that does not depend on the file's."""
    lives = [life for life in history.lives if len(life.time) and history.channels]
    lives.sort(key=lambda life: (life.unit, life.number, len(life.time), life.values[-1].tobytes()))
    taken = max(len(lives) * _SAMPLE_READINGS // max(history.readings, 1), _MIN_SAMPLE_LIVES)
    return [lives[round(place)] for place in np.linspace(0, len(lives) - 1, min(taken, len(lives)))]


def _listed(names: Sequence[str]) -> str:
    parts = [f"'{name}'" for name in names]
    if len(parts) > _MAX_NAMES:
        parts[_MAX_NAMES - 1 :] = [f"{len(parts) - _MAX_NAMES + 1} more"]
    return " and ".join(filter(None, [", ".join(parts[:-1]), parts[-1]]))


def _describe(
    fitted: OperatingConditions,
    channels: Sequence[str],
    conditions: Sequence[int],
    values: Floats,
    named: bool,
) -> str:
    names = _listed([channels[column] for column in conditions])
    moved = fitted.effects[0].beta.any(axis=0) if fitted.effects else np.zeros(0, np.bool_)
    if fitted.scales:
        moved = moved | (fitted.scales.gains != 1).any(axis=0)
    if not moved.any():
        return (
            f"No signal is corrected for {names}: while units run, the history shows no effect that can be "
            "told from wear."
        )
    corrected = _listed([fitted.signals[place] for place in np.flatnonzero(moved)])
    features = fitted.effects[0].features
    if isinstance(features, RegimeFeatures):
        usual = values[features.regimes.of(values) == 0]
        columns = [levels.column for levels in features.regimes.levels]
        at = zip(columns, np.median(usual[:, columns], axis=0), strict=True)
        found = "" if named else ", which are taken for conditions and not for wear"
        start = f"Units switch between {len(features.regimes)} operating regimes, seen in {names}{found}. "
        reference = "the commonest regime"
    else:
        at, start = zip(features.columns.tolist(), features.usual, strict=True), ""
        reference = "the usual running condition"
    where = ", ".join(f"'{channels[column]}' at {number(value, 4)}" for column, value in at)
    return f"{start}Readings of {corrected} are corrected to {reference} ({where})."


def _describe_left_alone(fitted: OperatingConditions, history: Fleet) -> list[str]:
    """How many readings of the history are set aside, and how many cannot be corrected."""
    resting = unknown = 0
    corrects = any(effects.beta.any() for effects in fitted.effects)
    for life in (life for life in history.lives if len(life.time) and (fitted.rest or corrects)):
        at_rest = fitted.at_rest(life.values)
        resting += int(np.count_nonzero(at_rest))
        if corrects:
            unknown += int(np.sum(np.isnan(fitted.effects[-1].features(life.values)).any(axis=1) & ~at_rest))
    notes = []
    if resting:
        stops = [history.channels[rule.column] for rule in fitted.rest if isinstance(rule, Stop)]
        why = f"'{history.channels[0]}' fell to nearly nothing"
        if stops:
            why = f"{' or '.join(map(repr, stops))} was near zero and '{history.channels[0]}' fell with it"
        notes.append(f"Set aside as taken at rest: {count(resting, 'reading')} of the history, where {why}.")
    if unknown:
        notes.append(
            f"Left uncorrected: {count(unknown, 'reading')} of the history, whose conditions are missing or "
            "fit no regime."
        )
    return notes

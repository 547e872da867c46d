"""A fleet's limits, from its settings and from what its units carry."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from cbmdash.engine.data.fleet import Fleet, Life, OwnLimit
from cbmdash.engine.errors import InputError
from cbmdash.engine.prognostics.settings import PrognosisSettings
from cbmdash.engine.signals.failure import Limit, is_on, readings_of, side_of_wear, strictest
from cbmdash.engine.wording import number

_MEASURE = re.compile(r"\s*[(\[].*[)\]]$")


def has_limit(fleet: Fleet, settings: PrognosisSettings) -> bool:
    """Whether a setting or a unit gives a level at which a unit fails."""
    return settings.has_limit or any(life.limits for life in fleet.lives)


def given_limit(fleet: Fleet, settings: PrognosisSettings) -> Limit | None:
    """That of the first signal that has one, with the others'. Raises `InputError` for limits that clash."""
    stated = [(_column_of(each.channel, fleet), each) for each in settings.limits_by_signal]
    carriers = [life for life in fleet.lives if life.limits]
    found = []
    for column, channel in enumerate(fleet.signals):
        levels = [(float(each.side), each.level) for place, each in stated if place == column]
        if column == 0:
            levels = [*_of_first_signal(fleet, settings), *levels]
        own = [(life, each) for life in carriers for each in life.limits if is_on(each, channel, column)]
        if levels or own:
            found.append(_of_signal(fleet, settings, column, levels, own))
    return replace(found[0], others=tuple(found[1:])) if found else None


def _column_of(name: str, fleet: Fleet) -> int:
    """The signal of this name, in any case, with or without the measure that follows it in brackets."""
    for spelt in (str, str.casefold, lambda text: _MEASURE.sub("", text).casefold()):
        columns = [column for column, signal in enumerate(fleet.signals) if spelt(signal) == spelt(name)]
        if len(columns) == 1:
            return columns[0]
    signals = ", ".join(f"'{signal}'" for signal in fleet.signals)
    raise InputError(
        f"Limits by signal (prognosis.limits) names '{name}', which is no signal of this fleet. "
        f"Choose from {signals}, or read that column as a signal (--value).",
        "prognosis.limits",
    )


def _of_first_signal(fleet: Fleet, settings: PrognosisSettings) -> list[tuple[float, float]]:
    """The sides and levels that the settings give without a signal's name. The threshold is first."""
    sides = ((-1.0, settings.lower_limit), (1.0, settings.upper_limit))
    levels = [(side, level) for side, level in sides if level is not None]
    if settings.threshold is None:
        return levels
    repeated = [limit for limit in levels if limit[1] == settings.threshold]
    side = repeated[0][0] if repeated else Limit.of(fleet, settings.threshold, settings.direction).sign
    return [(side, settings.threshold), *levels]


def _of_signal(
    fleet: Fleet,
    settings: PrognosisSettings,
    column: int,
    stated: Sequence[tuple[float, float]],
    own: Sequence[tuple[Life, OwnLimit]],
) -> Limit:
    told = {"rising": 1.0, "falling": -1.0}.get(settings.direction) if column == 0 else None
    has_threshold = column == 0 and settings.threshold is not None
    unsided = [(life, each.level) for life, each in own if not each.side]
    of_wear = stated[0][0] if has_threshold else told or side_of_wear(unsided, column)
    by_unit = {(life.unit, float(each.side) or of_wear): each.level for life, each in own}
    levels = strictest(stated)
    borrowed = tuple(sorted({side for _, side in by_unit} - set(levels)))
    for side in borrowed:
        levels[side] = float(np.median([level for (_, its), level in by_unit.items() if its == side]))
    channel = fleet.signals[column]
    if len(levels) == 1:
        (sign,) = levels
    elif levels[-1.0] >= levels[1.0]:
        raise InputError(
            f"The lower limit of '{channel}', {number(levels[-1.0], 6)}, is not below its upper limit, "
            f"{number(levels[1.0], 6)}. Check the threshold, the limits in the settings, and the units' own.",
            "prognosis.lower_limit",
        )
    else:
        sign = stated[0][0] if has_threshold else told or _commoner_side(fleet, column)
    return Limit(levels[sign], sign, column, channel, levels.get(-sign), borrowed, (), settings.true_level)


def _commoner_side(fleet: Fleet, column: int) -> float:
    signals = [signal for life in fleet.lives if len(signal := readings_of(life, column)[1])]
    return float(np.sign(sum(np.sign(signal[-1] - signal[0]) for signal in signals)) or 1)

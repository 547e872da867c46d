"""Readings that step, as when a gauge is set again, joined on one of their two levels."""

from dataclasses import replace

from cbmdash.engine.data.fleet import Life, TrueLevel


def true_level_of(life: Life, setting: TrueLevel) -> TrueLevel:
    """What is said of this life's step, or else of the fleet's."""
    return life.step.true_level if life.step and life.step.true_level != "unknown" else setting


def on_level(life: Life, level: TrueLevel) -> Life:
    """The life with every reading on the earlier or the later level; as read where that is unknown."""
    if life.step is None or level == "unknown":
        return life
    values = life.values.copy()
    values[:, 0] += life.step.size * ((level == "later") - 1.0 * (life.time >= life.step.age))
    return replace(life, values=values, step=None)


def corrected(life: Life, setting: TrueLevel) -> Life:
    """The life on its true level, where that is known."""
    return on_level(life, true_level_of(life, setting)) if life.step else life

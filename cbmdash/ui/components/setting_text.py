"""Settings as people read and type them."""

import re
from typing import Any

from cbmdash.engine.errors import InputError
from cbmdash.engine.settings import Setting
from cbmdash.ui.framework.view import View


def scale_of(entry: Setting) -> int:
    """What a stored value is multiplied by to be shown: a share is shown as a percentage."""
    return 100 if entry.unit == "share" and entry.kind is float else 1


def unit_of(view: View, entry: Setting) -> str:
    """The setting's unit, in this fleet's time unit and currency."""
    if scale_of(entry) == 100:
        return "%"
    currency = view.scenario.planning.currency
    words = {"time": view.time_unit, "currency": currency, "money": currency}
    unit = re.sub(r"\b(time|currency|money)\b(?: units?\b)?", lambda found: words[found[1]], entry.unit)
    return re.sub(r"^/", "per ", unit).strip()


def shown(value: Any, scale: int = 1) -> str:
    """A value as it stands in a box, with all its digits."""
    if isinstance(value, tuple | list):
        return ", ".join(shown(part) for part in value)
    if isinstance(value, float):
        return f"{value * scale:.12g}"
    return "" if value is None else str(value)


def typed(entry: Setting, text: Any) -> Any:
    """What a box's text stands for. The settings check the rest."""
    if not isinstance(text, str) or entry.kind not in (int, float) or entry.choices:
        return text
    if not text.strip():
        if entry.optional:
            return None
        raise InputError(f"{entry.label} needs a number.", entry.key)
    try:
        value = float(text.strip().removesuffix("%") if scale_of(entry) == 100 else text)
    except ValueError:
        advice = "Write a number such as 1250.5, with no commas."
        raise InputError(f"{entry.label} is '{text}'. {advice}", entry.key) from None
    if scale_of(entry) == 1:
        return text if entry.kind is int and not value.is_integer() else entry.kind(value)
    lowest, highest = entry.lowest, entry.highest
    if lowest is not None and value < 100 * lowest:
        raise InputError(f"{entry.label} cannot be below {100 * lowest:g}%.", entry.key)
    if highest is not None and value > 100 * highest:
        raise InputError(f"{entry.label} cannot be above {100 * highest:g}%.", entry.key)
    return float(f"{value / 100:.12g}")


def accepted(view: View, key: str, given: Any) -> Any:
    """The value that the setting takes from a control, once the whole scenario has checked it."""
    return view.scenario.changed({key: typed(view.settings[key], given)}).find(key).value


def choice_label(choice: Any) -> str:
    """'run_to_failure' as 'Run to failure'."""
    return capitalised(str(choice).replace("_", " "))


def capitalised(text: str) -> str:
    """`text` with a capital, and the rest as it is."""
    return text[:1].upper() + text[1:]

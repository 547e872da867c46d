"""Numbers and counts as they appear in sentences."""

import math


def number(value: float, digits: int = 3) -> str:
    """`value` to about `digits` significant digits, with thousands marks."""
    if value == 0 or not math.isfinite(value):
        return f"{value:g}"
    magnitude = math.floor(math.log10(abs(value)))
    if not -5 < magnitude < 12:
        return f"{value:.{digits}g}"
    text = f"{value:,.{max(digits - 1 - magnitude, 0)}f}"
    return text.rstrip("0").rstrip(".") if "." in text else text


def percent(share: float) -> str:
    """A share as a percentage that never rounds a small risk to none, or a large one to certainty."""
    if 0 < share < 0.0001:
        return "under 0.01%"
    if 0.999 < share < 1:
        return "over 99.9%"
    return f"{number(100 * share, 3 if share > 0.99 else 2)}%"


def count(amount: int, noun: str, plural: str = "") -> str:
    """'1 unit', '1,200 units'."""
    return f"{amount:,} {noun if amount == 1 else plural or noun + 's'}"


def money(amount: float, currency: str = "") -> str:
    """'$1,200', '1,200 EUR', or the bare number where no currency is set."""
    if len(currency) == 1 and not currency.isalpha():
        return f"{'-' if amount < 0 else ''}{currency}{number(abs(amount))}"
    return f"{number(amount)} {currency}".strip()

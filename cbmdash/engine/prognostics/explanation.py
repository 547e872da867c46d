"""A fit's account of itself, in sentences."""

from collections.abc import Mapping

from cbmdash.engine.prognostics.ensemble.selection import MIN_FAILURES_TO_SELECT
from cbmdash.engine.wording import count


def describe_choice(asked: str, weights: Mapping[str, float], held_out_units: int) -> str:
    """Which models predict for degrading units, and on what evidence."""
    tried = count(held_out_units, "failed unit")
    if asked in weights:
        return f"Model {asked}, as chosen, " + (
            f"calibrated on {tried}." if held_out_units else "uncalibrated."
        )
    if held_out_units < MIN_FAILURES_TO_SELECT:
        return f"Auto uses {next(iter(weights))}: too few units have failed to compare models."
    if list(weights) == ["age"]:
        return f"Auto uses age alone: on {tried}, each held out, the signal did no better."
    parts = [f"{name} ({share:.0%})" for name, share in weights.items()]
    chosen = (
        f"chose {next(iter(weights))}"
        if len(parts) == 1
        else f"blends {', '.join(parts[:-1])} and {parts[-1]}"
    )
    return f"Auto {chosen}, which did best on {tried}, each held out."


def describe_left_out(reasons: Mapping[str, str]) -> list[str]:
    """A sentence for each reason, naming the models that it ruled out."""
    by_reason: dict[str, list[str]] = {}
    for name, reason in reasons.items():
        by_reason.setdefault(reason, []).append(name)
    return [f"Left out {', '.join(names)}: {reason}." for reason, names in by_reason.items()]

"""A fit's account of itself, in sentences."""

from collections.abc import Mapping, Sequence

import numpy as np

from cbmdash.engine.prognostics.ensemble.selection import ENSEMBLE
from cbmdash.engine.prognostics.failure_mode import FailureMode
from cbmdash.engine.prognostics.limits.frame import Frame
from cbmdash.engine.prognostics.predictors.registry import AGE, HAZARD, WEAR_PROCESS
from cbmdash.engine.prognostics.verdicts import FEW_FAILURES, few_failures
from cbmdash.engine.wording import count, number


def describe_basis(main: FailureMode, sudden: FailureMode | None) -> str:
    """What the forecast rests on, in a planner's words."""
    ensembles, record = main.forecaster.ensembles, main.record
    parts, failures = sum(life.count for life in record.lives), record.failures
    failed = count(failures, "part")
    bases = {
        WEAR_PROCESS: f"how fast {count(parts, 'part')} wore between readings",
        ENSEMBLE: f"how the signal ran in the {failed} that failed",
        HAZARD: f"the readings that came before {count(failures, 'failure')} among {count(parts, 'part')}",
        AGE: f"the ages of {count(parts, 'part')}, of which {f'{failures:,}' if failures else 'none'} failed",
    }
    weights = sorted(ensembles.main_pool.weights.items(), key=lambda pair: -pair[1])
    clauses = [bases[name] + (f" ({share:.0%})" if len(weights) > 1 else "") for name, share in weights]
    alone = "age alone: " if list(ensembles.main_pool.weights) == [AGE] else ""
    chosen = "" if ensembles.model == "auto" else f"With the model {ensembles.model}, as chosen, "
    sentence = f"{chosen}{'the' if chosen else 'The'} forecast rests on {alone}{', and on '.join(clauses)}."
    if sudden:
        sentence += (
            f" It also counts {count(sudden.record.failures, 'sudden failure')} short of the threshold."
        )
    return sentence


def describe_shares(shares: Mapping[str, float]) -> list[str]:
    """The models in use by their names, for those who want to pick one."""
    listed = [f"{name} ({share:.0%})" for name, share in shares.items() if round(share, 2)]
    return [f"Models in use: {', '.join(listed)}."]


def describe_left_out(reasons: Mapping[str, str]) -> list[str]:
    """A sentence for each reason, naming the models that it ruled out."""
    by_reason: dict[str, list[str]] = {}
    for name, reason in reasons.items():
        by_reason.setdefault(reason, []).append(name)
    return [f"Left out {', '.join(names)}: {reason}." for reason, names in by_reason.items()]


def remarks_on(
    channels: Sequence[str],
    frames: Sequence[Frame],
    main: FailureMode,
    sudden: FailureMode | None,
    others: Sequence[FailureMode],
) -> list[str]:
    """What limits the trust that a fit deserves."""
    record, fitted, remarks = main.record, main.forecaster.fitted, []
    weights = main.forecaster.ensembles.main_pool.weights
    if WEAR_PROCESS not in weights and record.failures < FEW_FAILURES:
        remarks.append(few_failures(record.failures))
    elif not any(mode.record.failures for mode in (main, *others)) and not sudden:
        remarks.append(
            "No unit has failed yet, so the risks cover wear to the threshold, and no other fault."
        )
    if (record.sampling_weights > 1).any() and HAZARD not in weights:
        sampled = count(int(np.count_nonzero(record.sampling_weights)), "life", "lives")
        remarks.append(f"Signals are learned from an even sample of {sampled}; the ages of all are used.")
    if len(channels) > len(frames) and not fitted.preprocessor.indicator.fused and HAZARD not in weights:
        used = " and ".join(f"'{frame.signals[0]}'" for frame in frames) + (" are" if others else " is")
        why = "fusing signals takes failed units that wear"
        if frames[0].new is not None:
            why = "signals are not fused where the limit differs between units"
        remarks.append(f"Only {used} used: {why}.")
    rises = [life.values[-1, 0] - life.values[0, 0] for life in record.lives if len(life.time)]
    if record.limit and not record.failures and (record.limit.sign * np.array(rises) < 0).all():
        side = "rising" if record.limit.sign < 0 else "falling"
        remarks.append(
            f"Every signal is moving away from the threshold, {number(record.limit.threshold, 6)}. If "
            f"the units are already past it, set the direction of wear (prognosis.direction) to {side}."
        )
    return remarks

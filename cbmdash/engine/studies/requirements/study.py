"""What monitoring must deliver: fleet indicators for four designs, contract cost, and the trades."""

import numpy as np
import pandas as pd

from cbmdash.engine.chunks import Mapper
from cbmdash.engine.data.fleet import Fleet
from cbmdash.engine.errors import InputError
from cbmdash.engine.studies.requirements.events import (
    Design,
    entered_design,
    event_rates,
    failure_rates,
    prediction_horizon,
    wasted_hours,
)
from cbmdash.engine.studies.requirements.indicators import contract_costs, indicators
from cbmdash.engine.studies.requirements.settings import FailureMode, RequirementsSettings
from cbmdash.engine.studies.requirements.trades import (
    frontier,
    least_accuracy,
    least_coverage,
    trade_surfaces,
)
from cbmdash.engine.studies.requirements.verification import verify
from cbmdash.engine.studies.scenario import Scenario
from cbmdash.engine.studies.study import Study, StudyResult
from cbmdash.engine.wording import number

CASE_LABELS = {
    "no_monitoring": "No monitoring",
    "monitoring": "All monitored",
    "prediction": "All predicted",
    "as_entered": "Design as entered",
}
_FIGURES = {
    "a0": "Operational availability, A0 (share)",
    "ilmr": "Unscheduled events, ILMR (per 1,000 h)",
    "mid": "Labour, MID (h per 1,000 h)",
    "scr": "Service capability, SCR (share)",
    "best_fill_rate": "Cheapest spares fill rate (share)",
    "least_cost": "Least contract cost",
}
_FILL_RATES = np.linspace(0, 1, 101).round(2)


def _check(scenario: Scenario, fleet: Fleet | None) -> None:
    settings = scenario.requirements
    for mode in _too_short_to_predict(settings):
        if mode.monitored_share * mode.predicted_share > 0:
            waste = number(float(wasted_hours(settings, settings.prediction_accuracy)))
            raise InputError(
                f"Predicting '{mode.name}' would throw away {waste} h at each replacement, which is its "
                "whole mean life. Raise the prediction accuracy, shorten the time between deliveries, "
                "or set its predicted share to 0.",
                "requirements.failure_modes",
            )


def _run(scenario: Scenario, fleet: Fleet | None, mapper: Mapper) -> StudyResult:
    _check(scenario, fleet)
    return mapper(_assess, [(scenario.requirements, scenario.seed)])[0]


def _assess(task: tuple[RequirementsSettings, int]) -> StudyResult:
    settings, seed = task
    accuracy = settings.prediction_accuracy
    designs = {
        "no_monitoring": Design(0.0, 0.0, accuracy),
        "monitoring": Design(1.0, 0.0, accuracy),
        "prediction": Design(1.0, 1.0, accuracy),
        "as_entered": entered_design(settings),
    }
    contracts = {case: _contract_table(settings, case, design) for case, design in designs.items()}
    cases = pd.DataFrame([_case_row(settings, case, designs[case], contracts[case]) for case in designs])
    tables = {
        "cases": cases,
        "events": _event_table(settings, designs),
        "contract": pd.concat(contracts.values(), ignore_index=True),
        "surfaces": trade_surfaces(settings),
        "frontier": frontier(settings),
        "verification": verify(settings, seed),
    }
    entered = cases.iloc[-1]
    figures = {label: float(entered[column]) for column, label in _FIGURES.items()}
    headline = _headline(settings, cases) + _second_opinion(settings, tables["verification"])
    return StudyResult(headline, tables, figures, _notes(settings))


def _too_short_to_predict(settings: RequirementsSettings) -> list[FailureMode]:
    wasted_share = failure_rates(settings) * wasted_hours(settings, settings.prediction_accuracy)
    return [mode for mode, share in zip(settings.failure_modes, wasted_share, strict=True) if share >= 1]


def _contract_table(settings: RequirementsSettings, case: str, design: Design) -> pd.DataFrame:
    spares, penalty = contract_costs(settings, design, _FILL_RATES)
    return pd.DataFrame(
        {
            "case": case,
            "fill_rate": _FILL_RATES,
            "spares_cost": spares,
            "penalty": penalty,
            "cost": spares + penalty,
        }
    )


def _case_row(
    settings: RequirementsSettings, case: str, design: Design, contract: pd.DataFrame
) -> dict[str, str | float]:
    figures = indicators(settings, design)
    best = contract.loc[contract["cost"].idxmin()]
    return {
        "case": case,
        **{name: float(value) for name, value in figures.columns().items()},
        "ilmr_sd": 1000 * float(figures.unscheduled.sd),
        "best_fill_rate": best["fill_rate"],
        "least_cost": best["cost"],
    }


def _event_table(settings: RequirementsSettings, designs: dict[str, Design]) -> pd.DataFrame:
    rows = [
        (case, mode.name, event, 1000 * rate)
        for case, design in designs.items()
        for event, rates in event_rates(settings, design).items()
        for mode, rate in zip(settings.failure_modes, rates, strict=True)
    ]
    return pd.DataFrame(rows, columns=["case", "mode", "event", "per_1000_hours"])


def _headline(settings: RequirementsSettings, cases: pd.DataFrame) -> str:
    target, entered = settings.required_availability, cases["a0"].iloc[-1]
    # Enough decimals that a near miss never reads as the target itself.
    decimals = next((d for d in (1, 2, 3) if f"{entered:.{d}%}" != f"{target:.{d}%}"), 1)
    verdict = "meets" if entered >= target else "misses"
    lead = f"The design gives {entered:.{decimals}%} availability and {verdict} the {100 * target:g}% target."
    coverage, accuracy = least_coverage(settings, settings.prediction_accuracy), least_accuracy(settings)
    if coverage == 0:
        return f"{lead} It is met with no monitoring at all."
    if accuracy is None and coverage is None:
        return f"{lead} Even perfect prediction of every failure falls short: cut the waits or the repairs."
    if coverage is None:
        return f"{lead} Predicting every failure meets it from an accuracy of {accuracy:.0%}."
    needs = (
        f"predicting {coverage:.0%} of every failure mode at {100 * settings.prediction_accuracy:g}% accuracy"
    )
    other = "" if accuracy is None or coverage == 1 else f", or all of them at {accuracy:.0%}"
    return f"{lead} The target takes {needs}{other}."


def _second_opinion(settings: RequirementsSettings, verification: pd.DataFrame) -> str:
    """A sentence where the simulation falls on the other side of the target."""
    a0, target = verification.set_index("figure").loc["a0"], settings.required_availability
    if (a0["closed_form"] >= target) == (a0["simulated"] >= target):
        return ""
    return f" The verdict is not firm: the event simulation gives {a0['simulated']:.1%}."


def _notes(settings: RequirementsSettings) -> tuple[str, ...]:
    waste = float(wasted_hours(settings, settings.prediction_accuracy))
    notes = [
        f"A prediction must look {number(prediction_horizon(settings))} h ahead, and a predictive "
        f"replacement throws away {number(waste)} h of life on average."
    ]
    if settings.failure_modes == RequirementsSettings().failure_modes:
        notes.append("The pump's rates and times are assumed, not field data: the paper prints none.")
    if unpredictable := _too_short_to_predict(settings):
        names = ", ".join(f"'{mode.name}'" for mode in unpredictable)
        notes.append(f"No case predicts {names}: at this accuracy that would throw away a whole mean life.")
    return tuple(notes)


STUDY = Study("requirements", ("requirements",), _run, _check)

"""Each term of art, in one line."""

TERMS = {
    "Assumed": "A default that nobody measured for your fleet. Replace it with your own figure.",
    "Availability": "The share of time that a unit is ready for use.",
    "Backorders": "Demands for a part that have to wait because none is in stock.",
    "Backtest": "Hiding units whose fate is known, predicting them, and scoring the predictions.",
    "Expected cost": "The cost of each way a plan can turn out, weighted by its chance.",
    "Failure risk": "The chance that the unit fails before its planned replacement.",
    "Fill rate": "The share of demands for a part that are met on time.",
    "Health indicator": "Several sensors combined into one signal of wear, learned from the history.",
    "History": "The units that the model learns from.",
    "90% interval": "The range that should hold the true value nine times in ten.",
    "Lead time": "The time from ordering a spare to its arrival.",
    "Life used": "The share of a part's possible life that it served before it was replaced.",
    "Median": "The middle estimate: the true value is as likely to be above it as below.",
    "Notice": "How long before a part is needed the depot hears of it.",
    "Onset": "The age at which the signal leaves its healthy level and wear begins to show.",
    "Posterior": "The remaining life once this unit's own readings are taken into account.",
    "Prior": "The remaining life of any unit of this age, judged from the fleet's lives alone.",
    "Remaining life": "How long a unit can run from its last reading until it fails (RUL).",
    "Scenario": "A named set of settings, such as costs and lead time.",
    "Settled": "New readings have stopped moving the predicted time of failure much (t_a).",
    "Stale": "The unit has gone much longer than usual without a reading.",
    "Threshold": "The signal level at which a unit counts as failed.",
    "Unscheduled share": "The share of replacements that a failure forced.",
    "What-if": "A setting changed in this browser only. Nobody else sees it until it is saved.",
}
_BY_LOWER_CASE = {name.lower(): explanation for name, explanation in TERMS.items()}


def explain(name: str) -> str:
    """The explanation of a term, whatever its letter case; empty for a word that has none."""
    return _BY_LOWER_CASE.get(name.lower(), "")

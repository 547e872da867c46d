"""The five terms of the best plan, beside those of a plan to compare."""

from dataclasses import dataclass
from datetime import date
from typing import Any

from dash import html
from dash.development.base_component import Component

from cbmdash.engine.planning.costs import Terms
from cbmdash.engine.wording import money, number, percent
from cbmdash.service.plans.advice import day_after
from cbmdash.ui.components.parts import term

_TERMS = {
    "life": ("Life thrown away", "The value of the life that is left in the part when it is replaced."),
    "mission": ("Missed mission", "A repair that runs into the next mission, where missions are counted."),
    "downtime": ("Waiting for the spare", "The unit stands idle because the spare has not arrived."),
    "holding": ("Holding the spare", "The spare lies on the shelf before it is fitted."),
    "failure": ("Failure in service", "The chance of failing first, times what a failure costs."),
}
_TOTAL = "The five terms together. The planned replacement itself comes on top, whatever the dates."
_RISK = "The chance of failing first, if the dates are revised as readings arrive up to the order."
_FIXED_RISK = "The chance of failing first, if the replacement date is kept whatever later readings say."


@dataclass(frozen=True, eq=False)
class PricedPlan:
    """One column of the comparison."""

    name: str
    order_in_days: float | None
    """None where the spare is already ordered."""
    replace_in_days: float | None
    """None where the unit runs to failure."""
    terms: Terms
    fixed_date_risk: float

    @property
    def cost(self) -> float:
        """The expected cost."""
        return float(self.terms.total[0])


def comparison(plans: list[PricedPlan], as_of: date, currency: str) -> list[Component]:
    """A table with a column a plan and, for two, what the second adds."""

    def row(label: Any, cells: list[str], kind: str = "") -> Component:
        return html.Tr([html.Th(label, scope="row"), *map(html.Td, cells)], className=kind)

    def dated(days: float | None, otherwise: str) -> str:
        if days is None:
            return otherwise
        day = day_after(as_of, days)
        return f"in {number(days)} days" if day == date.max else f"{day.day} {day:%b %Y}"

    def amounts(values: list[float]) -> list[str]:
        decimals = 0 if plans[0].cost >= 100 else 2
        return [f"{value:,.{decimals}f}" for value in values]

    rows = [
        row("Order", [dated(plan.order_in_days, "Ordered") for plan in plans]),
        row("Replace", [dated(plan.replace_in_days, "At failure") for plan in plans]),
        *(
            row(
                term(*words),
                amounts([getattr(plan.terms, name)[0] for plan in plans]),
                "ruled" * (name == "life"),
            )
            for name, words in _TERMS.items()
        ),
        row(term(f"Expected cost {currency}".strip(), _TOTAL), amounts([p.cost for p in plans]), "strong"),
        row(term("Failure risk", _RISK), [percent(plan.terms.risk[0]) for plan in plans]),
        row(term("Risk if never revised", _FIXED_RISK), [percent(plan.fixed_date_risk) for plan in plans]),
    ]
    head = html.Tr([html.Td(), *(html.Th(plan.name, scope="col") for plan in plans)])
    table = html.Table([html.Thead(head), html.Tbody(rows)], className="amounts")
    if len(plans) == 1:
        return [table]
    more = plans[1].cost - plans[0].cost
    same = more < 0.005 * plans[0].cost
    verdict = (
        "costs about the same as the best" if same else f"costs {money(more, currency)} more than the best"
    )
    return [table, html.P(f"Your plan {verdict}.", className="plan-verdict", role="status")]

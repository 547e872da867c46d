"""What the prediction rests on: the models' shares, and the history units that matched."""

from collections.abc import Mapping
from typing import Any

import pandas as pd
from dash import html
from dash.development.base_component import Component

from cbmdash.engine.prognostics.forecast import Status
from cbmdash.engine.wording import percent
from cbmdash.ui.components.parts import aria, card, fold, notes
from cbmdash.ui.components.setting_text import choice_label
from cbmdash.ui.components.tables import Column, table
from cbmdash.ui.framework.view import View
from cbmdash.ui.pages.life.moment import Moment


def choice(view: View) -> list[Any]:
    """What was chosen, and what limits the trust that it deserves."""
    prognosis = view.outlook.prognosis
    shown: list[Any] = [html.P(prognosis.summary, className="quiet")]
    if len(prognosis.weights) > 1:
        shown.append(_shares({choice_label(name): share for name, share in prognosis.weights.items()}))
    if len(prognosis.channel_weights) > 1:
        shown += [html.H3("Channels that count"), _shares(prognosis.channel_weights)]
    shown.append(notes(prognosis.remarks))
    if view.scenario.prognosis.model != "auto":
        # Whoever chose a model must see at once if another stands in for it.
        return [*shown, notes(prognosis.omissions)]
    return [*shown, fold("For experts", notes(view.outlook.expert_notes))]


def matches(now: Moment, time_unit: str) -> Component | None:
    """The history units that a similarity model leans on; nothing where no such model is in use."""
    by_age_alone = now.status is Status.HEALTHY and now.prognosis.settings.model == "auto"
    if not now.seen or now.status is Status.FAILED or by_age_alone:
        return None
    found = now.prognosis.matches(now.fleet, 0, now.seen - 1)
    if not found:
        return None
    rows = pd.DataFrame([(each.unit, each.weight, each.remaining) for each in found])
    rows.columns = ["unit", "weight", "remaining"]
    shown = [
        Column("unit", "History unit", "text"),
        Column("weight", "Weight", "percent", "Its share in the similarity estimate."),
        Column("remaining", f"Life it had left ({time_unit})", help="From the point where it matched."),
    ]
    return card(
        "History units that matched",
        table(rows.sort_values("weight", ascending=False), "matches", shown),
        help="Units whose signal once looked like this one's, and how long they then lasted. "
        "They count only as far as a similarity model does.",
    )


def _shares(shares: Mapping[str, float]) -> Component:
    cells = [
        cell
        for name, share in sorted(shares.items(), key=lambda pair: -pair[1])
        if share > 0
        for cell in (
            html.Span(name),
            html.Progress(max="1", value=f"{share:.3f}", **aria(label=name)),
            html.Span(percent(share)),
        )
    ]
    return html.Div(cells, className="shares")

"""A life table, which has ages and endings in place of signals."""

import numpy as np
from dash.development.base_component import Component

from cbmdash.engine.data.fleet import Ending, Fleet, Life
from cbmdash.engine.wording import count, number
from cbmdash.ui.components.charts import Chart, figure, graph, line, plain
from cbmdash.ui.components.palette import FAILURE, FORECAST, HISTORY, faint
from cbmdash.ui.components.parts import card, headline

MAX_ROWS = 80
"""More lines would run together."""

_STYLES: dict[Ending, tuple[str, str, str]] = {
    "failed": ("Failed", FAILURE, "x"),
    "replaced": ("Removed", HISTORY, "square"),
    "running": ("Still running", FORECAST, "triangle-right"),
}


def answer(fleet: Fleet) -> Component:
    """How many parts there are, and what became of them."""
    failed, removed, running = (fleet.parts(ending) for ending in _STYLES)
    fates = (
        f"{failed:,} failed, " + (f"{removed:,} removed, " if removed else "") + f"{running:,} still running"
    )
    covariates = f" Covariates: {', '.join(fleet.covariate_names)}." if fleet.covariate_names else ""
    return headline(
        f"A life table of {count(failed + removed + running, 'part')}: {fates}.",
        f"{failure_ages(fleet)} With no signal to watch, forecasts go by age.{covariates}",
    )


def failure_ages(fleet: Fleet) -> str:
    """The ages at which parts failed, in a sentence."""
    ages = [life.age for life in fleet.lives if life.ending == "failed"]
    if not ages:
        return "No part has failed."
    span = " to ".join(dict.fromkeys(number(age) for age in (min(ages), max(ages))))
    return f"Parts failed at age {span} {fleet.time_unit}".strip() + "."


def lives_card(title: str, fleet: Fleet) -> Component:
    """A line for each life, over the ages at which it was on record."""
    shown = sampled(fleet)
    how = "A line is one row of the table, over the ages at which it was on record."
    if len(shown) < len(fleet.lives):
        how += f" {len(shown):,} of {len(fleet.lives):,} rows are drawn, evenly spread."
    height = int(np.clip(120 + 12 * len(shown), 220, 460))
    return card(title, graph(_chart(shown, fleet.time_unit), "The age of each part", height=height), help=how)


def sampled(fleet: Fleet) -> list[Life]:
    """Lives by age, with each kind of ending in its share, and none left out altogether."""
    shown = []
    for ending in _STYLES:
        lives = sorted((life for life in fleet.lives if life.ending == ending), key=lambda life: life.age)
        share = min(len(lives), int(np.ceil(MAX_ROWS * len(lives) / len(fleet.lives))))
        shown += [lives[at] for at in np.linspace(0, len(lives) - 1, share).round().astype(int)]
    return sorted(shown, key=lambda life: life.age)


def _chart(shown: list[Life], time_unit: str) -> Chart:
    traces = []
    for ending, (name, color, symbol) in _STYLES.items():
        rows = [(at, life) for at, life in enumerate(shown) if life.ending == ending]
        if not rows:
            continue
        ages = [age for _, life in rows for age in (life.entry_age, life.age, None)]
        stems = line(
            ages, [at for at, _ in rows for _ in range(3)], "", color, legendgroup=name, hoverinfo="skip"
        )
        ends = line(
            [life.age for _, life in rows],
            [at for at, _ in rows],
            name,
            color,
            mode="markers",
            marker={"symbol": symbol, "size": 7, "color": color},
            legendgroup=name,
            text=[plain(life.unit + f" ({life.count:,} parts)" * (life.count > 1)) for _, life in rows],
            hovertemplate="%{text}<br>Age %{x:,.6~r}<extra></extra>",
        )
        traces += [stems | {"line": {"color": faint(color, 0.55), "width": 1.2}}, ends]
    return figure(
        f"Age ({time_unit})" if time_unit else "Age (the file's time unit)",
        "Rows, by age",
        *traces,
        xaxis={"rangemode": "tozero"},
        yaxis={"showticklabels": False, "showgrid": False},
        showlegend=True,
    )

"""Ways to show one part of a long study at a time. Each remembers its choice while the study reruns."""

from collections.abc import Mapping, Sequence
from typing import Any

import dash_mantine_components as dmc
from dash.development.base_component import Component

from cbmdash.ui.components.parts import aria, stack


def sections(id: str, pages: Mapping[str, Sequence[Any]]) -> Component:
    """Pages by title, under a row of tabs."""
    names = [f"page-{number}" for number in range(len(pages))]
    titles = [dmc.TabsTab(title, value=name) for name, title in zip(names, pages, strict=True)]
    panels = [
        dmc.TabsPanel(stack(*page), value=name, pt="sm")
        for name, page in zip(names, pages.values(), strict=True)
    ]
    tabs: Component = dmc.Tabs(
        [dmc.TabsList(titles, **aria(label="Parts of the study")), *panels],
        id=id,
        value=names[0],
        keepMountedMode="display-none",
        persistence=True,
        persistence_type="session",
    )
    return tabs


def picker(id: str, label: str, choices: Mapping[str, str], value: str | None = None) -> Component:
    """A list that chooses what a chart shows; it starts on `value`, or else on the first choice."""
    choice: Component = dmc.Select(
        id=id,
        data=[{"value": key, "label": text} for key, text in choices.items()],
        value=value or next(iter(choices)),
        allowDeselect=False,
        size="xs",
        w=56 + 6 * max(map(len, choices.values())),
        persistence=True,
        persistence_type="session",
        **aria(label=label),
    )
    return choice

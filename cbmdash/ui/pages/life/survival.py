"""How long the fleet's parts last: the survival curve, the Weibull plot and the table of fits."""

from dataclasses import replace
from typing import Any

import numpy as np
from dash.development.base_component import Component

from cbmdash.engine.arrays import Floats, Ints
from cbmdash.engine.errors import InputError
from cbmdash.engine.lifetime.families import WEIBULL
from cbmdash.engine.lifetime.kaplan_meier import KaplanMeier, kaplan_meier
from cbmdash.engine.lifetime.maximum_likelihood import LifetimeFit, zero_failure_bound
from cbmdash.engine.wording import number
from cbmdash.service.lifetime import FleetLifetime
from cbmdash.ui.components.charts import Chart, band, figure, graph, line
from cbmdash.ui.components.palette import FAILURE, FORECAST, HISTORY, SIGNAL
from cbmdash.ui.components.parts import card, columns, fold, headline, notes
from cbmdash.ui.components.tables import Column, table
from cbmdash.ui.framework.view import View

MAX_POINTS = 300
CHART_HEIGHT = 280
MAX_TICKS = 8
_SHARE_TICKS = (1e-6, 1e-5, 1e-4, 1e-3, 0.003, 0.01, 0.03, 0.1, 0.25, 0.5, 0.9, 0.999)
_SURVIVING = "%{y:.1%} last to %{x:,.4~r}<extra></extra>"


def panel(view: View) -> list[Any]:
    """The fleet's answer, its charts and its fits."""
    try:
        lifetime = view.service.lifetime(view.fleet_name, view.scenario)
    except InputError as error:
        if error.field in ("prognosis.threshold", "readings"):
            return []  # The unit's panel above already asks for it.
        raise
    shown = [headline(f"Across the fleet, {lifetime.answer[0].lower()}{lifetime.answer[1:]}", lifetime.basis)]
    if lifetime.fits:
        shown += [_charts(lifetime, view.time_unit)]
    elif len(lifetime.watched.counts):
        chart = graph(bound_chart(lifetime, view.time_unit), "Lower bound on survival", None, CHART_HEIGHT)
        help = "The lower bound is 95% sure at each age. A Weibull plot follows the first failure."
        shown += [card("How many parts last to each age", chart, help=help)]
    if remarks := (*lifetime.effects, *lifetime.caveats):
        shown += [notes(remarks)]
    if lifetime.fits:
        shown += [fold("The fitted distributions", _fits(lifetime, view.time_unit))]
    return shown


def survival_chart(lifetime: FleetLifetime, time_unit: str) -> Chart:
    """The Kaplan-Meier estimate with its band, and the best fit."""
    best, watched = lifetime.fits[0], lifetime.watched
    curve, reached = _from_new(lifetime, best)
    kept = _spaced(len(curve.ages))
    edges = np.concatenate([[watched.entry.min()], curve.ages[kept], [watched.oldest]])
    ages = np.repeat(edges, 2)[1:-1]
    observed, lower, upper = (
        np.repeat(np.concatenate([[reached], each[kept]]), 2)
        for each in (curve.survival, curve.lower, curve.upper)
    )
    along = np.linspace(0, 1.05 * watched.oldest, 121)[1:]
    fitted = np.exp(-best.cumulative_hazard(along))
    # Where few parts fail, a scale from 0 to 100% would show a flat line.
    floor = max(0.0, 1 - 1.1 * (1 - min(lower.min(), fitted.min())))
    return figure(
        f"Age ({time_unit})",
        "Share still working",
        band(ages, lower, upper, "90% band", HISTORY),
        line(ages, observed, "Observed", SIGNAL, hovertemplate=_SURVIVING),
        line(along, fitted, f"{best.family.name.capitalize()} fit", FORECAST, hovertemplate=_SURVIVING),
        xaxis={"range": [0, along[-1]]},
        yaxis={"tickformat": ".2~%", "range": [floor, 1 + 0.03 * (1 - floor)]},
    )


def bound_chart(lifetime: FleetLifetime, time_unit: str) -> Chart:
    """With no failure: all have lasted so far, and the share that would last is at least the bound."""
    watched = lifetime.watched
    shares = np.concatenate([np.geomspace(1e-4, 0.02, 8), np.linspace(0.04, 0.98, 32)])
    bounds = np.array([zero_failure_bound(watched, share) for share in shares])
    ages = np.concatenate([[0], bounds, [watched.oldest, 1.3 * watched.oldest]])
    lower = np.concatenate([[1], 1 - shares, [0, 0]])
    hover = "At least %{y:.1%} last to %{x:,.4~r}<extra></extra>"
    return figure(
        f"Age ({time_unit})",
        "Share still working",
        band(ages, lower, np.ones(len(ages)), "Not ruled out", HISTORY),
        line([watched.entry.min(), watched.oldest], [1, 1], "Observed", SIGNAL, hovertemplate=_SURVIVING),
        line(ages[:-1], lower[:-1], "Lower bound", FORECAST, "dash", hovertemplate=hover),
        xaxis={"range": [0, ages[-1]]},
        yaxis={"tickformat": ".0%", "range": [0, 1.03]},
    )


def weibull_plot(lifetime: FleetLifetime, time_unit: str) -> Chart:
    """ln(-ln S) against ln age, on which a Weibull is a line whose slope is its shape.

    Each failure stands at the middle of its step in the estimate (Meeker and Escobar, 1998, ch. 6).
    """
    fit = lifetime.weibull or lifetime.fits[0]
    curve, reached = _from_new(lifetime, fit)
    failed = 1 - (np.concatenate([[reached], curve.survival[:-1]]) + curve.survival) / 2
    kept = _spaced(len(failed))
    ages, failed = curve.ages[kept], np.clip(failed[kept], 1e-9, 1 - 1e-9)
    heights = WEIBULL.quantile(failed)
    ends = np.array([ages[0], ages[-1]]) * (ages[-1] / ages[0] * 4) ** np.array([-0.06, 0.06])
    dots: dict[str, Any] = {
        "mode": "markers",
        "marker": {"color": FAILURE, "size": 5 if len(ages) > 40 else 7},
    }
    hover = "%{customdata:.3~%} failed by %{x:,.4~r}<extra></extra>"
    traces = [line(ages, heights, "Failures", FAILURE, customdata=failed, hovertemplate=hover, **dots)]
    if lifetime.weibull:
        name = f"Weibull, shape {number(fit.shape.value)}"
        traces.append(
            line(ends, np.log(ends / fit.scale.value) / fit.sigma, name, FORECAST, hoverinfo="skip")
        )
    span = [heights.min() - 0.7, heights.max() + 0.7]
    ticks = _age_ticks(*ends)
    return figure(
        f"Age ({time_unit}), log scale",
        "Share failed",
        *traces,
        showlegend=True,
        xaxis={
            "type": "log",
            "range": np.log10(ends),
            "tickvals": ticks,
            "ticktext": [number(t, 5) for t in ticks],
        },
        yaxis={
            "range": span,
            "tickvals": WEIBULL.quantile(_SHARE_TICKS),
            "ticktext": [f"{number(100 * share)}%" for share in _SHARE_TICKS],
        },
    )


def _charts(lifetime: FleetLifetime, time_unit: str) -> Component:
    survival = graph(survival_chart(lifetime, time_unit), "The fleet's survival curve", None, CHART_HEIGHT)
    weibull = graph(weibull_plot(lifetime, time_unit), "Weibull probability plot", None, CHART_HEIGHT)
    return columns(
        card(
            "How many parts last to each age",
            survival,
            help="Kaplan-Meier: parts that have not failed count too.",
        ),
        card("Weibull plot", weibull, help="Points far from the line mean that a Weibull fits badly."),
    )


def _fits(lifetime: FleetLifetime, time_unit: str) -> Component:
    rows = lifetime.rows
    shown = [
        Column("distribution", "Distribution", "text", "The best fit is first."),
        Column("shape", "Shape", help="For the lognormal, the standard deviation of log life."),
        Column("scale", f"Scale ({time_unit})"),
        Column("b10", f"B10 ({time_unit})", help="The age by which one part in ten has failed."),
        Column("median", f"Median ({time_unit})", help="The age by which half have failed."),
        Column("mean", f"Mean ({time_unit})"),
        Column("aic", "AIC above best", help="Akaike's criterion. Under about 4, the fit is nearly as good."),
    ]
    rows = rows.assign(
        distribution=rows["distribution"].str.capitalize(), aic=rows["aic"] - rows["aic"].min()
    )
    return table(rows, "lifetime", shown)


def _from_new(lifetime: FleetLifetime, fit: LifetimeFit) -> tuple[KaplanMeier, float]:
    """The estimate for new parts, and the share that reaches the first entry age, which only `fit` can tell.

    See Meeker and Escobar (1998, section 11.6).
    """
    curve, first = kaplan_meier(lifetime.data), lifetime.watched.entry.min()
    reached = float(np.exp(-fit.cumulative_hazard(first))) if first else 1.0
    scaled = {name: reached * getattr(curve, name) for name in ("survival", "lower", "upper")}
    return replace(curve, **scaled), reached


def _spaced(points: int) -> Ints:
    """Which points to draw: the first few, which a log scale spreads out, and an even sample of the rest."""
    even, early = np.linspace(1, points, MAX_POINTS), np.geomspace(1, points, MAX_POINTS // 4)
    return np.unique(np.concatenate([even, early]).round().astype(np.int64)) - 1


def _age_ticks(low: float, high: float) -> Floats:
    """Round ages for a log axis. Plotly's own drop their zeros, so that 200 reads as 2."""
    decades = 10.0 ** np.arange(np.floor(np.log10(low)), np.ceil(np.log10(high)) + 1)
    for steps in (np.arange(1, 10, 0.1), np.arange(1, 10, 0.5), np.arange(1, 10), [1, 2, 5], [1, 3], [1]):
        ticks = np.outer(decades, steps).ravel()
        ticks = ticks[(low <= ticks) & (ticks <= high)]
        if len(ticks) <= MAX_TICKS:
            break
    return ticks

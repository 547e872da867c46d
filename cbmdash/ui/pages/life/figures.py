"""The three charts of remaining life."""

import numpy as np
from numpy.typing import ArrayLike

from cbmdash.engine.lifetime.remaining_life import RemainingLife
from cbmdash.engine.prognostics.forecast import Status
from cbmdash.ui.components.charts import Chart, Trace, band, figure, level, line, moment, thin
from cbmdash.ui.components.palette import FAILURE, FORECAST, HISTORY, SIGNAL, faint
from cbmdash.ui.components.setting_text import capitalised
from cbmdash.ui.pages.life.moment import Moment

_HOVER = "%{x:,.4~r}: %{y:,.4~r}<extra></extra>"
_HILL_STEPS = 32


def fan(now: Moment, time_unit: str) -> Chart:
    """The signal so far, and where it may go."""
    time, signal = now.life.time - now.origin, now.prognosis.signal(now.fleet)[0]
    limits, known = now.prognosis.limits_of(now.life), signal[~np.isnan(signal)]
    traces, heading = [], known[-1:]
    if now.status is not Status.FAILED and now.seen:
        ahead = now.prognosis.fan(now.fleet, 0, now.seen - 1, now.forecast.remaining)
        later, heading = ahead.time - now.origin, ahead.median[~np.isnan(ahead.median)][-1:]
        traces.append(band(later, ahead.low, ahead.high, "90% interval", FORECAST))
        traces.append(line(later, ahead.median, "Forecast", FORECAST, hovertemplate=_HOVER))
    if now.replaying:
        traces.append(_dots(time[now.seen :], signal[now.seen :], "Not yet seen", faint(HISTORY, 0.45)))
    traces.append(_dots(time[: now.seen], signal[: now.seen], "Readings", SIGNAL))
    name = "Its own limit" if now.life.limits else "Threshold"
    shapes = [level(limit, name, FAILURE, below=bool((known[:1] < limit).all())) for limit in limits]
    if (now.forecast.onset[0] > now.life.time[:1]).any():
        shapes.append(moment(float(now.forecast.onset[0]) - now.origin, "Onset", HISTORY, midway=True))
    if now.status is not Status.FAILED and limits:
        traces.append(_failure_window(now, min(limits, key=lambda limit: np.abs(heading - limit).sum())))
    y_title = capitalised(now.prognosis.signal_name)
    return figure(_age_title(now, time_unit), y_title, *traces, shapes=shapes, showlegend=True)


def density(now: Moment, time_unit: str) -> Chart:
    """How likely each remaining life is, before and after this unit's readings."""
    prior = now.prognosis.prior(np.array([now.age]))
    traces = [_hill(prior, "Prior: age alone", HISTORY), _hill(now.forecast.remaining, "Posterior", FORECAST)]
    reach = max(float(prior.quantiles([0.99])[0, 0]), 1.15 * float(now.interval[2]))
    shapes = []
    if now.failure_age is not None:
        shapes.append(moment(now.failure_age - now.age, "Actual", FAILURE))
        reach = max(reach, 1.15 * (now.failure_age - now.age))
    chart = figure(f"Remaining life ({time_unit})", "Likelihood (peak = 1)", *traces, shapes=shapes)
    chart["layout"]["xaxis"]["range"] = [0, reach]
    chart["layout"]["yaxis"]["range"] = [0, 1.15]
    return chart


def over_time(now: Moment, time_unit: str) -> Chart:
    """The remaining life as it was predicted at each reading."""
    low, median, high = now.path.remaining.quantiles([0.05, 0.5, 0.95]).T
    ages = now.path.age - now.origin
    traces = [
        band(ages, low, high, "90% interval", FORECAST),
        line(ages, median, "Median", FORECAST, hovertemplate=_HOVER),
        _dots([now.age - now.origin], [now.interval[1]], "", FORECAST)
        | {"marker": {"color": FORECAST, "size": 9}},
    ]
    if now.failure_age is not None:
        start, end = float(now.life.time[0]) - now.origin, now.failure_age - now.origin
        traces.append(line([start, end], [end - start, 0], "Actual", FAILURE, "dash"))
    elif now.replaying:
        traces.append(_dots([now.life.age - now.origin], [0], "", faint(HISTORY, 0)) | {"hoverinfo": "skip"})
    settled = now.settled_age
    shapes = [] if settled is None else [moment(settled - now.origin, "Settled", HISTORY, before=True)]
    y_title = f"Remaining life ({time_unit})"
    return figure(_age_title(now, time_unit), y_title, *traces, shapes=shapes, yaxis={"rangemode": "tozero"})


def _age_title(now: Moment, time_unit: str) -> str:
    return f"{'Age' if now.age_is_known else 'Since its first reading'} ({time_unit})"


def _dots(x: ArrayLike, y: ArrayLike, name: str, color: str) -> Trace:
    along, heights = thin(x, y)
    marker = {"color": color, "size": 4 if len(along) > 40 else 6}
    return line(along, heights, name, color, mode="markers", marker=marker, hovertemplate=_HOVER)


def _failure_window(now: Moment, threshold: float) -> Trace:
    """The 90% interval of the age at failure, laid along the threshold."""
    bar = line(
        now.age - now.origin + now.interval, [threshold] * 3, "Failure window", FAILURE, mode="lines+markers"
    )
    return bar | {
        "line": {"color": FAILURE, "width": 4},
        "marker": {"size": [0, 10, 0], "symbol": "diamond", "opacity": 1},
        "text": ["5%", "50%", "95%"],
        "hovertemplate": "%{text} chance of failure by %{x:,.4~r}<extra></extra>",
    }


def _hill(remaining: RemainingLife, name: str, color: str) -> Trace:
    """The chance in each of equal steps, which is smoother than the density between the knots."""
    shortest, longest = remaining.quantiles([0.001, 0.998])[0]
    edges = np.linspace(shortest, longest, _HILL_STEPS + 1)
    chances = remaining.cdf(edges)[0]
    heights, lives = np.diff(chances), (edges[1:] + edges[:-1]) / 2
    hill = line(lives, heights / (heights.max() or 1.0), name, color, fill="tozeroy", fillcolor=faint(color))
    hill["line"]["shape"] = "spline"
    hover = "%{customdata:.1%} chance of failure within %{x:,.3~r}<extra></extra>"
    return hill | {"customdata": remaining.cdf(lives)[0], "hovertemplate": hover}

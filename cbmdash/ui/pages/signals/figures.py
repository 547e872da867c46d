"""Charts of readings and of vibration."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from cbmdash.engine.arrays import Floats
from cbmdash.engine.data.fleet import Fleet, Life
from cbmdash.engine.signals.failure import Limit, failure_age
from cbmdash.engine.signals.vibration.features import Spectrum
from cbmdash.engine.wording import number
from cbmdash.service.imports.vibration import Trend
from cbmdash.ui.components.charts import Chart, Trace, figure, level, line, plain, thin
from cbmdash.ui.components.palette import FAILURE, FORECAST, HISTORY, SERIES, SIGNAL, faint
from cbmdash.ui.components.setting_text import choice_label

MAX_PATHS = 150
_MAX_POINTS = 24_000
_LIMIT_NAMES = {1: ("Threshold",), 2: ("Lower limit", "Upper limit")}
_HOVER = "%{text}<br>%{y:.4~g} at %{x:,.6~r}<extra></extra>"


@dataclass(frozen=True)
class Path:
    """One life as it is drawn."""

    life: Life
    signal: Floats
    failed: bool
    limits: tuple[float, ...] = ()
    """The one or two levels of `signal` at which it fails, the lower first."""
    onset: float = np.nan


def sampled(fleet: Fleet, unit: str | None = None) -> Fleet:
    """As many lives as a chart can show, evenly spread, and always those of `unit`."""
    lives = [life for life in fleet.lives if len(life.time)]
    picks = set(np.linspace(0, len(lives) - 1, min(len(lives), MAX_PATHS)).round().tolist())
    return fleet.with_lives(life for at, life in enumerate(lives) if at in picks or life.unit == unit)


def raw_paths(fleet: Fleet, limit: Limit | None, run_to_failure: bool = False) -> list[Path]:
    """Each life's first channel that has a limit, or else its very first, with no model's help."""
    return [
        Path(
            life,
            life.values[:, limit.column if limit else 0],
            not np.isnan(failure_age(life, limit, run_to_failure)),
            tuple(sorted(limit.levels(life).values())) if limit else (),
        )
        for life in fleet.lives
    ]


def paths(shown: Sequence[Path], fleet: Fleet, name: str, unit: str | None = None) -> Chart:
    """Signal against age, with onsets, the limits, and `unit` on top."""
    most = _MAX_POINTS // max(len(shown), 8)
    styles = {"Failed": (HISTORY, 1), "Not failed": (FORECAST, 1.2), f"Unit {unit}": (SIGNAL, 2.6)}
    traces, layout = [], dict[str, Any]()
    for group, (color, width) in styles.items():
        members = [path for path in shown if _group(path, unit) == group]
        for path in members:
            known = ~np.isnan(path.signal)
            x, y = thin(path.life.time[known], path.signal[known], most)
            look = {"color": color if color == SIGNAL else faint(color, 0.65), "width": width}
            trace = line(
                x, y, group, color, legendgroup=group, text=plain(path.life.unit), hovertemplate=_HOVER
            )
            dots = {"mode": "lines+markers", "marker": {"size": 4}} if len(x) < 3 else {}
            traces.append(trace | dots | {"line": look, "showlegend": path is members[0]})
    common = _common_limits(shown)
    if common:
        # Room for the label of a limit that no unit has reached.
        top, bottom = max(common), min(common)
        headroom = top + 0.08 * max(top - np.nanmin(shown[0].signal, initial=bottom), 0)
        layout["yaxis"] = {"autorangeoptions": {"include": [bottom, headroom]}}
    age = f"Age ({fleet.time_unit})" if fleet.time_unit else "Age (the file's time unit)"
    return figure(
        age,
        "Signal" if name == "value" else name,
        *traces,
        *_own_limits(shown, common, unit),
        *_onsets(shown),
        shapes=[level(at, f"{label} {number(at, 5)}", FAILURE) for at, label in common.items()],
        uirevision=name,
        showlegend=any(path.limits or path.failed for path in shown),
        **layout,
    )


def _group(path: Path, unit: str | None) -> str:
    return f"Unit {unit}" if path.life.unit == unit else "Failed" if path.failed else "Not failed"


def _common_limits(shown: Sequence[Path]) -> dict[float, str]:
    """The levels that most lives share, each with its name."""
    tally = Counter(
        (at, name)
        for path in shown
        for at, name in zip(path.limits, _LIMIT_NAMES.get(len(path.limits), ()), strict=True)
    )
    return {at: name for (at, name), lives in tally.items() if lives > len(shown) / 2}


def _own_limits(shown: Sequence[Path], common: Mapping[float, str], unit: str | None) -> list[Trace]:
    """A tick where each life has got to, as a line for every unit would run together; and one for `unit`."""
    own = [(path.life, at) for path in shown for at in path.limits if at not in common]
    if not own:
        return []
    hover = {"hovertemplate": "%{text}: %{y:.6~g}<extra></extra>"}
    names = [plain(f"Limit of {life.unit}") for life, _ in own]
    ticks = line(
        [life.age for life, _ in own], [at for _, at in own], "Own limit", FAILURE, text=names, **hover
    )
    marker = {"symbol": "line-ew", "size": 9, "line": {"color": FAILURE, "width": 2}}
    traces = [ticks | {"mode": "markers", "marker": marker}]
    oldest = max(path.life.age for path in shown)
    for at in sorted({at for life, at in own if life.unit == unit}):
        traces.append(
            line([0, oldest], [at, at], "", FAILURE, "dot", text=plain(f"Limit of {unit}"), **hover)
        )
    return traces


def _onsets(shown: Sequence[Path]) -> list[Trace]:
    found = [path for path in shown if not np.isnan(path.onset) and not np.isnan(path.signal).all()]
    if not found:
        return []
    known = [~np.isnan(path.signal) for path in found]
    heights = [np.interp(p.onset, p.life.time[k], p.signal[k]) for p, k in zip(found, known, strict=True)]
    marker = {"symbol": "diamond", "size": 7, "color": SERIES[0]}
    names = [plain(f"Onset of {path.life.unit}") for path in found]
    trace = line(
        [path.onset for path in found], heights, "Onset", SERIES[0], text=names, hovertemplate=_HOVER
    )
    return [trace | {"mode": "markers", "marker": marker}]


def channel_weights(weights: Mapping[str, float]) -> Chart:
    """A bar for each channel that counts."""
    bars = {
        "type": "bar",
        "x": [plain(channel) for channel in weights],
        "y": list(weights.values()),
        "marker": {"color": FORECAST},
        "hovertemplate": "%{y:.1%}<extra></extra>",
    }
    return figure(
        "Channel", "Share of the indicator", bars, xaxis={"type": "category"}, yaxis={"tickformat": ".0%"}
    )


def envelope(spectrum: Spectrum, faults: Mapping[str, float]) -> Chart:
    """The envelope spectrum, with each fault frequency and its next two harmonics."""
    top = 1.05 * float(spectrum.amplitude.max())
    marks = []
    for (part, hz), color, dash in zip(
        faults.items(), SERIES, ("dash", "dashdot", "longdash", "dot"), strict=False
    ):
        x = [at for harmonic in (1, 2, 3) for at in (harmonic * hz, harmonic * hz, np.nan)]
        mark = line(x, [0, top, np.nan] * 3, f"{choice_label(part)}, {number(hz, 4)} Hz", color, dash)
        marks.append(mark | {"line": mark["line"] | {"width": 1.3}, "hoverinfo": "skip"})
    lines = line(spectrum.hz, spectrum.amplitude, "", SIGNAL, hovertemplate="%{x:.4~r} Hz<extra></extra>")
    lines["line"]["width"] = 1.3
    return figure("Frequency (Hz)", "Squared envelope (signal unit²)", *marks, lines, showlegend=bool(marks))


def trend(found: Trend, feature: str) -> Chart:
    """One feature from snapshot to snapshot, a line a unit."""
    traces = [
        line(
            rows["time"].tolist(),
            rows[feature].tolist(),
            str(unit),
            SERIES[at % len(SERIES)],
            mode="lines+markers",
        )
        for at, (unit, rows) in enumerate(found.rows.groupby("unit"))
    ]
    time = f"Time ({found.time_unit})" if found.time_unit else "Time"
    return figure(time, feature_label(feature), *traces)


def feature_label(feature: str) -> str:
    """A trend's column in words."""
    return "RMS" if feature == "rms" else choice_label(feature)

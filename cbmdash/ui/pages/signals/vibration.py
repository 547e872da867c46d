"""Uploaded vibration snapshots: the envelope spectrum, the trend, and the way on to a fleet."""

from typing import Any

from dash import Dash, Input, Output, State, dcc, html, set_props
from dash.development.base_component import Component

from cbmdash.engine.errors import InputError
from cbmdash.engine.signals.vibration.settings import VibrationSettings
from cbmdash.engine.wording import number
from cbmdash.files.notes import ChoiceNeeded
from cbmdash.files.options import ReadOptions
from cbmdash.service.fleet_service import FleetService
from cbmdash.service.imports.uploads import Uploads
from cbmdash.service.imports.vibration import Trend
from cbmdash.ui.components.charts import graph
from cbmdash.ui.components.parts import (
    button,
    card,
    empty,
    fold,
    headline,
    notice,
    row,
    with_controls,
    working,
)
from cbmdash.ui.components.tables import Column, table
from cbmdash.ui.framework.callbacks import action_callback
from cbmdash.ui.framework.view import View
from cbmdash.ui.pages.signals import boxes, figures
from cbmdash.ui.pages.signals.upload import preview
from cbmdash.ui.pages.signals.upload.importing import STAGE, cancel_button
from cbmdash.ui.pages.signals.upload.reading_form import CHOICE_LABELS

_SETTINGS = VibrationSettings().describe()
_FORM = (*_SETTINGS, "column", "decimal", "feature", "snapshot")


def _id(name: str) -> str:
    return f"signals-vibration-{name.replace('_', '-')}"


def layout(_view: View, uploads: Uploads, token: str) -> Component:
    """The findings, beside the form."""
    typed = {
        key: boxes.text(
            _id(key), f"{entry.label} ({entry.unit})" if entry.unit else entry.label, debounce=400
        )
        for key, entry in _SETTINGS.items()
    }
    columns = uploads.get(token).outline(None, None).columns
    recording = [
        typed.pop("sample_rate"),
        boxes.choice(_id("column"), "Samples", {name: name for name in columns}),
        boxes.choice(_id("snapshot"), "Snapshot shown", placeholder="The latest", searchable=True, limit=200),
        boxes.choice(_id("decimal"), "Decimal mark", CHOICE_LABELS["decimal"]),
    ]
    onward = [boxes.choice(_id("feature"), "Trend of", placeholder="RMS"), boxes.text(_id("unit"), "Unit id")]
    side = [
        card("The recording", boxes.pairs(*recording)),
        card(
            "The bearing",
            boxes.pairs(*typed.values()),
            help="Optional: it marks the fault frequencies. Give both diameters in one unit.",
        ),
        card(
            "",
            boxes.pairs(*onward),
            row(button("Use the trend as a fleet", _id("use"), primary=True), cancel_button()),
        ),
    ]
    findings = html.Div(working("Reading the upload"), id=_id("findings"), className="stack")
    return with_controls([findings, dcc.Store(_id("token"), data=token)], side)


def findings(trend: Trend, feature: str, index: int) -> list[Any]:
    """One snapshot's envelope spectrum, and a feature's trend over all."""
    snapshot, spectrum = trend.rows.iloc[index], trend.spectra[index]
    shown: list[Any] = [
        headline(trend.finding(index), f"In {snapshot['snapshot']}."),
        *preview.warnings(trend.notes),
    ]
    if spectrum:
        band = f"{number(snapshot['band_low_hz'])} to {number(snapshot['band_high_hz'])} Hz"
        chart = figures.envelope(spectrum, trend.settings.fault_frequencies())
        how = f"Of the band from {band}, chosen by spectral kurtosis. Damage shows as evenly spaced lines."
        shown.append(card("Envelope spectrum", graph(chart, "Envelope spectrum", height=320), help=how))
    if len(trend.rows) > 1:
        shown.append(
            card("Trend", graph(figures.trend(trend, feature), "The trend over snapshots", height=260))
        )
    else:
        shown.append(
            notice("One snapshot makes no trend. Upload several together, or add this one to a fleet.")
        )
    columns = [
        Column("snapshot", "Snapshot", "text"),
        Column("time", "Time", "text"),
        *(Column(name, figures.feature_label(name)) for name in trend.features),
        Column("envelope_peak_hz", "Strongest line (Hz)"),
    ]
    return [*shown, fold("Every snapshot's features", table(trend.rows, "vibration", columns))]


def register(app: Dash, service: FleetService, uploads: Uploads) -> None:
    """Analyse as the form changes, and hand the trend to the import."""

    def analysed(token: str, said: dict[str, Any]) -> tuple[Trend, str]:
        settings = VibrationSettings().changed({key: said[key] for key in _SETTINGS if said[key]})
        options = ReadOptions(values=(said["column"],) if said["column"] else (), decimal=said["decimal"])
        trend = uploads.get(token).trend(settings, options)
        return trend, said["feature"] if said["feature"] in trend.features else trend.features[0]

    @app.callback(
        Output(_id("findings"), "children"),
        Input(_id("token"), "data"),
        *(Input(_id(name), "value") for name in _FORM),
    )
    def show(token: str, *values: Any) -> Any:
        said = dict(zip(_FORM, values, strict=True))
        try:
            trend, feature = analysed(token, said)
        except InputError as fault:
            title = (
                "How fast was it sampled?" if fault.field == "sample_rate" else "This needs your attention"
            )
            return empty(title, fault.question if isinstance(fault, ChoiceNeeded) else str(fault))
        names = {str(at): name for at, name in enumerate(trend.rows["snapshot"])}
        set_props(_id("snapshot"), {"data": boxes.entries(names)})
        set_props(
            _id("feature"), {"data": boxes.entries({f: figures.feature_label(f) for f in trend.features})}
        )
        return findings(trend, feature, int(said["snapshot"]) if said["snapshot"] in names else -1)

    @action_callback(
        app,
        service,
        Input(_id("use"), "n_clicks"),
        State(_id("token"), "data"),
        State(_id("unit"), "value"),
        *(State(_id(name), "value") for name in _FORM),
    )
    def use(_view: View, _clicks: int, token: str, unit: str | None, *values: Any) -> None:
        trend, feature = analysed(token, dict(zip(_FORM, values, strict=True)))
        held = uploads.hold([trend.as_file(feature, (unit or "").strip())])
        set_props(STAGE, {"data": {"kind": "readings", "token": held}})

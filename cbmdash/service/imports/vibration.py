"""From vibration snapshots to a trend that any predictor can take."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from datetime import datetime

import numpy as np
import pandas as pd

from cbmdash.engine.errors import InputError
from cbmdash.engine.signals.vibration.features import CLEAR_LINE, Spectrum, analyse, matching_fault
from cbmdash.engine.signals.vibration.settings import VibrationSettings
from cbmdash.engine.wording import number
from cbmdash.files.notes import Note, quoted
from cbmdash.files.options import ReadOptions
from cbmdash.files.snapshots import read_snapshots
from cbmdash.files.source import AnySource, Source

_MAX_LINES = 2000


@dataclass(frozen=True)
class Trend:
    """A row a snapshot, by unit and time."""

    rows: pd.DataFrame
    spectra: tuple[Spectrum | None, ...]
    """Each row's envelope spectrum, thinned for a chart; None for a constant signal."""
    settings: VibrationSettings
    time_unit: str
    notes: tuple[Note, ...]

    @property
    def features(self) -> list[str]:
        """The columns that grow with damage."""
        energies = [f"{part}_energy" for part in self.settings.fault_frequencies()]
        return ["rms", "kurtosis", "crest_factor", *energies]

    def finding(self, index: int) -> str:
        """What one snapshot's envelope shows, in a sentence."""
        row = self.rows.iloc[index]
        if not row["envelope_peak_ratio"] >= CLEAR_LINE:
            return "No envelope line stands clear of the noise ."
        line = f"The strongest envelope line is at {number(row['envelope_peak_hz'], 4)} Hz"
        faults = self.settings.fault_frequencies()
        if match := matching_fault(row["envelope_peak_hz"], faults):
            part, harmonic = match
            times = "" if harmonic == 1 else f"{harmonic} times "
            fault = f"{part.replace('_', ' ')} fault frequency of {number(faults[part], 4)} Hz"
            return f"{line}: {times}the {fault}."
        return f"{line}, which is no fault frequency of this bearing." if faults else f"{line}."

    def as_file(self, feature: str, unit: str = "") -> Source:
        """One feature's trend as a file of readings. `unit` renames the only unit."""
        time = f"time ({self.time_unit})" if self.time_unit else "time"
        rows = self.rows[["unit", "time", feature]].rename(columns={"time": time})
        if unit and rows["unit"].nunique() == 1:
            rows = rows.assign(unit=unit)
        return Source("Vibration trend.csv", rows.to_csv(index=False).encode())


def vibration_trend(sources: Sequence[AnySource], settings: VibrationSettings, options: ReadOptions) -> Trend:
    """Read and analyse every snapshot."""
    if settings.sample_rate is None:
        raise InputError("Give the sample rate: how many samples a second were recorded.", "sample_rate")
    faults = settings.fault_frequencies()
    highest = max(faults.values(), default=0.0)
    notes: list[Note] = []
    rows, spectra, time_units = [], [], set()
    for snapshot in read_snapshots(sources, settings.sample_rate, options, notes):
        features, spectrum = analyse(snapshot.samples, settings.sample_rate, highest)
        energies = {
            f"{part}_energy": spectrum.energy_at(hz) if spectrum else np.nan for part, hz in faults.items()
        }
        rows.append(
            {"unit": snapshot.unit, "time": snapshot.time, "snapshot": snapshot.name}
            | asdict(features)
            | energies
        )
        spectra.append(
            spectrum and _thinned(spectrum, 4 * max(highest, np.nan_to_num(features.envelope_peak_hz), 50))
        )
        time_units.add(snapshot.time_unit)
        if spectrum is None:
            notes.append(Note("Every sample is the same; check the sensor.", snapshot.name, warning=True))
        elif unseen := [name for name, energy in energies.items() if np.isnan(energy)]:
            text = f"{quoted(unseen[0])} is empty where a snapshot is too short or too slowly sampled."
            notes.append(Note(text, warning=True))
    table = _with_times(rows, time_units, notes).sort_values(["unit", "time"], kind="stable")
    time_unit = time_units.pop() or ("snapshots" if table["time"].dtype.kind in "if" else "")
    ordered = tuple(spectra[at] for at in table.index)
    return Trend(table.reset_index(drop=True), ordered, settings, time_unit, tuple(dict.fromkeys(notes)))


def _with_times(rows: list[dict[str, object]], time_units: set[str], notes: list[Note]) -> pd.DataFrame:
    kinds = {type(row["time"]) for row in rows}
    if len(kinds) != 1 or len(time_units) != 1:
        raise InputError("The snapshots do not all give their time in the same way. Make them alike.", "time")
    table = pd.DataFrame(rows)
    if kinds == {datetime}:
        table["time"] = [moment.isoformat() for moment in table["time"]]
    elif kinds != {float}:
        table["time"] = table.groupby("unit").cumcount() + 1
        if len(rows) > 1:
            notes.append(
                Note("Nothing gives the snapshots' times, so they count 1, 2, 3 as given.", warning=True)
            )
    if table.duplicated(["unit", "time"]).any():
        notes.append(
            Note("Some snapshots share a unit and a time. Give each bearing's files apart.", warning=True)
        )
    return table


def _thinned(spectrum: Spectrum, highest_hz: float) -> Spectrum:
    """Up to `highest_hz`, keeping the tallest of each few lines so that no peak is lost."""
    lines = max(int(np.searchsorted(spectrum.hz, highest_hz)), 2)
    group = -(-lines // _MAX_LINES)
    starts = np.arange(0, lines - lines % group, group)
    tallest = starts + spectrum.amplitude[: len(starts) * group].reshape(-1, group).argmax(axis=1)
    return Spectrum(spectrum.hz[tallest], spectrum.amplitude[tallest])

"""A fleet's records as files. Unlike a plan, they wait for no model."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from dash.dcc.express import send_bytes

from cbmdash.files.exports import csv_bytes
from cbmdash.files.tidy import readings_table
from cbmdash.service.plans.exports import file_name
from cbmdash.ui.framework.view import View


@dataclass(frozen=True)
class Download:
    """One kind of file."""

    label: str
    ending: str
    write: Callable[[View], bytes]

    def send(self, view: View) -> Any:
        """The file, as `dcc.Download` takes it."""
        ending = f"simulated-{self.ending}" if view.fleet.simulated else self.ending
        return send_bytes(self.write(view), file_name(view.fleet_name, ending))


def _readings(view: View) -> bytes:
    return csv_bytes(readings_table(view.service.derivation(view.fleet_name)))


def _records(view: View) -> bytes:
    return view.service.export(view.fleet_name)


DOWNLOADS = {
    "readings": Download("Readings (CSV)", "records.csv", _readings),
    "records": Download("All records (.zip)", "records.zip", _records),
}

"""Reading a table for a fleet that is stored already."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

from cbmdash.engine.data.fleet import Fleet
from cbmdash.engine.errors import InputError
from cbmdash.files.options import ReadOptions
from cbmdash.files.reader import Reading


def read_for(fleet: Fleet, read: Callable[[ReadOptions], Reading], options: ReadOptions) -> Reading:
    """A guess could pick other columns than last week's, so the fleet's own are tried first."""
    if not fleet.lives:
        return read(options)
    options = options.joining(fleet)
    if fleet.signals and not options.values and options.layout in (None, "long"):
        # An export calls the first signal 'value'.
        for first in dict.fromkeys((fleet.signals[0], "value")):
            with suppress(InputError):
                return read(replace(options, values=(first, *fleet.signals[1:])))
    # A fleet of one signal takes one, whatever else the table holds.
    return read(replace(options, has_threshold=options.has_threshold or len(fleet.signals) == 1))

"""Lives with a history's channels and covariates, in the history's order."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from cbmdash.engine.data.fleet import Fleet, Life
from cbmdash.engine.errors import InputError


def aligned(fleet: Fleet, channels: tuple[str, ...], covariate_names: tuple[str, ...]) -> Sequence[Life]:
    """The fleet's lives. Raises `InputError` if they lack one of the `channels`."""
    lives: Sequence[Life] = fleet.lives
    if fleet.covariate_names != covariate_names:
        lives = [replace(life, covariates=_covariates(fleet, life, covariate_names)) for life in lives]
    if fleet.channels == channels or len(fleet.channels) == len(channels) == 1:
        return lives
    if not fleet.channels:
        return [replace(life, values=np.zeros((0, len(channels)))) for life in lives]
    if missing := [name for name in channels if name not in fleet.channels]:
        raise InputError(f"The history has a signal '{missing[0]}' that these readings lack.", "value")
    order = [fleet.channels.index(name) for name in channels]
    if order[:1] != [0]:
        lives = [_with_first_named(life, fleet.channels[0]) for life in lives]
    return [replace(life, values=life.values[:, order]) for life in lives]


def _with_first_named(life: Life, first: str) -> Life:
    """A step, and a limit that names no channel, are about the channel that is no longer the first."""
    limits = tuple(own._replace(channel=own.channel or first) for own in life.limits)
    lost = (f"The step in '{first}' is not allowed for, as the history starts with another signal.",)
    return replace(life, limits=limits, step=None, caveats=life.caveats + (lost if life.step else ()))


def _covariates(fleet: Fleet, life: Life, names: tuple[str, ...]) -> tuple[float, ...]:
    """A category that these units lack is 0 where its column is there; any other covariate is unknown."""
    own = dict(zip(fleet.covariate_names, life.covariates, strict=False))
    columns = {name.partition("=")[0] for name in own if "=" in name}
    return tuple(own.get(name, 0.0 if name.partition("=")[0] in columns else np.nan) for name in names)

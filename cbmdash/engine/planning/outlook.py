"""The former name of `Situation`."""

from cbmdash.engine.planning.situation import Situation

Outlook = Situation

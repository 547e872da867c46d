"""Dates out, as an iCalendar file."""

import hashlib
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, datetime, timedelta

from icalendar import Calendar, Event


@dataclass(frozen=True)
class Appointment:
    """An all-day entry."""

    identity: tuple[str, ...]
    """The same in every export, so that importing a newer file moves the entry and adds no second one."""
    day: date
    title: str
    details: str


def calendar_bytes(name: str, appointments: Iterable[Appointment], made: datetime) -> bytes:
    """The calendar called `name`, as written at the moment `made`."""
    calendar = Calendar()
    calendar.add("prodid", "-//cbmdash//maintenance plan//EN")
    calendar.add("version", "2.0")
    calendar.add("x-wr-calname", _one_line(name))
    for appointment in appointments:
        event = Event()
        event.add("uid", hashlib.sha256(repr(appointment.identity).encode()).hexdigest()[:32] + "@cbmdash")
        event.add("dtstamp", made)
        # Calendars keep the version of an entry with the highest sequence number.
        event.add("sequence", int(made.timestamp()) // 60)
        event.add("dtstart", appointment.day)
        event.add("dtend", appointment.day + timedelta(days=1))
        event.add("summary", _one_line(appointment.title))
        event.add("description", _one_line(appointment.details))
        event.add("transp", "TRANSPARENT")
        calendar.add_component(event)
    return bytes(calendar.to_ical())


def _one_line(text: str) -> str:
    """The format has no way to write most control characters."""
    return "".join(character if character.isprintable() else " " for character in text)

"""Checks on the text that users store."""

import unicodedata

from cbmdash.engine.errors import InputError

LONGEST_NAME = 100
LONGEST_NOTE = 2000


def checked_text(text: str | None, field: str, longest: int = LONGEST_NAME) -> str:
    """`text` without outer spaces, if it is short enough and can be stored."""
    text = (text or "").strip()
    if len(text) > longest:
        raise InputError(f"The {field} has {len(text):,} characters. Keep it to {longest:,}.", field)
    if any(unicodedata.category(letter) in ("Cc", "Cs") and letter not in "\n\r\t" for letter in text):
        raise InputError(f"The {field} holds a control character. Type it again.", field)
    return text


def checked_name(name: str | None, field: str) -> str:
    """The name of a fleet or scenario: one line that can be part of a URL."""
    name = checked_text(name, field)
    if not name.strip("."):
        raise InputError(f"Give the {field} a name.", field)
    if set(name) & set("/\n\r\t"):
        raise InputError(f"A {field} name cannot hold a slash, a tab or a line break. Leave it out.", field)
    return name

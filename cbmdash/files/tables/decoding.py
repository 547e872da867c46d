"""Text in any encoding, as UTF-8 with plain line ends."""

import codecs
import re

from cbmdash.engine.errors import InputError
from cbmdash.files.notes import Note
from cbmdash.files.source import Source

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
CODE_PAGES = (
    *("cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256"),
    *("cp932", "gbk", "cp949", "cp950"),
)
_CONTROL = re.compile(rb"[\x01-\x08\x0e-\x19\x1c-\x1f]")
_HEAD_BYTES = 4096


def to_utf8(source: Source, encoding: str | None = None) -> tuple[bytes, list[Note]]:
    """The text of `source`, and a warning if its encoding had to be guessed."""
    data, notes = source.data.removeprefix(codecs.BOM_UTF8), []
    encoding = encoding or _marked_encoding(data)
    head = data[:_HEAD_BYTES]
    if not encoding and len(_CONTROL.findall(head)) > len(head) / 50:
        raise InputError(f"{source.name} is not text or a workbook. Save it as CSV or Excel.", "file")
    if encoding:
        data = _recode(source.name, data, encoding)
    elif not data.isascii() and not _decodes(data, "utf-8"):
        data, encoding = _guess(data)
        text = f"The text is not UTF-8 and was read as {encoding}; check the spelling of names."
        notes.append(Note(text, source.name, warning=True, option="encoding", choices=CODE_PAGES))
    if b"\r" in data:
        data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    if b"\0" in data:
        # Padding ends a field. Elsewhere a NUL is damage, and must not join the digits around it.
        data = re.sub(rb'\0+(?=[\s,;|"]|\Z)', b"", data).replace(b"\0", "\ufffd".encode())
    return data.removesuffix(b"\x1a"), notes


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:_HEAD_BYTES]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 and min(even, odd) < len(head) / 20:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _recode(name: str, data: bytes, encoding: str) -> bytes:
    try:
        return data.decode(encoding).removeprefix("\ufeff").encode()
    except LookupError:
        raise InputError(f"There is no encoding '{encoding}'. Try utf-8 or cp1252.", "encoding") from None
    except UnicodeError:
        raise InputError(f"{name} is not {encoding} text. Save it as UTF-8.", "encoding") from None


def _decodes(data: bytes, encoding: str) -> bool:
    try:
        data.decode(encoding)
    except UnicodeDecodeError:
        return False
    return True


def _guess(data: bytes) -> tuple[bytes, str]:
    text = data.decode("utf-8", "surrogateescape")
    strays = len(re.findall("[\udc80-\udcff]", text))
    if len(re.findall("[\xa0-\u017f]", text)) >= strays:
        mended = re.sub("[\udc80-\udcff]", _western_letter, text)
        return mended.encode(), "UTF-8 with stray cp1252 letters"
    encoding = _code_page(data)
    # Escapes keep apart two names that differ only in a byte that the code page lacks.
    return data.decode(encoding, "backslashreplace").encode(), encoding


def _code_page(data: bytes) -> str:
    # Western text has its accents one or two at a time; other scripts come in runs.
    runs = b" ".join(dict.fromkeys(re.findall(rb"(?:[\x80-\xff][\x40-\xff]?){3,}", data[:1_000_000])))
    if not re.search(rb"[\x80-\xff]{3}", runs):
        return "cp1252"
    # A few names are too little for statistics, but Cyrillic words have a shape: capitals come first, or
    # all are capitals. A brand's name may break it.
    words = re.findall(rb"[\x80-\xff]+", runs)
    shaped = [re.fullmatch(rb"[\xa8\xc0-\xdf]?[\xb8\xe0-\xff]*|[\xa8\xc0-\xdf]+", word) for word in words]
    if not re.search(rb"[^\x00-\x7f\xa8\xb8\xc0-\xff]", runs) and sum(map(bool, shaped)) >= 0.6 * len(words):
        return "cp1251"
    from charset_normalizer import from_bytes

    pages = [page for page in CODE_PAGES if _decodes(data, page)]
    match = from_bytes(runs, cp_isolation=pages).best() if pages else None
    return match.encoding if match else "cp1252"


def _western_letter(stray: re.Match[str]) -> str:
    return stray[0].encode("utf-8", "surrogateescape").decode("cp1252", "backslashreplace")

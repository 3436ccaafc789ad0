"""Opening a text file whatever its encoding and line ends."""

import codecs
from pathlib import Path
from typing import TextIO

from myoloop.recordings.notes import note

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)


def encoding_of(head: bytes, given: str | None) -> str:
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    even, odd = head[:1000:2].count(0), head[1:1000:2].count(0)
    if given is None and max(even, odd) > len(head[:1000]) / 4 and min(even, odd) < max(even, odd) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    return given or "utf-8"


def open_text(path: Path, given: str | None) -> TextIO:
    """Bytes that are not UTF-8 are carried along, since they matter only in names: see ``legible``."""
    with path.open("rb") as file:
        encoding = encoding_of(file.read(1000), given)
    return path.open(encoding=encoding, errors="surrogateescape" if encoding.startswith("utf-8") else "replace")


def legible(name: str) -> str:
    """A name from ``open_text``, read as Windows-1252 if it was not UTF-8."""
    if not any("\udc80" <= character <= "\udcff" for character in name):
        return name
    note("it is not UTF-8, so names were read as Windows-1252; if they look wrong, use --encoding")
    return name.encode("utf-8", "surrogateescape").decode("cp1252", "replace")

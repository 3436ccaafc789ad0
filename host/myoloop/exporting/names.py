"""Users' text in generated code. It becomes an identifier or an escaped string, and never code."""

import keyword
import re
import string
import sys
import unicodedata
from collections.abc import Iterable

from myoloop.errors import InputError

DEFAULT_NAME = "wearer"

_LONGEST = 40
_PLAIN = frozenset((string.ascii_letters + string.digits + " _.,:;+-=()[]<>%#!'").encode())

# A library with one of these names would hide a header, a CMake target or a MicroPython module.
_HEADERS = (
    "alloca arduino assert complex ctype endian errno features fenv float inttypes io limits locale malloc math memory "
    "setjmp signal stdalign stdarg stdatomic stdbool stddef stdint stdio stdlib string strings time unistd wchar wire"
)
_TARGETS = "all clean help install package replay test"
_MODULES = "example machine main micropython pyb"
_TAKEN = {*_HEADERS.split(), *_TARGETS.split(), *_MODULES.split(), *keyword.kwlist, *sys.stdlib_module_names}


def _words(text: str) -> str:
    """The ASCII letters and digits of a text, accents aside, joined by underscores."""
    unaccented = "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    return "_".join(re.findall("[A-Za-z0-9]+", unaccented))[:_LONGEST].rstrip("_")


def _is_free(name: str) -> bool:
    return name not in _TAKEN and name.partition("_")[0] != "myo"  # the kernels' own prefix


def checked_name(name: str) -> str:
    """A library's name, as the user gave it."""
    if not re.fullmatch("[a-z][a-z0-9]*(_[a-z0-9]+)*", name) or len(name) > _LONGEST:
        raise InputError(
            f"the library cannot be called {name!r}: its name starts each of its C names\n"
            f"use up to {_LONGEST} lower-case letters, digits and single underscores, as in left_hand"
        )
    if not _is_free(name):
        raise InputError(f"the name {name!r} is taken by C, CMake, Python or the kernels; try emg_{name}")
    return name


def name_from_stem(stem: str) -> str:
    """A library's name, from that of its controller's file."""
    name = _words(stem).lower() or DEFAULT_NAME
    return name if name[0].isalpha() and _is_free(name) else f"emg_{name}"


def identifiers(names: Iterable[str]) -> list[str]:
    """An upper-case end of an identifier for each name. One that is empty or already used gains its index."""
    found: list[str] = []
    for index, name in enumerate(names):
        word = _words(name).upper() or str(index)
        while word in found:
            word = f"{word}_{index}"
        found.append(word)
    return found


def c_string(text: str) -> str:
    """A C literal of the text's UTF-8. With no bare quote, slash, star, ? or newline, it is safe in a comment too."""
    escaped = (chr(byte) if byte in _PLAIN else f"\\{byte:03o}" for byte in text.encode(errors="replace"))
    return f'"{"".join(escaped)}"'

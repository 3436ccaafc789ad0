"""Opens a C library with the declarations in its own headers, so that none is copied by hand."""

import importlib
import re
import sys
import threading
from functools import cache
from pathlib import Path
from typing import Any

import cffi

_OPENING = threading.Lock()
_INCLUDE = re.compile(r'^#include "(.+)"$', re.MULTILINE)
_OTHER_DIRECTIVE = re.compile(r"^#(?!define \w+ +\d).*$", re.MULTILINE)


def built_file(package: str, name: str) -> Path:
    """A file that the build put in a package. An editable install keeps those apart from the source."""
    for folder in importlib.import_module(package).__path__:
        if (path := Path(folder, name)).exists():
            return path
    raise FileNotFoundError(f"{package} was installed without {name}; install myoloop again with pip")


def built_library(package: str, name: str) -> str:
    """The path of a package's shared library, for ``dlopen``."""
    return str(built_file(package, f"lib{name}.{'dll' if sys.platform == 'win32' else 'so'}"))


def declarations(root: Path, header: str, seen: set[str]) -> str:
    """A header with those it includes, as cffi takes it: of the directives, only integer constants stay."""
    if header in seen:
        return ""
    seen.add(header)
    text = (root / header).read_text(encoding="utf-8")
    return _OTHER_DIRECTIVE.sub("", _INCLUDE.sub(lambda match: declarations(root, match[1], seen), text))


def open_core(*headers: str) -> tuple[Any, Any]:
    """cffi's ``(ffi, lib)`` for the core, declaring what these headers do."""
    with _OPENING:  # two threads must not get an FFI each, whose types would not mix
        return _opened_core(*headers)


@cache
def _opened_core(*headers: str) -> tuple[Any, Any]:
    ffi = cffi.FFI()
    root = built_file(__package__, "include")
    seen: set[str] = set()
    ffi.cdef("".join(declarations(root, header, seen) for header in headers))
    return ffi, ffi.dlopen(built_library(__package__, "myo_kernels"))

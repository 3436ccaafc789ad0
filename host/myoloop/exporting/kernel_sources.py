"""Picks the kernels' files that a controller needs, by reading them: there is no list of stages or files to keep."""

import posixpath
import re
import struct
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cache

from myoloop.controller import Controller
from myoloop_bindings.library import built_file, open_core

PREFIX_HEADER, STAGE_TABLE = "prefix.h", "stage_table.inc"  # written for each library

_STAGE_RECORD = struct.Struct("<4sI4H")  # docs/controller-file.md
_INCLUDE = re.compile(r'^#include "(.+?)"', re.MULTILINE)
_COMMENT = re.compile(r"//[^\n]*|/\*.*?\*/", re.DOTALL)
_EXTERN = re.compile(r"^extern .*;", re.MULTILINE)
_SYMBOL = re.compile(r"\bmyo_\w+")
_KIND = re.compile(r'^const myo_kind myo_kind_(\w+) =\s*\{[^"]*"(.{4})"', re.MULTILINE)
# clang-format starts a line with nothing but a definition, a declaration or a directive.
_DEFINITION = re.compile(r"^(?!static|extern|typedef)(?=\w).*?\b(myo_\w+)(?:\(|\[| =)", re.MULTILINE)


@dataclass(frozen=True)
class StageRecord:
    tag: str
    settings: int  # how many of the controller's it takes, in their order


def stage_records(controller: Controller) -> list[StageRecord]:
    """The stages in the program, which the C loader has checked. The names in META are only a description."""
    program, records = controller.section("PROG") or b"", []
    at = open_core("myo/pipeline.h")[0].sizeof("myo_program")
    while at < len(program):
        tag, parameter_bytes, *_, settings = _STAGE_RECORD.unpack_from(program, at)
        records.append(StageRecord(tag.decode("latin-1"), settings))
        at += _STAGE_RECORD.size + parameter_bytes
    return records


@cache
def kernel_tree() -> Mapping[str, str]:
    """The text of each of the kernels' files, by the path with which another would include it."""
    roots = [built_file("myoloop_bindings", folder) for folder in ("source", "include")]
    paths = ((root, path) for root in roots for path in sorted(root.rglob("*")) if path.is_file())
    return {path.relative_to(root).as_posix(): path.read_text(encoding="utf-8") for root, path in paths}


def stage_files() -> dict[str, tuple[str, str]]:
    """The name and the file of each stage, by its tag."""
    return {tag: (name, path) for path, text in kernel_tree().items() for name, tag in _KIND.findall(text)}


def _symbols(text: str) -> set[str]:
    return set(_SYMBOL.findall(_COMMENT.sub("", text)))


def _resolved(header: str, includer: str) -> str:
    """As a compiler does, look beside the file first."""
    beside = posixpath.normpath(posixpath.join(posixpath.dirname(includer), header))
    return beside if beside in kernel_tree() else header


def _needed(files: Iterable[str]) -> list[str]:
    """These files, those they include, and those that define a symbol which any of them names."""
    tree = kernel_tree()
    homes = {name: path for path, text in tree.items() if path.endswith(".c") for name in _DEFINITION.findall(text)}
    found: set[str] = set()
    waiting = set(files)
    while waiting := (waiting & tree.keys()) - found:
        found.add(path := waiting.pop())
        waiting |= {_resolved(header, path) for header in _INCLUDE.findall(tree[path])}
        used = _symbols(_EXTERN.sub("", tree[path]))  # a header may declare a stage that only the refit looks for
        waiting |= {homes[name] for name in used & homes.keys()}
    return sorted(found)


def _self_contained(path: str) -> str:
    """The file with relative includes, since Arduino's build takes no include paths, and with the prefix first."""

    def include(header: str) -> str:
        # Rooted, so that the working directory plays no part.
        relative = posixpath.relpath(f"/{_resolved(header, path)}", f"/{posixpath.dirname(path)}")
        return f'#include "{relative}"'

    text = _INCLUDE.sub(lambda match: include(match[1]), kernel_tree()[path])
    return f"{include(PREFIX_HEADER)}\n{text}" if path.endswith(".c") else text


@dataclass(frozen=True)
class Kernels:
    files: Mapping[str, str]
    stages: list[str]
    symbols: list[str]  # every name that the prefix must cover


def kernels_for(controller: Controller, callers: Iterable[str]) -> Kernels:
    """What the controller's stages need, and what the C texts in ``callers`` include from ``kernels/``."""
    known = stage_files()
    stages = dict(sorted(known[record.tag] for record in stage_records(controller)))
    headers = [header.partition("kernels/")[2] for text in callers for header in _INCLUDE.findall(text)]
    files = {path: _self_contained(path) for path in _needed([*stages.values(), *headers])}
    symbols = set().union(*map(_symbols, files.values()))
    return Kernels(files, list(stages), sorted(symbols))

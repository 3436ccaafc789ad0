"""Holds the firmware to its layers, by its includes: layers.py DEVICE_FOLDER. docs/design.md has the picture.

A module is a C file with its header. It may include from its own layer and from the lines below, and never in a circle.
"""

import graphlib
import re
import sys
from collections.abc import Iterator
from pathlib import Path

# From the top down. Layers on one line do not include each other.
LINES = (
    ("app/main",),
    ("app/requests/",),
    ("app/control",),
    ("app/store/", "app/telemetry"),
    ("app/realtime/",),
    ("app/base/",),
    ("drivers/", "boot/"),
    ("boards/",),
)
# These folders are private: from outside their layer, only the header beside them may be included.
PRIVATE = ("drivers/hands/", "drivers/front_ends/")
_INTERFACE = "boards/include/"  # all that the rest may know of a chip

_INCLUDE = re.compile(r'^\s*#\s*include\s*["<](.+?)[">]', re.MULTILINE)


def _place(module: str) -> tuple[int, str] | None:
    """A module's line, counted from the top, and its layer."""
    for line, layers in enumerate(LINES):
        for layer in layers:
            if module == layer or (layer.endswith("/") and module.startswith(layer)):
                return line, layer
    return None


def _module(root: Path, file: Path) -> str:
    return file.relative_to(root).with_suffix("").as_posix()


def _included_modules(root: Path, file: Path) -> Iterator[str]:
    """Those in the firmware's own tree: the core, the standard headers and generated ones are open to all."""
    folders = (file.parent, root, root / _INTERFACE, *sorted((root / "boards").iterdir()))
    for name in _INCLUDE.findall(file.read_text(encoding="utf-8")):
        found = next((path.resolve() for folder in folders if (path := folder / name).is_file()), None)
        # The interface leaves the flash's layout to each chip.
        if found and found.is_relative_to(root) and found.name != "layout.h":
            yield _module(root, found)


def _objection(module: str, included: str) -> str | None:
    place, included_place = _place(module), _place(included)
    if place is None or included_place is None or place == included_place:
        return None
    if included_place[0] <= place[0]:
        return f"{place[1]} may not use {included_place[1]}"
    is_chip = included.startswith("boards/") and not included.startswith(_INTERFACE)
    return "it is private to its layer" if is_chip or included.startswith(PRIVATE) else None


def violations(root: Path) -> Iterator[str]:
    root = root.resolve()
    uses: dict[str, set[str]] = {}
    for file in sorted(root.rglob("*.[ch]")):
        module, name = _module(root, file), file.relative_to(root).as_posix()
        if _place(module) is None:
            yield f"{name} is in no layer"
        for included in set(_included_modules(root, file)) - {module}:
            uses.setdefault(module, set()).add(included)
            if objection := _objection(module, included):
                yield f"{name} includes {included}: {objection}"
    try:
        graphlib.TopologicalSorter(uses).prepare()
    except graphlib.CycleError as error:
        yield f"a circle of includes: {' -> '.join(reversed(error.args[1]))}"


if __name__ == "__main__":
    sys.exit("\n".join(violations(Path(sys.argv[1]))) or None)

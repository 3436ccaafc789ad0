"""Takes a controller to other chips: as a C library, as a MicroPython module, and under QEMU to count its cost.

May use ``controller``, the layers below it, and the bindings, which hold the kernels' source.
"""

import os
from pathlib import Path
from typing import Any

from myoloop.controller import Controller, as_controller
from myoloop.exporting.folder import check_folder, write_folder
from myoloop.exporting.library import library_for
from myoloop.exporting.micropython import check_architecture, module_files
from myoloop.exporting.names import DEFAULT_NAME, checked_name, name_from_stem
from myoloop.files import PathLike

__all__ = ["export"]


def export(
    controller: Controller | PathLike, output: PathLike, *, name: str | None = None, micropython: str | None = None
) -> dict[str, Any]:
    """Write a controller into a folder as a C library, or as a native module for a MicroPython architecture.

    ``name`` starts every name in the library; by default it is that of the controller's file. The folder must be new,
    empty, or an earlier export that has not been changed.
    """
    stem = Path(controller).stem if isinstance(controller, str | os.PathLike) else DEFAULT_NAME
    name = name_from_stem(stem) if name is None else checked_name(name)
    if micropython is not None:
        check_architecture(micropython)
    check_folder(folder := Path(output))
    library = library_for(as_controller(controller), name)
    files = library.files if micropython is None else module_files(library, micropython)
    write_folder(folder, files)
    return {
        "output": str(folder),
        "name": name,
        "micropython": micropython,
        "stages": library.facts["kernels"].stages,
        "controller_bytes": len(library.facts["program"]),
        "ram_bytes": library.facts["ram_bytes"],
        "files": sorted(files),
    }
